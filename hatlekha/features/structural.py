"""Masood's 23 structural features of an 11 x 11 grid. The paper's figures are missing: the regions are ours."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.zones import zones

GRID = 11
_RING_WEIGHTS = (15, 4, 1, 1)
_BANDS = (slice(0, 4), slice(4, 7), slice(7, 11))


def _region_weights() -> Array:
    half_quadrant, outside, inside = np.zeros((3, GRID, GRID), np.float32)
    for row, weight in enumerate(_RING_WEIGHTS):
        half_quadrant[row, row + 1 : 5] = weight
    rows, columns = np.indices((5, 5))
    outside[:5, :5], inside[:5, :5] = rows + columns < 4, rows + columns > 4
    eighths = [np.rot90(half, -turns) for turns in range(4) for half in (half_quadrant, np.fliplr(half_quadrant))]
    corners = [np.rot90(side, -turns) for turns in range(4) for side in (inside, outside)]
    return np.reshape(eighths + corners, (16, -1)).T


_REGIONS = _region_weights()


def _cavities(grids: Array) -> Array:
    """For three bands of rows: how many empty cells have ink on both sides of them."""
    before, after = np.maximum.accumulate(grids, axis=2), np.maximum.accumulate(grids[:, :, ::-1], axis=2)[:, :, ::-1]
    per_row = (np.minimum(before, after) - grids).sum(axis=2)
    return np.stack([per_row[:, band].sum(axis=1) for band in _BANDS], axis=1)


def _around_centre(grids: Array) -> Array:
    rows, columns = np.indices((GRID, GRID))
    mass = np.maximum(grids.sum(axis=(1, 2), keepdims=True), 1)
    down, across = (np.abs(at - np.rint((grids * at).sum(axis=(1, 2), keepdims=True) / mass)) for at in (rows, columns))
    return (grids * (np.maximum(down, across) == 1)).sum(axis=(1, 2))


def structural(images: Array, threshold: float = 0.3, gain: float | None = None) -> Array:
    """N x S x S to N x 23. A cell is ink when its density is over `threshold`, or with a `gain` is that much grey.

    0-7: EHQ, the weighted ink of each half quadrant, clockwise from the top left.
    8-15: ink inside and outside the diagonal that cuts off each corner, clockwise from the top left.
    16-21: cavities in three bands of rows, then of columns. The paper has yes or no; we count.
    22: inked neighbours of the centre of gravity.
    """
    densities = zones(images, GRID)
    cells = (densities > threshold).astype(np.float64) if gain is None else np.minimum(gain * densities, 1)
    grids = cells.reshape(-1, GRID, GRID)
    parts = [cells.astype(np.float32) @ _REGIONS, _cavities(grids), _cavities(grids.transpose(0, 2, 1))]
    return np.column_stack([*parts, _around_centre(grids)]).astype(np.float32)
