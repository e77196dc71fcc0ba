"""What the local patterns share: a pixel's neighbours, Sobel gradients, and histograms by zone."""

from functools import cache

import numpy as np

from hatlekha.arrays import Array

_COMPASS = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))
_BITS = (1 << np.arange(8, dtype=np.uint8)).reshape(8, 1, 1, 1)


def neighbours(images: Array) -> Array:
    """N x S x S to 8 x N x (S-2) x (S-2): east first, then anticlockwise."""
    _, height, width = images.shape
    return np.stack(
        [images[:, 1 + down : height - 1 + down, 1 + right : width - 1 + right] for down, right in _COMPASS]
    )


def grey_levels(images: Array) -> Array:
    """Whole numbers from 0 to 255, so that ties do not hang on rounding."""
    return np.rint(images * 255).astype(np.int16)


def pack(bits: Array) -> Array:
    """8 x N x H x W booleans to N x H x W codes, the first being the lowest bit."""
    return (bits * _BITS).sum(axis=0, dtype=np.uint8)


def sobel(images: Array) -> tuple[Array, Array]:
    """Rightward and downward gradients, the size of the images."""
    # As np.pad's edge mode, which takes longer than all the rest on one small image.
    padded = np.concatenate([images[:, :1], images, images[:, -1:]], axis=1)
    padded = np.concatenate([padded[:, :, :1], padded, padded[:, :, -1:]], axis=2)
    across, down = padded[:, :, 2:] - padded[:, :, :-2], padded[:, 2:] - padded[:, :-2]
    return across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:], down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]


@cache
def _zone_starts(size: int, zones: int, bins: int) -> Array:
    zone = np.arange(size) * zones // size
    return (zone[:, None] * zones + zone) * bins


def zone_histograms(codes: Array, zones: int, bins: int, weights: Array | None = None) -> Array:
    """N x S x S codes to N x zones² x bins, flat, as shares of a mean zone's pixels."""
    count, size, _ = codes.shape
    length = zones * zones * bins
    index = codes + _zone_starts(size, zones, bins) + (np.arange(count) * length)[:, None, None]
    totals = np.bincount(index.ravel(), None if weights is None else weights.ravel(), count * length)
    return totals.reshape(count, length).astype(np.float32) * np.float32((zones / size) ** 2)
