"""Zone density (Khan, Al Helal and Ahmed)."""

from functools import cache

import numpy as np

from hatlekha.arrays import Array


@cache
def _shares(size: int, count: int) -> Array:
    edges = np.linspace(0, size, count + 1)[:, None]
    starts = np.arange(size)
    overlap = np.minimum(edges[1:], starts + 1) - np.maximum(edges[:-1], starts)
    return (overlap.clip(0) * count / size).astype(np.float32)


def zones(images: Array, count: int = 8) -> Array:
    """N x S x S to N x count²: the mean ink of each zone. A pixel on a border is shared, so any count works."""
    shares = _shares(images.shape[1], count)
    return (shares @ images @ shares.T).reshape(len(images), -1)
