"""Cut each cell's writing out of a flattened table, without the rules and without its neighbours' ink."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.store.table_model import INK_CLASSES
from hatlekha.tables.layout import Layout
from hatlekha.tables.mesh import Mesh
from hatlekha.tables.ownership import NOBODY, assign_ink

SMALLEST_WRITING = 0.02
"""In squares of a row's height. Less is a speck or a dot."""
_ROW_HEIGHTS = (48, 110)  # Pixels. Lower rows are enlarged, and higher ones shrunk.
_MOST_PIXELS = 12_000_000
_RULE_LENGTHS = (1.7, 1.25)  # Rows' heights, across and down. No stroke runs straight for so long.
_DOTTED_LENGTH, _DOT_GAP = 5, 0.13  # The same, of a dotted rule.
_ROOM = (0.45, 0.25)  # Of the writing's height, beside it and above it.
_LOWEST_WRITING = 0.3  # Rows' heights. A dash is given so much.
_PAPER = 240
_SHADED = 0.55
_STROKE = 0.45  # Of the pen's darkness.


@dataclass(frozen=True)
class CellInk:
    grey: Grey
    """Dark on white."""
    area: float
    """In squares of a row's height."""
    height: float
    """In rows' heights."""
    classes: dict[str, float]
    """The mean probability of each of `INK_CLASSES`."""
    is_entangled: bool
    """Whether some of it may be a neighbour's, or some of a neighbour's its own."""

    @property
    def is_print(self) -> bool:
        return self.classes["print"] > 0.5

    @property
    def sign(self) -> str | None:
        """Its likeliest class, if that is a dash, a ditto mark, a tick or a cross."""
        name = max(self.classes, key=self.classes.__getitem__)
        return None if name in ("writing", "print") else name


def _ones(width: float, height: float) -> Array:
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)


def _without_rules(dark: Array, row_height: float, xs: Array, ys: Array) -> Array:
    """A rule is a long run of ink near a line of the grid. A stroke that crossed one is joined again."""
    for axis, lines in enumerate((ys, xs)):
        length, reach = _RULE_LENGTHS[axis] * row_height, max(round(0.2 * row_height), 3)
        view = np.ascontiguousarray(dark.T if axis else dark)
        for line in lines.round().astype(int).tolist():
            band = view[max(line - reach, 0) : line + reach + 1]
            if band.size:
                solid, dotted = (cv2.dilate(band, _ones(gap * row_height, 3)) for gap in (0, _DOT_GAP))
                rule = np.maximum(
                    cv2.morphologyEx(solid, cv2.MORPH_OPEN, _ones(length, 1)),
                    cv2.morphologyEx(dotted, cv2.MORPH_OPEN, _ones(_DOTTED_LENGTH * row_height, 1)),
                )
                rest = cv2.subtract(band, cv2.convertScaleAbs(rule, alpha=1.15))
                joined = cv2.morphologyEx(rest, cv2.MORPH_CLOSE, _ones(1, 0.14 * row_height + 3))
                band[:] = np.minimum(band, np.where(rule > 10, joined, rest))
        dark = view.T if axis else view
    return np.ascontiguousarray(dark)


class FlatTable:
    def __init__(self, grey: Grey, layout: Layout) -> None:
        self._layout, small = layout, layout.mesh
        self._small_row = float(np.median(np.diff(small.ys)))
        wanted = np.clip(np.median(np.diff(Mesh.through(small.nodes).ys)), *_ROW_HEIGHTS) / self._small_row
        self._zoom = zoom = max(min(round(wanted), int(math.sqrt(_MOST_PIXELS / layout.ink.size))), 1)
        mesh, row_height = Mesh(small.xs * zoom, small.ys * zoom, small.nodes), self._small_row * zoom
        height, width = np.multiply(layout.ink.shape, zoom).tolist()
        flat = cv2.copyMakeBorder(mesh.flatten(grey), 0, 2 * zoom, 0, 2 * zoom, cv2.BORDER_REPLICATE)[:height, :width]
        self._levels = self._turn_dark_cells(flat)
        paper = cv2.blur(cv2.morphologyEx(flat, cv2.MORPH_CLOSE, _ones(0.3 * row_height, 0.3 * row_height)), (5, 5))
        dark = cv2.divide(cv2.subtract(paper, flat), np.maximum(paper, 40), scale=255)
        self._dark = _without_rules(dark, row_height, mesh.xs, mesh.ys)
        self._small_dark = cv2.dilate(self._dark, np.ones((zoom, zoom), np.uint8), anchor=(0, 0))[::zoom, ::zoom]
        self._is_seen = layout.ink > 0.5
        self._pen = float(np.quantile(self._small_dark[self._is_seen], 0.7)) if self._is_seen.any() else 100.0
        self._ownership = assign_ink(self._whole_strokes(), layout.edges, self._small_row)
        self._is_near_ink = cv2.dilate((self._ownership.owners != NOBODY).view(np.uint8), _ones(5, 5)) > 0

    def _turn_dark_cells(self, flat: Grey) -> Array:
        """Light print on a dark band becomes dark on light. Gives each cell's level as it was."""
        levels, zoom = [], self._zoom
        small = cv2.resize(flat, self._layout.ink.shape[::-1], interpolation=cv2.INTER_AREA)
        for left, top, right, bottom in self._layout.edges.tolist():
            inset = (bottom - top) // 6
            own, ink = (plane[top + inset : bottom - inset, left:right] for plane in (small, self._layout.ink))
            levels.append(level := float(np.sort(own, axis=None)[own.size // 2]) if own.size else 0.0)
            if (is_ink := ink > 0.5).any() and own[is_ink].mean() > level + 3:
                flat[top * zoom : bottom * zoom, left * zoom : right * zoom] ^= 255
        return np.array(levels)

    def _whole_strokes(self) -> Array:
        """The ink that the network saw, with the rest of each stroke that it saw a part of."""
        pen = cv2.dilate(self._small_dark * self._is_seen, _ones(self._small_row, 1.5 * self._small_row))
        is_stroke = self._is_seen | ((self._small_dark > _STROKE * pen) & (pen > 0))
        marks: Array = cv2.connectedComponents(is_stroke.view(np.uint8))[1]
        return np.isin(marks, marks[self._is_seen], kind="table") & is_stroke

    def is_shaded(self) -> Array:
        """For each cell, whether it is so much darker than both its row and its column that something lies on it."""
        usual = []
        for lines in np.array([(span.row, span.column) for span in self._layout.spans]).T:
            medians = {line: np.median(self._levels[lines == line]) for line in set(lines.tolist())}
            usual.append([medians[line] for line in lines.tolist()])
        return np.asarray(self._levels < _SHADED * np.min(usual, axis=0))

    def p_empty(self, place: int) -> float:
        """Of a cell that has no ink of its own. The network may have passed over what is plainly dark."""
        left, top, right, bottom = self._layout.edges[place].tolist()
        inset = max(round(0.2 * self._small_row), 1)
        window = np.s_[top + inset : bottom - inset, left + inset : right - inset]
        is_clear = ~self._is_near_ink[window]
        area = np.count_nonzero(self._small_dark[window][is_clear] > _STROKE * self._pen) / self._small_row**2
        p_empty = 1 - float(self._layout.ink[window][is_clear].max(initial=0))
        return min(p_empty, 0.5) if area > SMALLEST_WRITING or self._ownership.is_contested[place] else p_empty

    def _cut(self, is_kept: Array, x: int, y: int) -> tuple[Grey, float]:
        """The pixels under a mask whose top left is at `x`, `y` of the maps, with room round them, and their height."""
        zoom, lowest = self._zoom, _LOWEST_WRITING * self._small_row * self._zoom
        left, top, width, height = cv2.boundingRect(is_kept)
        dark = self._dark[(y + top) * zoom :, (x + left) * zoom :][: height * zoom, : width * zoom]
        mask = cv2.resize(255 * is_kept[top : top + height, left : left + width], dark.shape[::-1])
        levels = np.sort(dark[mask > 0], kind="stable")
        grain, strongest = 1.3 * levels[int(0.35 * len(levels))] + 1, float(levels[int(0.99 * len(levels))])
        grain, strongest = min(grain, 0.3 * strongest), max(strongest - grain, 12)
        dark = cv2.multiply(cv2.subtract(dark, np.array([grain])), mask, scale=1 / 255)
        left, top, width, height = cv2.boundingRect((dark > 0.3 * strongest).view(np.uint8))
        across, down = (round(share * max(height, lowest)) for share in _ROOM)
        down += max(round((lowest - height) / 2), 0)
        dark = cv2.copyMakeBorder(dark, down, down, across, across, cv2.BORDER_CONSTANT)
        dark = dark[top : top + height + 2 * down, left : left + width + 2 * across]
        dark = cv2.convertScaleAbs(dark, alpha=min(max(170 / strongest, 1), 4))
        return cv2.subtract(np.full_like(dark, _PAPER), dark), height / zoom / self._small_row

    def ink(self, place: int) -> CellInk | None:
        left, top, right, bottom = self._layout.edges[place].tolist()
        reach = round(self._small_row) + 1
        x, y = max(left - reach, 0), max(top - reach, 0)
        window = np.s_[y : bottom + reach, x : right + reach]
        owners = self._ownership.owners[window]
        is_own = (owners == place).view(np.uint8)
        if not (is_seen := is_own.view(bool) & self._is_seen[window]).any():
            return None
        is_foreign = ((owners != place) & (owners != NOBODY)).view(np.uint8)
        is_kept: Array = cv2.dilate(is_own, _ones(3, 3))
        is_entangled = bool((is_kept & is_foreign).any() or self._ownership.is_contested[place])
        # Faint strokes and points that the network passed over lie between and beside what it saw.
        inside = np.s_[top - y : bottom - y, left - x + 1 : right - x - 1]
        is_kept[inside] |= cv2.dilate(is_own, _ones(0.7 * reach, 3))[inside]
        is_kept &= (cv2.dilate(is_foreign, _ones(3, 3)) == 0) | is_own
        classes = self._layout.classes[:, window[0], window[1]][:, is_seen].mean(axis=1).tolist()
        area = int(is_own.sum()) / self._small_row**2
        grey, height = self._cut(is_kept, x, y)
        return CellInk(grey, area, height, dict(zip(INK_CLASSES, classes, strict=True)), is_entangled)
