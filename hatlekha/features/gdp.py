"""Gradient directional pattern (Ahmed; used by Aziz et al.)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.patterns import grey_levels, neighbours, pack, sobel, zone_histograms


def gradient_angles(images: Array) -> Array:
    """atan(Gy / Gx) in degrees, and 0 where the image is flat."""
    across, down = sobel(grey_levels(images))
    return np.degrees(np.arctan2(np.where(across < 0, -down, down), np.abs(across), dtype=np.float32))


def gdp_codes(images: Array, tolerance: float = 28.5) -> Array:
    """A bit for each neighbour whose angle is within `tolerance` of the pixel's."""
    angles = gradient_angles(images)
    return pack(np.abs(neighbours(angles) - angles[:, 1:-1, 1:-1]) <= tolerance)


def gdp(images: Array, zones: int = 6, tolerance: float = 28.5) -> Array:
    """N x S x S to N x zones² x 256, flat."""
    return zone_histograms(gdp_codes(images, tolerance), zones, 256)
