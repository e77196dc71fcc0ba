"""A line as PP-OCR's recogniser reads it best: on white paper, with no rules or boxes, and cropped close."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.geometry import RotatedBox
from hatlekha.glyphs.ink import darkness

_TALLEST = 80  # Pixels.
_INK_LEVEL = 0.3  # Of the darkest ink.
_FAINTEST = 20  # Of 255, against the paper.
_RULE_LENGTH = 2.0  # Of the ink's height. No letter runs level for so long.
_LID_LENGTH = 0.4  # The same for one box's lid. A letter may, so it counts only where the caller expects boxes.
_RULE_COVERAGE = 0.55  # Of the ink's width.
_PRINT_LEVEL = 0.3  # Of the ink's.
_WALL_COVERAGE = 0.92  # Of the height between two rules.
_WALL_SLACK = 0.2  # Of a box's width. Boxes that stand apart have two walls there.
_WALL_LEVEL = 0.8
_WALL_EXCESS = 1.3  # A wall's darkness varies, so this many times its least is taken away.
_SLOPES = (0, *(way * step / 100 for step in range(1, 7) for way in (1, -1)))
_OUTLYING_INK = 0.004  # The share of the ink that the crop may leave above, and below.
_MARGIN_ABOVE, _MARGIN_BESIDE = 0.14, 0.25  # Of the writing's height.
_SMALL_WRITING = 0.35  # Of the image's height. It is then cut again, from the full image.


def _levelled(dark: Array, level: float) -> Array:
    """Sheared so that its rules, if it has any, lie along the rows."""
    rows, columns = np.nonzero(dark > level)
    columns = columns - dark.shape[1] / 2

    def fullest_row(slope: float) -> int:
        return int(np.bincount(np.rint(rows - slope * columns + dark.shape[1]).astype(int)).max())

    slope = max(_SLOPES, key=fullest_row)
    if not slope or fullest_row(slope) < _RULE_COVERAGE * np.ptp(columns):
        return dark
    return cv2.warpAffine(dark, np.array([[1, 0, 0], [-slope, 1, slope * dark.shape[1] / 2]]), dark.shape[::-1])


def _ruled_rows(dark: Array, level: float, is_in_cells: bool) -> Array:
    left, top, width, height = cv2.boundingRect((dark > level).view(np.uint8))
    length = round((_LID_LENGTH if is_in_cells else _RULE_LENGTH) * height) | 1
    loose = cv2.dilate(dark, np.ones((2, 1), np.uint8))
    runs = cv2.morphologyEx(loose, cv2.MORPH_OPEN, np.ones((1, length), np.uint8), borderValue=(0,))
    is_dark = runs[:, left : left + width] > np.median(loose) + _PRINT_LEVEL * level
    is_ruled = is_dark.mean(axis=1) > _RULE_COVERAGE
    is_ruled[top + height // 4 : top + height - height // 4] &= not is_in_cells
    return np.flatnonzero(is_ruled)


def _walls(dark: Array, ruled: Array, cells: int | None) -> Array:
    """Their darkness. With `cells` they rise from the lowest rule at even steps. Otherwise they must join two rules."""
    loose, walls, gaps = cv2.dilate(dark, np.ones((1, 3), np.uint8)), np.zeros(dark.shape), np.diff(ruled)
    if cells and len(low := ruled[ruled > len(dark) / 2]):
        foot, along = low[dark[low].mean(axis=1).argmax()], dark[low].max(axis=0)
        left, right = np.flatnonzero(along >= np.median(along) / 2)[[0, -1]]
        steps = (np.arange(dark.shape[1]) - left) * cells / max(right - left, 1)
        rising = cv2.dilate(loose, np.ones((3, 1), np.uint8))[foot::-1]
        walls[foot::-1] = np.minimum.accumulate(rising) * (np.abs(steps - steps.round()) < _WALL_SLACK)
        # What is darker than the boxes' own lines is a letter's stem.
        return (walls - np.median(walls, axis=1, keepdims=True)).clip(
            0, _WALL_LEVEL * np.median(dark[ruled].max(axis=0))
        )
    elif len(gaps) and gaps.max() > len(dark) / 3:
        walls[:] = np.quantile(loose[ruled[gaps.argmax()] : ruled[gaps.argmax() + 1]], 1 - _WALL_COVERAGE, axis=0)
    return (walls - np.median(walls, axis=1, keepdims=True)).clip(0)


def _without_print(dark: Array, level: float, cells: int | None, keeps_walls: bool = False) -> Array:
    """Without rules, and unless it `keeps_walls` without those of boxes. A stroke that crosses a rule stays whole."""
    if not len(ruled := _ruled_rows(dark, level, cells is not None)):
        return dark
    is_rule = np.zeros((len(dark), 1), np.uint8)
    is_rule[ruled] = 1
    rest = (dark if keeps_walls else dark - _WALL_EXCESS * _walls(dark, ruled, cells)).clip(0).astype(np.uint8) * (
        1 - is_rule
    )
    return np.where(is_rule, cv2.morphologyEx(rest, cv2.MORPH_CLOSE, np.ones((len(dark) // 7 | 1, 1), np.uint8)), rest)


@dataclass(frozen=True)
class LineImage:
    grey: Grey
    region: RotatedBox
    """Where it lies in the whole image."""
    cell_width: float | None = None
    """As a share of its own, if its letters stand in boxes."""
    with_walls: Grey | None = None
    """The same pixels, in boxes. Wiping a wall may take a stroke with it, so one view leaves them."""

    @classmethod
    def of(
        cls, grey: Grey, region: RotatedBox, cells: int | None = None, may_cut_again: bool = True
    ) -> "LineImage | None":
        """None if nothing but print is there."""
        cut = region.cut(grey)
        if len(cut) > _TALLEST:
            size = max(round(cut.shape[1] * _TALLEST / len(cut)), 1), _TALLEST
            cut = cv2.resize(cut, size, interpolation=cv2.INTER_AREA)
        if (darkest := int((dark := darkness(cut)).max())) < _FAINTEST:
            return None
        level = max(_INK_LEVEL * darkest, _FAINTEST - 1)
        dark = _without_print(levelled := _levelled(dark, level), level, cells)
        is_ink = dark > max(_INK_LEVEL * int(dark.max()), _FAINTEST - 1)
        if not is_ink.any():
            return None
        running = is_ink.sum(axis=1).cumsum() / is_ink.sum()
        top, bottom = np.searchsorted(running, (_OUTLYING_INK, 1 - _OUTLYING_INK)) + np.array([0, 1])
        left, right = np.flatnonzero(is_ink[top:bottom].any(axis=0))[[0, -1]] + (0, 1)
        above, beside = (round(margin * (bottom - top)) + 1 for margin in (_MARGIN_ABOVE, _MARGIN_BESIDE))
        edges = np.array([left - beside, top - above, right + beside, bottom + above])
        scale = region.width / dark.shape[1], region.height / len(dark)
        own = RotatedBox.holding(region.corners(tuple(edges * (scale * 2))), region.angle)
        if may_cut_again and not cells and bottom - top < _SMALL_WRITING * len(dark) and region.height > len(dark):
            return cls.of(grey, own.grown(0.5, 0.3).clipped(grey), may_cut_again=False)

        def cropped(plane: Array) -> Grey:
            framed = cv2.copyMakeBorder(plane, above, above, beside, beside, cv2.BORDER_CONSTANT, value=0)
            return np.asarray(255 - framed[top : bottom + 2 * above, left : right + 2 * beside])

        if not cells:
            return cls(cropped(dark), own)
        return cls(
            cropped(dark), own, region.width / cells / own.width, cropped(_without_print(levelled, level, cells, True))
        )

    def stretched(self, widen: float, has_walls: bool = False) -> Grey:
        grey = self.with_walls if has_walls and self.with_walls is not None else self.grey
        size = max(round(grey.shape[1] * widen), 1), len(grey)
        return grey if widen == 1 else cv2.resize(grey, size, interpolation=cv2.INTER_CUBIC)
