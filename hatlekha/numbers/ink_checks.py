"""Checks of a number against the whole image's ink, for what the line network is seen to miss.

Each can only lower a confidence or refuse a number. None lets a reading be accepted.
"""

from statistics import median

import cv2
import numpy as np

from hatlekha.arrays import Grey
from hatlekha.charsets import DOT_ZERO_CHARSETS
from hatlekha.glyphs.ink import darkness
from hatlekha.numbers.hypotheses import Hypothesis
from hatlekha.recognition.tokens import enclosing_edges

_DITTO_HEIGHT = 0.34  # Of the image's height.
_SHOWS_THROUGH = 0.45  # Of the darkest digit's ink. A fainter digit may be on the back of the sheet.
_PEN_LEVEL = 0.6  # The same. Darker ink is by the same pen.
_NEXT_DIGIT = 0.55  # Digit heights from the last digit to the image's edge, within which one more could be cut.
_BASELINE = 0.7  # Of the digits' height, from their top. What lies wholly below is a dotted line.
_SLIVER_HEIGHTS = (0.1, 0.9)  # Digit heights. A rule or a dot is lower, and a wall is higher.
_CUT_STROKES = 1.0  # For each digit. A close crop only grazes some digits, but a cut leaves most with two loose ends.
_RAISED_FOOT = 0.27  # Of the other digits' height. Raised paise and their underline end at least this far up.


def is_like_a_ditto_mark(best: Hypothesis) -> bool:
    """Whether it is an 11 that is small in its field. Enlarged for the network, a ditto mark is just the same."""
    height = max(digit.height for digit in best.digits)
    return best.text == "11" and height < _DITTO_HEIGHT * min(best.view.grey.shape)


def _strengths(best: Hypothesis) -> list[float]:
    """Each digit's highest darkness."""
    boxes = [best.ink.darkness[best.ink.window(digit.edges)] for digit in best.digits]
    # The middle columns alone, since a box takes in the edges of its neighbours.
    return [float(box[:, box.shape[1] // 4 : box.shape[1] * 3 // 4 + 1].max(initial=0)) for box in boxes]


def without_show_through(best: Hypothesis) -> Grey | None:
    """The image without its faint ink, if a digit at either end is far fainter than the others. Else None."""
    if len(best.digits) < 3:
        return None
    strengths = _strengths(best)
    if min(strengths[0], strengths[-1]) >= _SHOWS_THROUGH * max(strengths):
        return None
    return 255 - cv2.subtract(darkness(best.view.grey), np.array([_SHOWS_THROUGH * max(strengths)]))


def has_sliver_at_edge(best: Hypothesis) -> bool:
    """Whether the image's edge cuts through ink just after the last digit. Before the first, that is mostly a label."""
    region, last = best.view.region, best.digits[-1]
    height = median(digit.height for digit in best.digits)
    end = region.corners((region.width, 0, region.width, region.height)).mean(axis=0)
    ends_at_edge = min(*end, *(best.view.grey.shape[::-1] - end)) < 0.1 * height
    if not ends_at_edge or not 0.1 * height < region.width - last.edges[2] < 2 * _NEXT_DIGIT * height:
        return False
    if best.tokens[-1].text in ".," and region.width - best.tokens[-1].edges[2] < 0.1 * height:
        return True
    ink, strengths = best.ink, _strengths(best)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((ink.darkness > _PEN_LEVEL * max(strengths)).view(np.uint8))
    rows, columns = ink.window(enclosing_edges(best.digits))
    for left, top, _, tall, _ in stats[[label for label in np.unique(labels[rows, -1]) if label]].tolist():
        gap, size = (left - columns.stop) / ink.scale[0] / height, tall / ink.scale[1] / height
        is_above_the_line = top < rows.start + _BASELINE * (rows.stop - rows.start)
        if is_above_the_line and 0 <= gap < _NEXT_DIGIT and _SLIVER_HEIGHTS[0] < size < _SLIVER_HEIGHTS[1]:
            return True
    return False


def is_cut_lengthwise(best: Hypothesis) -> bool:
    """Whether the image's top or bottom edge runs through the digits, while the other edge leaves them room."""
    grey, digits = best.view.grey, best.digits
    corners = best.view.region.corners(enclosing_edges(digits))
    (left, top), (right, bottom) = corners.min(axis=0).clip(0).astype(int), corners.max(axis=0).astype(int)
    is_near = np.array([top, len(grey) - bottom]) < (bottom - top) / 4
    band = grey[top:bottom, left:right]
    if len(digits) < 2 or is_near.sum() != 1 or not band.size:
        return False
    from_edge = (grey if is_near[0] else grey[::-1])[: len(band) // 2 + 1, left:right]
    labels = cv2.connectedComponents((from_edge < (np.median(band) + band.min()) / 2).view(np.uint8))[1]
    is_stroke = np.isin(labels[0], labels[-1]) & (labels[0] > 0)  # Another line's tails do not reach so far in.
    return int(np.count_nonzero(is_stroke[1:] > is_stroke[:-1])) >= _CUT_STROKES * len(digits)


def may_end_in_raised_paise(best: Hypothesis) -> bool:
    """Whether it was read as a whole number, though the ink of just its last two digits stands well above the line."""
    if len(best.digits) < 3 or not best.number.number.isdecimal() or best.charset in DOT_ZERO_CHARSETS:
        return False
    ink = best.ink
    is_ink = ink.darkness > _PEN_LEVEL * min(_strengths(best))
    rows = ink.window(enclosing_edges(best.digits), slack=0.1)[0]
    spans = []
    for digit in best.digits[-3:]:
        columns = is_ink[rows, ink.window(digit.edges)[1]]
        quarter = columns.shape[1] // 4
        inked = np.flatnonzero(columns[:, quarter : columns.shape[1] - quarter].any(axis=1))
        spans.append((inked[0], inked[-1]) if len(inked) else (0, 0))
    (top, foot), *paise = spans
    return all(
        foot - own_foot > _RAISED_FOOT * (foot - top) and own_top > top - (foot - top) / 3
        for own_top, own_foot in paise
    )
