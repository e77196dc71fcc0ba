"""Seam carving for segmentation: cut a line along paths from top to bottom that cross the least ink."""

from itertools import pairwise

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.glyphs.components import Components, crop
from hatlekha.glyphs.ink import strokes

_SIDESTEP = np.float32(0.04)
FREE = 0.9
"""A seam that costs less than this crosses no stroke to speak of."""


class Seams:
    """`cost[x]` is the ink, in pixels, on the cheapest path that is at column x at half height."""

    def __init__(self, ink: Ink) -> None:
        self.ink = ink
        self.height, self.width = ink.shape
        half = (self.height + 1) // 2
        # The upper half from the top down, and the lower half from the bottom up, side by side.
        totals = np.full((half, 2, self.width + 2), np.inf, np.float32)
        totals[:, 0, 1:-1], totals[:, 1, 1:-1] = ink[:half] / np.float32(255), ink[::-1][:half] / np.float32(255)
        for previous, row in pairwise(totals):
            row[:, 1:-1] += np.minimum(np.minimum(previous[:, :-2], previous[:, 2:]) + _SIDESTEP, previous[:, 1:-1])
        self.cost: Array = totals[-1].sum(axis=0)[1:-1]
        options = np.stack([totals[..., 1:-1], totals[..., :-2] + _SIDESTEP, totals[..., 2:] + _SIDESTEP])
        self._steps = np.array([0, -1, 1], np.int8)[options.argmin(axis=0)]

    def paths(self, columns: list[int]) -> Array:
        """The seams through `columns`, between the two ends of the line: (len + 2) x height. They never cross."""
        half = len(self._steps)
        sides = np.array([[0], [1]])
        trail = np.empty((half, 2, len(columns)), np.intp)
        trail[-1] = columns
        for row in range(half - 2, -1, -1):
            trail[row] = trail[row + 1] + self._steps[row][sides, trail[row + 1]]
        inner = np.vstack([trail[:, 0], trail[::-1, 1][2 * half - self.height :]]).T
        return np.maximum.accumulate(
            np.vstack([np.zeros(self.height, np.intp), inner, np.full(self.height, self.width)])
        )

    def cheapest_between(self, left: float, right: float) -> int:
        """The best column to part two characters whose centres are known."""
        span = right - left
        columns = np.arange(int(left + 0.15 * span), int(right - 0.15 * span) + 1).clip(0, self.width - 1)
        return int(columns[(self.cost[columns] + 12 * ((columns - left) / max(span, 1) - 0.5) ** 2).argmin()])

    def candidates(self, spacing: float) -> list[int]:
        """Columns worth trying: the middle of each gap, then the cheapest seams at least `spacing` apart."""
        is_free = np.concatenate([[False], self.cost < FREE, [False]])
        edges = np.flatnonzero(is_free[1:] != is_free[:-1]).reshape(-1, 2).tolist()
        smooth = cv2.blur(self.cost[None], (5, 1))[0] + self.cost
        chosen = [a + int(smooth[a:b].argmin()) for a, b in edges if a > 0 and b < self.width]
        reach = max(int(spacing), 1)
        taken = np.convolve(is_free[1:-1], np.ones(2 * reach + 1))[reach:-reach] > 0
        taken[:reach] = taken[-reach:] = True
        for column in np.argsort(smooth, kind="stable").tolist():
            if not taken[column]:
                chosen.append(column)
                taken[max(column - reach, 0) : column + reach + 1] = True
        return sorted(chosen)

    def between(self, left: Array, right: Array) -> tuple[Ink, Box] | None:
        """The ink between two seams, cropped, and where it lies."""
        start, stop = int(left.min()), int(right.max())
        if stop <= start:
            return None
        columns = np.arange(start, stop)
        ink = self.ink[:, start:stop] * ((columns >= left[:, None]) & (columns < right[:, None]))
        x, y, width, height = cv2.boundingRect(strokes(ink))
        return (
            (np.ascontiguousarray(crop(ink, (x, y, width, height))), (start + x, y, width, height)) if width else None
        )


def without_separators(ink: Ink, box: Box) -> tuple[Ink, Box]:
    """Drop a dot, a dash or a neighbour's crumb that stands beside a digit."""
    components = Components(ink)
    if components.count < 2:
        return ink, box
    main = (components.height > 0.4 * components.height.max()) & (components.area > 0.12 * components.area.max())
    if not main.any():
        return ink, box
    x, _, width, _ = components.box(main)
    overlap = np.minimum(components.right, x + width) - np.maximum(components.left, x)
    is_top_bar = (components.bottom < 0.4 * len(ink)) & (components.width > 0.25 * len(ink)) & (overlap > -3)
    kept, (x, y, width, height) = components.cut_out(main | is_top_bar | (overlap > 0.3 * components.width))
    return kept, (box[0] + x, box[1] + y, width, height)
