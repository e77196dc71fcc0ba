"""A line's grey pixels as the line network sees them. Fitting and serving both run this, so it may not change."""

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey

HEIGHT = 40
STRIDE = 4
"""Pixels of the strip for each position of the output."""
MARGIN = 8
WIDEST = 2400
_PAPER_REACH = np.ones((17, 17), np.uint8)  # Pixels of the strip: wider than a marker, so what is left is the light.
_DARKEST_PAPER = 0.3  # Of the brightest paper. Without a floor, the noise of a black table would become ink.
_FAINTEST_INK = 28  # Of 255. Anything fainter is not stretched to full strength, as it may be the paper's grain.


def to_strip(grey: Grey) -> Array:
    """HEIGHT x width uint8: how much darker than the paper each pixel is. Rules, dots and print stay in."""
    zoom = HEIGHT / len(grey)
    size = min(max(round(grey.shape[1] * zoom), 1), WIDEST), HEIGHT
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, _PAPER_REACH)
    floor = max(int(_DARKEST_PAPER * int(paper.max())), 1)
    dark = cv2.divide(cv2.subtract(paper, small), np.maximum(paper, floor), scale=255)
    return cv2.convertScaleAbs(dark, alpha=255 / max(int(dark.max()), _FAINTEST_INK))


def with_margins(strip: Array, width: int | None = None) -> Array:
    """Blank paper on both sides, up to `width` or else to a whole number of positions."""
    right = MARGIN + -strip.shape[1] % STRIDE if width is None else width - MARGIN - strip.shape[1]
    return cv2.copyMakeBorder(strip, 0, 0, MARGIN, right, cv2.BORDER_CONSTANT, value=0)
