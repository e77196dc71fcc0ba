"""Distort a glyph's shape alone, which is quick enough for dozens of copies of every sample."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha_training.synthesis.pen import trim

_SIDE = 72
_GLYPH = 50  # Pixels, along its longer side.
_BENDING = 2.5  # Pixels: the spread of the field's knots.
_ROWS, _COLUMNS = (np.indices((_SIDE, _SIDE)) - (_SIDE - 1) / 2).astype(np.float32)


def bend(glyph: Ink, rng: Generator) -> Ink:
    """Turned, sheared and stretched a little, and bent by a smooth elastic field (Simard et al. 2003)."""
    turn, shear, stretch = (rng.standard_normal(3) * (np.radians(7), 0.12, 0.08)).tolist()
    across, down = (
        cv2.resize(knots, (_SIDE, _SIDE), interpolation=cv2.INTER_CUBIC)
        for knots in rng.standard_normal((2, 4, 4), np.float32)
    )
    step, (height, width) = max(glyph.shape) / _GLYPH, glyph.shape
    x = (_COLUMNS * (1 + stretch) + (shear + turn) * _ROWS + _BENDING * across) * step + (width - 1) / 2
    y = (_ROWS * (1 - stretch) - turn * _COLUMNS + _BENDING * down) * step + (height - 1) / 2
    return trim(cv2.remap(glyph, x, y, cv2.INTER_LINEAR)).copy()
