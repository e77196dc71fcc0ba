"""Raw pixels (Afroge and Ahmed)."""

from hatlekha.arrays import Array


def pixels(images: Array) -> Array:
    """N x S x S to N x S². The paper's are binary; ours are whatever the normaliser gives."""
    return images.reshape(len(images), -1)
