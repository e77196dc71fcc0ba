"""Preprocessing for the line networks: a line's grey pixels become a strip of fixed height, with the light flattened.

Training and serving both run this code, so every fitted network depends on it, and its output may not change.
"""

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey

HEIGHT = 40
STRIDE = 4
"""Pixels of the strip for each frame of the network's output."""
MARGIN = 8
"""Blank pixels at each end of the strip."""
WIDEST = 2400
_BACKGROUND_KERNEL = np.ones((17, 17), np.uint8)  # Wider than a marker's stroke, so a closing leaves only the paper.
_DARKEST_PAPER = 0.3  # Of the brightest paper. Without a floor, the noise of a black table would become ink.
_FAINTEST_INK = 28  # Of 255. Anything fainter is not stretched to full strength, as it may be the paper's grain.


def to_strip(grey: Grey) -> Array:
    """HEIGHT x width uint8: how much darker than the paper each pixel is. Rules, dots and print stay in."""
    zoom = HEIGHT / len(grey)
    width = min(max(round(grey.shape[1] * zoom), 1), WIDEST)
    small = cv2.resize(grey, (width, HEIGHT), interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, _BACKGROUND_KERNEL)
    floor = max(int(_DARKEST_PAPER * int(paper.max())), 1)
    darkness = cv2.divide(cv2.subtract(paper, small), np.maximum(paper, floor), scale=255)
    return cv2.convertScaleAbs(darkness, alpha=255 / max(int(darkness.max()), _FAINTEST_INK))


def with_margins(strip: Array, width: int | None = None) -> Array:
    """The strip with blank paper on both sides, up to `width` or else to a whole number of frames."""
    right = MARGIN + -strip.shape[1] % STRIDE if width is None else width - MARGIN - strip.shape[1]
    return cv2.copyMakeBorder(strip, 0, 0, MARGIN, right, cv2.BORDER_CONSTANT, value=0)
