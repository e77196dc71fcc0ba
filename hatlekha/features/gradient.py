"""Gradient strength in eight directions, pooled by Gaussians on a grid."""

from hatlekha.arrays import Array
from hatlekha.features.directions import direction_planes, pooled
from hatlekha.features.patterns import sobel


def gradient(images: Array, grid: int = 7) -> Array:
    """N x S x S to N x 8 x grid², flat."""
    return pooled(direction_planes(*sobel(images)), grid)
