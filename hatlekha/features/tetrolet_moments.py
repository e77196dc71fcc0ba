"""Tetrolet details as directions, which line up between images whatever tilings were chosen.

A tetromino's high-pass coefficients mean nothing without its shape. Its first moment, which they determine, is a
vector that points to its darker side.
"""

from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.directions import direction_planes, pooled
from hatlekha.features.tetrolet import tiling_costs, to_blocks
from hatlekha.features.tetrominoes import tilings


@cache
def _geometry() -> tuple[Array, Array]:
    """For each tiling: each tetromino's cells about its centroid, as x + iy, and the tetromino that each cell is in."""
    places = tilings() % 4 + 1j * (tilings() // 4)
    owners = np.argsort(tilings().reshape(-1, 16), axis=1) // 4
    return (places - places.mean(axis=2, keepdims=True)).astype(np.complex64), owners


def _adaptive_planes(images: Array) -> Array:
    """Each pixel has the moment of its own tetromino, in its block's sparsest tiling."""
    (offsets, owners), blocks, across = _geometry(), to_blocks(images), images.shape[1] // 4
    chosen = tiling_costs(blocks).round(4).argmin(axis=2)  # Rounded, so that a tie goes to the squarer tiling.
    cells = np.take_along_axis(blocks, tilings().reshape(-1, 16)[chosen], axis=2).reshape(*chosen.shape, 4, 4)
    moments = np.take_along_axis(np.einsum("...i,...i->...", cells, offsets[chosen]), owners[chosen], axis=2)
    field = moments.reshape(-1, across, across, 4, 4).swapaxes(2, 3).reshape(images.shape)
    return direction_planes(field.real, field.imag)


def _square_planes(images: Array, step: int) -> tuple[Array, Array]:
    """The moments of square tetrominoes at every shift, with cells `step` pixels apart, and their low-pass image."""
    padded = np.pad(images, ((0, 0), *[(step // 2, step - step // 2)] * 2))
    first, last = slice(-step), slice(step, None)
    left, right = (padded[:, first, side] + padded[:, last, side] for side in (first, last))
    top, bottom = (padded[:, side, first] + padded[:, side, last] for side in (first, last))
    return direction_planes((right - left) / 2, (bottom - top) / 2), (left + right) / 4


def tetrolet_moments(images: Array, grid: int = 8, adaptive: float = 0.5) -> Array:
    """N x S x S to N x 8 x (2 x grid² + (grid - 2)²), flat: the square roots of pooled moments.

    They are those of square tilings at two levels, and with the weight `adaptive` those of the paper's own choice of
    tilings at the first. Each is averaged over shifts of the blocks.
    """
    fine, low = _square_planes(images, 1)
    parts = [pooled(fine, grid), pooled(_square_planes(low, 2)[0], grid - 2)]
    if adaptive:
        size, padded = images.shape[1], np.pad(images, ((0, 0), (3, 4), (3, 4)))
        planes = sum(
            _adaptive_planes(padded[:, at : at + size + 4, at : at + size + 4])[..., 3 - at :, 3 - at :][
                ..., :size, :size
            ]
            for at in range(4)
        )
        parts.append(pooled(np.asarray(planes), grid) * np.float32(adaptive**2 / 4))
    return np.sqrt(np.concatenate(parts, axis=1))
