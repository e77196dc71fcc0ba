"""What the direction features share: vectors split into eight directions, and Gaussian pooling on a grid."""

from functools import cache

import numpy as np

from hatlekha.arrays import Array


@cache
def _pooling(size: int, grid: int) -> Array:
    step = size / grid
    distances = np.arange(size) + 0.5 - (np.arange(grid)[:, None] + 0.5) * step
    weights = np.exp(-0.5 * (distances / (np.sqrt(2) * step / np.pi)) ** 2)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def pooled(planes: Array, grid: int) -> Array:
    """N x P x S x S to N x P x grid², flat: the Gaussian mean round each point of the grid."""
    pooling = _pooling(planes.shape[-1], grid)
    return (pooling @ planes @ pooling.T).reshape(len(planes), -1)


def direction_planes(x: Array, y: Array) -> Array:
    """N x S x S vectors to N x 8 x S x S strengths. Each is split between the axis and the diagonal beside it."""
    wide, tall = np.abs(x), np.abs(y)
    axes = [x - tall, y - wide, -x - tall, -y - wide]
    diagonals = [np.float32(np.sqrt(2)) * np.minimum(a, b) for a, b in ((x, y), (-x, y), (-x, -y), (x, -y))]
    return np.maximum(np.stack(axes + diagonals, axis=1), 0)
