"""Gradient strength in eight directions, pooled by Gaussians on a grid."""

from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.patterns import sobel


@cache
def _pooling(size: int, grid: int) -> Array:
    step = size / grid
    distances = np.arange(size) + 0.5 - (np.arange(grid)[:, None] + 0.5) * step
    weights = np.exp(-0.5 * (distances / (np.sqrt(2) * step / np.pi)) ** 2)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def gradient(images: Array, grid: int = 7) -> Array:
    """N x S x S to N x 8 x grid², flat. Each gradient is split between the axis and the diagonal beside it."""
    x, y = sobel(images)
    wide, tall = np.abs(x), np.abs(y)
    axes = [x - tall, y - wide, -x - tall, -y - wide]
    diagonals = [np.float32(np.sqrt(2)) * np.minimum(a, b) for a, b in ((x, y), (-x, y), (-x, -y), (x, -y))]
    pooling = _pooling(images.shape[1], grid)
    return (pooling @ np.maximum(np.stack(axes + diagonals, axis=1), 0) @ pooling.T).reshape(len(images), -1)
