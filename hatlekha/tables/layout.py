"""What the table network sees in a grid: its header, its merged cells, its ink, and how sure the grid is."""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.store.table_model import (
    COLUMN_SEPARATOR,
    FIRST_CLASS,
    HEADER,
    INK,
    ROW_SEPARATOR,
    STRIDE,
    TableModel,
)
from hatlekha.tables.finding import MOST_PIXELS, Grid
from hatlekha.tables.mesh import Mesh

MARGIN = 0.75
"""Rows' heights round a flattened table, for writing that runs over its edge."""
SURE_GRID = 0.5
_ROW_HEIGHT = 30  # Pixels.
_OPEN_IN_HEADER, _OPEN_IN_BODY = 0.4, 0.15  # With a less probable separator between them, two cells are one.
_LEAST_PART = 0.25  # Of a cell's ink.
_INK_IN_GAP = 0.15
_SURE_LINE = 0.55
_SLIVER = 0.55  # Of the usual row's height. A lower row is likely a part of one.
_RULED = 0.2  # The contrast across a line that is plainly ruled.
_UNRULED_AMONG_RULED = 0.25  # Among rules, a bare gap may lie within the numbers.
_MISSING = 0.3  # Of that line's usual contrast.


@dataclass(frozen=True)
class Span:
    row: int
    column: int
    row_span: int = 1
    column_span: int = 1

    def corners(self, nodes: Array) -> Array:
        rows, columns = [self.row, self.row + self.row_span], [self.column, self.column + self.column_span]
        return nodes[np.ix_(rows, columns)].reshape(4, 2)

    def edges(self, xs: Array, ys: Array) -> tuple[int, int, int, int]:
        left, right, top, bottom = (
            xs[self.column],
            xs[self.column + self.column_span],
            ys[self.row],
            ys[self.row + self.row_span],
        )
        return round(left), round(top), max(round(right), round(left) + 1), max(round(bottom), round(top) + 1)


@dataclass(frozen=True)
class Layout:
    mesh: Mesh
    """In the maps' pixels."""
    header_rows: int
    spans: list[Span]
    edges: Array
    """Cells x 4, in the maps' pixels."""
    p_grid: list[float]
    """For each cell, how sure it is that its lines hold one cell."""
    is_hidden: list[bool]
    """For each cell, whether its rules are out of sight, though their lines are ruled elsewhere."""
    ink: Array
    classes: Array
    """The maps of ink, and of each of `INK_CLASSES`."""


def _along_edges(plane: Array, lines: Array, crossings: Array, reach: int) -> Array:
    """Lines x cells: the mean of `plane` along each level edge, where it is highest within `reach` of that."""
    near = cv2.dilate(plane, np.ones((2 * reach + 1, 1), np.uint8))[lines.clip(0, len(plane) - 1)]
    sums = np.pad(near.cumsum(axis=1), ((0, 0), (1, 0)))[:, crossings.clip(0, plane.shape[1])]
    return np.diff(sums, axis=1) / np.diff(crossings).clip(1)


def _merged(is_open_below: Array, is_open_right: Array) -> list[Span]:
    """Row by row. Cells that no line parts are one, as far as they make a rectangle."""
    rows, columns = len(is_open_right), is_open_below.shape[1]
    is_taken, spans = np.zeros((rows, columns), bool), []
    for row, column in product(range(rows), range(columns)):
        if is_taken[row, column]:
            continue
        right, bottom = column + 1, row + 1
        while right < columns and is_open_right[row, right - 1] and not is_taken[row, right]:
            right += 1
        while (
            bottom < rows
            and is_open_below[bottom - 1, column:right].all()
            and is_open_right[bottom, column : right - 1].all()
        ):
            bottom += 1
        is_taken[row:bottom, column:right] = True
        spans.append(Span(row, column, bottom - row, right - column))
    return spans


def _open_edges(separators: Array, ink: Array, is_in_header: Array) -> Array:
    """Lines x cells. In the body, a gap in a line counts only if some ink runs through that gap."""
    is_open = separators < np.where(is_in_header, _OPEN_IN_HEADER, _OPEN_IN_BODY)
    # Each gap has its own number, since a line's first edge begins one whatever the last line ended in.
    gaps = np.cumsum(np.diff(is_open, axis=1, prepend=~is_open[:, :1])).reshape(is_open.shape)
    is_crossed = np.bincount(gaps.ravel(), (ink > _INK_IN_GAP).ravel()) > 0
    return is_open & (is_in_header | is_crossed[gaps])


def _p_two_cells(maps: Array, edges: tuple[int, int, int, int]) -> float:
    """The highest probability of a separator that has some of a cell's ink on either side."""
    left, top, right, bottom = edges
    own, highest = maps[:, top:bottom, left:right], 0.0
    for plane, axis in ((ROW_SEPARATOR, 1), (COLUMN_SEPARATOR, 0)):
        before = np.cumsum((own[INK] > 0.5).sum(axis=axis))
        is_between = np.minimum(before, before[-1] - before) > _LEAST_PART * before[-1]
        highest = max(highest, float(own[plane].mean(axis=axis)[is_between].max(initial=0)))
    return highest


def _rule_contrast(flat: Grey, lines: Array, crossings: Array) -> Array:
    """Lines x cells: how plainly each level edge is ruled."""
    steps = cv2.blur(flat, (_ROW_HEIGHT // 2, 1)).astype(np.float32)
    return _along_edges(np.abs(cv2.Sobel(steps, -1, 0, 1)) / (steps + 20), STRIDE * lines, STRIDE * crossings, 3)


def _hidden_cells(rows: Array, columns: Array) -> Array:
    """Rows x columns, from the `_rule_contrast` of both: whether most of a cell's rules are missing."""
    counts = []
    for contrast in (rows, columns):
        usual = np.median(contrast, axis=1, keepdims=True)
        is_ruled = np.broadcast_to(usual > _RULED, contrast.shape)
        edges = np.stack([is_ruled, is_ruled & (contrast < _MISSING * usual)]).astype(int)
        counts.append(edges[:, 1:] + edges[:, :-1])
    ruled, missing = counts[0] + counts[1].swapaxes(1, 2)
    return (missing > 1) & (missing >= 0.6 * ruled)


def _spans(
    maps: Array, xs: Array, ys: Array, separators: tuple[Array, Array], header_rows: int, is_given: bool
) -> list[Span]:
    """Under the header, a person's own lines always part cells."""
    (rows, columns), numbers = separators, np.arange(len(ys) - 1)
    ink_on_rows, ink_on_columns = _along_edges(maps[INK], ys, xs, 0), _along_edges(maps[INK].T, xs, ys, 0)
    ink_on_rows, ink_on_columns = ink_on_rows * (not is_given), ink_on_columns * (not is_given)
    is_open_below = _open_edges(rows[1:-1], ink_on_rows[1:-1], (numbers[1:] < header_rows)[:, None])
    is_open_right = _open_edges(columns[1:-1], ink_on_columns[1:-1], numbers < header_rows)
    return _merged(is_open_below & (numbers[1:] != header_rows)[:, None], is_open_right.T)


def _p_edges(rows: Array, columns: Array, header_rows: int, column_contrast: Array) -> tuple[Array, Array]:
    """Lines x cells, between rows and between columns: how sure each edge is, by itself or by its line."""
    rows = np.maximum(rows, np.median(rows, axis=1, keepdims=True))
    columns = np.maximum(columns, np.median(columns[:, header_rows:], axis=1, keepdims=True))
    by_line = np.median(column_contrast, axis=1)
    if (usual := np.quantile(by_line, 0.3)) > _RULED:
        is_bare = (by_line < 2 * _MISSING * usual)[:, None] & (column_contrast < _MISSING * usual)
        columns[is_bare] *= _UNRULED_AMONG_RULED
    # A table's edge needs no line, and the lines of a header are broken by its merged cells.
    rows[[*range(header_rows), 0, -1]] = columns[[0, -1]] = 1
    return rows, columns


def survey(model: TableModel, grey: Grey, grid: Grid) -> Layout:
    zoom = min(_ROW_HEIGHT / grid.row_height, math.sqrt(MOST_PIXELS / math.prod(Mesh.through(grid.nodes).size)))
    flat = Mesh.through(grid.nodes, zoom, MARGIN * grid.row_height * zoom)
    maps, mesh = model.segment(image := flat.flatten(grey)), Mesh(flat.xs / STRIDE, flat.ys / STRIDE, grid.nodes)
    xs, ys, heights = mesh.xs.astype(int), mesh.ys.astype(int), np.diff(mesh.ys)
    is_header = [maps[HEADER, top : bottom + 1, xs[0] : xs[-1] + 1].mean() > 0.5 for top, bottom in pairwise(ys)]
    header_rows = [*is_header[:-1], False].index(False)
    separators = _along_edges(maps[ROW_SEPARATOR], ys, xs, 2), _along_edges(maps[COLUMN_SEPARATOR].T, xs, ys, 2)
    spans = _spans(maps, xs, ys, separators, header_rows, grid.is_given)
    rules = _rule_contrast(image, ys, xs), _rule_contrast(image.T, xs, ys)
    p_rows, p_columns = _p_edges(*separators, header_rows, rules[1])
    is_sliver = (heights < _SLIVER * np.median(heights)) & (np.arange(len(heights)) >= header_rows)
    edges, p_grid, is_hidden = [span.edges(mesh.xs, mesh.ys) for span in spans], [], _hidden_cells(*rules)
    for span, own in zip(spans, edges, strict=True):
        level = p_rows[[span.row, span.row + span.row_span], span.column].min()
        upright = p_columns[[span.column, span.column + span.column_span], span.row].min()
        p_one_cell = min(1 - _p_two_cells(maps, own), min(level, upright) / _SURE_LINE)
        p_one_cell = 0.0 if is_sliver[span.row] and span.row_span == 1 else float(p_one_cell)
        p_grid.append(1.0 if grid.is_given else p_one_cell)
    hidden = [span.row_span == span.column_span == 1 and bool(is_hidden[span.row, span.column]) for span in spans]
    return Layout(mesh, header_rows, spans, np.array(edges), p_grid, hidden, maps[INK], maps[FIRST_CLASS:])
