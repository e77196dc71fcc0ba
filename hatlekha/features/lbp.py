"""Local binary pattern (Ojala, Pietikäinen and Mäenpää; the baseline of Aziz et al.)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.patterns import grey_levels, neighbours, pack, zone_histograms

_SIDE_SHARE = np.float32(np.sqrt(2) - 1)  # Bilinear weight of a side neighbour, against 1 for the corner.


def lbp_codes(images: Array) -> Array:
    """Eight points on a circle of radius 1, as in scikit-image."""
    levels = grey_levels(images)
    rise = (neighbours(levels) - levels[:, 1:-1, 1:-1]).astype(np.float32)
    rise[1::2] += _SIDE_SHARE * (rise[::2] + np.roll(rise[::2], -1, axis=0))
    return pack(rise >= 0)


def lbp(images: Array, zones: int = 4) -> Array:
    """N x S x S to N x zones² x 256, flat."""
    return zone_histograms(lbp_codes(images), zones, 256)
