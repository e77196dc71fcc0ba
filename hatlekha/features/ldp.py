"""Local directional pattern (Jabid, Kabir and Chae; used by Aziz et al.)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.patterns import grey_levels, neighbours, pack, zone_histograms

_THREE_BITS = [code for code in range(256) if code.bit_count() == 3]
_BIN_OF_CODE = np.zeros(256, np.intp)
_BIN_OF_CODE[_THREE_BITS] = np.arange(len(_THREE_BITS))
_TIE_BREAK = np.arange(7, -1, -1, dtype=np.int16).reshape(8, 1, 1, 1)


def ldp_codes(images: Array) -> Array:
    """A bit for each of the three strongest Kirsch responses. Ties go to the lower bit, so exactly three are set."""
    ring = neighbours(grey_levels(images))
    # A Kirsch response is 8 x (its three neighbours) - 3 x (all eight), so the first term alone decides the order.
    responses = (np.roll(ring, 1, axis=0) + ring + np.roll(ring, -1, axis=0)) * 8 + _TIE_BREAK
    stronger = sum((other > responses).view(np.uint8) for other in responses)
    return pack(np.asarray(stronger) < 3)


def ldp(images: Array, zones: int = 4) -> Array:
    """N x S x S to N x zones² x 56, flat. The paper has 256 bins a zone, of which 200 stay empty."""
    return zone_histograms(_BIN_OF_CODE[ldp_codes(images)], zones, len(_THREE_BITS))
