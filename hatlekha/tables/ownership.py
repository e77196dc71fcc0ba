"""Which cell each pixel of ink belongs to, where writing runs over the lines."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array

NOBODY = -1
_CORE_INSET = 0.25  # Rows' heights. Ink whose middle is nearer than this to a cell's line may be the neighbour's.
_CONTESTED = 0.3  # Of a mark. With so much of it beyond an upright line, it may be either cell's.
_SMALLEST_MARK = 0.03  # Squares of a row's height.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Ownership:
    owners: Array
    """For each pixel, the place of the cell whose ink it is, or `NOBODY`."""
    is_contested: Array
    """For each cell, whether a mark stands astride one of its upright lines."""


def assign_ink(is_ink: Array, edges: Array, row_height: float) -> Ownership:
    """A stroke that runs over a line stays with its cell. A mark that reaches two cells' middles is parted.

    `edges` is cells x 4.
    """
    cells = np.full(is_ink.shape, NOBODY)
    for place, (left, top, right, bottom) in enumerate(edges.tolist()):
        cells[top:bottom, left:right] = place
    y, x = np.nonzero(is_ink)
    marks, base = cv2.connectedComponents(is_ink.view(np.uint8))[1][y, x].astype(np.int64), len(edges) + 1
    # A part is what of one mark lies in one cell.
    parts, part_of, areas = np.unique(marks * base + cells[y, x] + 1, return_inverse=True, return_counts=True)
    marks, places = parts // base, parts % base - 1
    middles = np.column_stack([np.bincount(part_of, own + 0.5, len(parts)) / areas for own in (x, y)])
    clearance = np.minimum(middles - edges[places, :2], edges[places, 2:] - middles).min(axis=1)
    largest, rank = np.zeros(marks.max(initial=0) + 1, int), np.lexsort((areas, places != NOBODY, marks))
    largest[marks[rank]] = rank
    main, whole = largest[marks], np.bincount(marks, areas)[marks]
    is_sizeable = areas > _SMALLEST_MARK * row_height**2
    stays = (main == np.arange(len(parts))) | ((clearance > _CORE_INSET * row_height) & is_sizeable)
    stays &= (places != NOBODY) & (areas > 0.1 * areas[main]) & (areas[main] > 0.02 * whole)
    owners = np.zeros(is_ink.shape, np.uint16)
    owners[y, x] = np.where(stays, places + 1, 0)[part_of]
    for _ in range(round(row_height)):  # The other parts go to the nearest that stays, along the strokes.
        owners[y, x] = np.where(owners[y, x], owners[y, x], cv2.dilate(owners, _NEIGHBOURS)[y, x])
    is_astride = ~stays & (places != NOBODY) & (edges[places, 1] == edges[places[main], 1])
    is_astride &= (areas > _CONTESTED * whole) & (whole > _SMALLEST_MARK * row_height**2)
    is_contested = np.zeros(len(edges), bool)
    is_contested[np.r_[places[is_astride], places[main[is_astride]]]] = True
    return Ownership(owners.astype(int) - 1, is_contested)
