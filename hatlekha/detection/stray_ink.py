"""Ink in a line that is neither a printed rule nor part of a decoded token.

It is evidence that needs no network: that a field is not blank, or that a reading has left something out.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array
from hatlekha.geometry import Edges
from hatlekha.recognition.view import View

_HEIGHT = 64  # Pixels. Every line is measured at this height.
_WIDEST = 2400
_BACKGROUND_KERNEL = np.ones((21, 21), np.uint8)
_BLUR = 0.9
_FAINTEST = 11  # Of 255, against the paper.
_GRAIN_MARGIN = 5.0  # Ink lies this many times the paper's spread above the paper's median.
_LEVEL_RULE = 1.2  # Of the height. A straight, level run of this length is print.
_WALL = 0.8  # The same for an upright run.
_SHORTEST_MARK = 0.15  # Of the height. Dots, specks and what is left of a rule are lower.
_RIM = 0.18  # Of the height. A mark whose middle is so near the top or the bottom belongs to another line.
_TOKEN_SLACK = 0.12  # Of a token's height, round its box.


def _straight_runs(mask: Array, length: int, is_level: bool) -> Array:
    """With the pixels beside them. A run may wobble by a pixel."""
    along, across = np.ones((1, length), np.uint8), np.ones((3, 1), np.uint8)
    along, across = (along, across) if is_level else (along.T, across.T)
    loose = cv2.dilate(mask, across)
    return cv2.dilate(cv2.morphologyEx(loose, cv2.MORPH_OPEN, along, borderValue=(0,)), across)


@dataclass(frozen=True)
class LineInk:
    """A line's ink, with the level below which it is only the paper's grain."""

    darkness: Array
    """Against the paper, from 0 to 255, at the working height."""
    floor: float
    """The darkness of the paper's grain."""
    scale: tuple[float, float]
    """From the line's own coordinates to those of `darkness`."""

    @classmethod
    def in_view(cls, view: View) -> "LineInk":
        """Boxes will be given as the view gives its tokens'."""
        line = view.region.cut(view.grey)
        width = int(np.clip(round(line.shape[1] * _HEIGHT / len(line)), 1, _WIDEST))
        small = cv2.resize(
            line, (width, _HEIGHT), interpolation=cv2.INTER_AREA if len(line) > _HEIGHT else cv2.INTER_CUBIC
        )
        small = cv2.GaussianBlur(small, (0, 0), _BLUR)
        paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, _BACKGROUND_KERNEL)
        darkness = cv2.divide(cv2.subtract(paper, small), np.maximum(paper, max(int(paper.max()) // 3, 1)), scale=255)
        levels = np.sort(darkness[::2, ::2], axis=None, kind="stable")
        low, median = (int(levels[int(share * levels.size)]) for share in (0.16, 0.5))
        floor = median + max(_GRAIN_MARGIN * (median - low), _FAINTEST)
        return cls(darkness, floor, (width / view.region.width, _HEIGHT / view.region.height))

    def window(self, edges: Edges, slack: float = 0.0) -> tuple[slice, slice]:
        """The rows and columns of a box, grown by `slack` times its height."""
        left, top, right, bottom = np.multiply(edges, self.scale * 2).tolist()
        margin = slack * (bottom - top)
        rows = slice(max(round(top - margin), 0), max(round(bottom + margin), 0))
        return rows, slice(max(round(left - margin), 0), max(round(right + margin), 0))

    def stray_marks(self, explained: Iterable[Edges], least_darkness: float = 0.0, wall: float = _HEIGHT) -> Array:
        """N x 5: left, top, width, height and area of each mark outside the `explained` boxes, in `darkness`.

        An upright run that is `wall` pixels long is print, and so is one that spans most of the line.
        """
        mask = (self.darkness > max(self.floor, least_darkness)).view(np.uint8)
        rules = _straight_runs(mask, round(_LEVEL_RULE * _HEIGHT), True)
        walls = _straight_runs(mask, max(round(min(wall, _WALL * _HEIGHT)), 1), False)
        mask[(rules | walls) > 0] = 0
        for edges in explained:
            mask[self.window(edges, _TOKEN_SLACK)] = 0
        marks = cv2.connectedComponentsWithStats(mask)[2][1:]
        top, height = marks[:, 1], marks[:, 3]
        is_central = np.abs((top + height / 2) / _HEIGHT - 0.5) < 0.5 - _RIM
        return marks[is_central & (height >= _SHORTEST_MARK * _HEIGHT)]
