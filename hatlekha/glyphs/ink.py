"""From a grey image to ink: find the polarity, flatten the light, and drop the paper's grain."""

from bisect import bisect_left
from functools import lru_cache

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey, Ink
from hatlekha.glyphs.polarity import is_light_on_dark

STROKE_LEVEL = 56
"""Ink above this belongs to a stroke."""
_FAINTEST = 24  # Of 255, relative to the paper.
_THUMBNAIL = 256
_CROP = 64


def find_ink(grey: Grey) -> Ink | None:
    """The strength of the ink at each pixel, or None for a blank image."""
    dark = darkness(grey)
    if min(dark.shape) > 2 * _CROP and np.count_nonzero(dark[::4, ::4] > 3) > dark.size / 16 / 4:
        dark = cv2.GaussianBlur(dark, (5, 5), 1.0)  # Grainy paper: average it out, or faint strokes fall apart.
    return level(dark)


def darkness(grey: Grey) -> Array:
    """How much darker than the paper around it each pixel is, 0 to 255, grain and printed patterns included."""
    if is_light_on_dark(grey):
        grey = 255 - grey
    paper = _paper(grey)
    darkest, lightest, _, _ = cv2.minMaxLoc(paper)
    dark = cv2.subtract(paper, grey)
    # The floor keeps the noise of a dark table top from being blown up into ink.
    return dark if darkest == 255 else cv2.divide(dark, np.maximum(paper, max(int(lightest) // 3, 40)), scale=255)


def level(dark: Array) -> Ink | None:
    """Stretch darkness so that grain is 0 and the pen is 255."""
    counts = cv2.calcHist([dark], [0], None, [256], [0, 256]).cumsum().data
    total = counts[-1]
    low, median, strongest = (
        bisect_left(counts, rank) for rank in (0.16 * total, 0.5 * total, total - min(total / 400, 12))
    )
    # The lighter half of the pixels is paper, unless this is a tight crop with more ink than paper.
    grain: float = low if median > 0.6 * strongest and low < 0.2 * strongest else median + 3 * (median - low)
    if median > 200:
        grain = 0
    if strongest - median < _FAINTEST and median < 60:
        return None
    if grain > 0.75 * strongest and (median < 40 or (low > 0.2 * strongest and strongest < 130)):
        return None
    grain = min(grain, 0.4 * strongest)
    below = counts[int(max(grain + 0.3 * (strongest - grain), 1))]
    # A tiny glyph has no grey levels to spare, so none of its ink is clipped.
    rank = total if total - below < 60 else below + 0.85 * (total - below)
    pen = max(bisect_left(counts, rank), grain + 1)
    return cv2.LUT(dark, _stretch(grain, pen))


@lru_cache(maxsize=1024)
def _stretch(grain: float, pen: float) -> Array:
    return ((np.arange(256) - grain) * (255 / (pen - grain))).clip(0, 255).astype(np.uint8)


@lru_cache(maxsize=128)
def _square(side: int) -> Array:
    return np.ones((side, side), np.uint8)


def _close(grey: Grey, side: int) -> Grey:
    """A morphological closing. On a scanner's white paper the dilation leaves nothing for the erosion to do."""
    spread = cv2.dilate(grey, _square(side | 1))
    return spread if cv2.minMaxLoc(spread)[0] == 255 else cv2.erode(spread, _square(side | 1))


def _paper(grey: Grey) -> Grey:
    """The background estimate: the image as it would look with no writing on it."""
    shrink = max(-(-max(grey.shape) // _THUMBNAIL), 1)
    shrink = min(shrink, max(min(grey.shape) // 32, 1))
    small = grey if shrink == 1 else cv2.resize(grey, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    darkest, lightest, _, _ = cv2.minMaxLoc(small)
    as_dark_as_ink = darkest + 0.2 * (lightest - darkest)
    paper = _close(small, max(min(small.shape) // 3, 9))
    if cv2.minMaxLoc(paper)[0] <= as_dark_as_ink and lightest - darkest > 60:
        blot = paper <= as_dark_as_ink
        on_rim = blot[0].any() or blot[-1].any() or blot[:, 0].any() or blot[:, -1].any()
        if (max(grey.shape) <= _CROP or not on_rim) and _is_sharp(paper):
            return np.full_like(grey, int(lightest))
    if min(small.shape) > _CROP:
        # Extending the rim keeps a shadow that leaves at a slant from ending in a wedge of ink.
        near = _close(cv2.copyMakeBorder(small, 13, 13, 13, 13, cv2.BORDER_REPLICATE), 13)[13:-13, 13:-13]
        wide = cv2.subtract(paper, near)
        depth = int(cv2.minMaxLoc(wide)[1])
        # Darkness wider than a pen is a marker if it is sharp and nothing is darker; else it is a shadow.
        if depth > 8 and not (near[wide > depth // 2].min() <= as_dark_as_ink and _is_sharp(wide)):
            paper = near
    if shrink == 1:
        return paper
    # Eroding first keeps the edge of a shadow from showing as a stroke once it is enlarged.
    return cv2.resize(cv2.erode(paper, np.ones((3, 3), np.uint8)), grey.shape[::-1], interpolation=cv2.INTER_LINEAR)


def _is_sharp(shade: Grey) -> bool:
    step = cv2.morphologyEx(shade, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    return bool(step.max() > 0.75 * np.ptp(shade))


def strokes(ink: Ink) -> Array:
    """1 where there is a stroke, else 0."""
    return cv2.threshold(ink, STROKE_LEVEL, 1, cv2.THRESH_BINARY)[1]


def stroke_width(ink: Ink) -> float:
    """The mean width of the strokes in pixels: twice the area over the perimeter, both from grey levels."""
    padded = cv2.copyMakeBorder(ink, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    across = cv2.norm(padded[:, 1:], padded[:, :-1], cv2.NORM_L1)
    down = cv2.norm(padded[1:], padded[:-1], cv2.NORM_L1)
    return 2 * cv2.sumElems(ink)[0] / max((across + down) * np.pi / 4, 1.0)
