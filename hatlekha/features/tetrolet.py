"""The Tetrolet transform: Haar wavelets on tetrominoes (Krommweh; used by Dash, Puhan and Panda)."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.tetrominoes import tilings

_HAAR = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]], np.float32) / 2


def to_blocks(images: Array) -> Array:
    """N x S x S to N x (S/4)² x 16."""
    count, across = len(images), images.shape[1] // 4
    return images.reshape(count, across, 4, across, 4).swapaxes(2, 3).reshape(count, -1, 16)


@cache
def _distinct_shapes() -> tuple[Array, Array]:
    """The high-pass filters of each distinct tetromino, and which tilings use each filter."""
    shapes, used = np.unique(tilings().reshape(-1, 4), axis=0, return_inverse=True)
    filters = np.zeros((len(shapes), 3, 16), np.float32)
    np.put_along_axis(filters, np.repeat(shapes[:, None], 3, axis=1), _HAAR[None, 1:], axis=2)
    uses = np.eye(len(shapes), dtype=np.float32)[used.reshape(-1, 4)].sum(axis=1)
    return filters.reshape(-1, 16).T, np.repeat(uses.T, 3, axis=0)


def tiling_costs(blocks: Array) -> Array:
    """N x B x 16 to N x B x 117: the l1 norm of the high-pass coefficients under each tiling."""
    filters, uses = _distinct_shapes()
    return (np.abs(blocks.reshape(-1, 16) @ filters) @ uses).reshape(*blocks.shape[:2], -1)


def _choose(blocks: Array, tolerance: float, popularity: Array) -> Array:
    """Among the tilings within `tolerance` of the sparsest, the one most used so far in this image."""
    costs = tiling_costs(blocks)
    allowed = costs <= costs.min(axis=2, keepdims=True) + tolerance + 1e-5
    chosen, rows = np.empty(blocks.shape[:2], np.intp), np.arange(len(blocks))
    for block in range(blocks.shape[1]):
        chosen[:, block] = (allowed[:, block] * popularity).argmax(axis=1)
        popularity[rows, chosen[:, block]] += 1
    return chosen


def decompose_level(blocks: Array, chosen: Array) -> Array:
    """N x B x 16 to N x 4 bands x S/2 x S/2; band 0 is the low-pass image."""
    count, across = len(blocks), int(np.sqrt(blocks.shape[1]))
    cells = np.take_along_axis(blocks, tilings().reshape(-1, 16)[chosen], axis=2)
    bands = (cells.reshape(-1, 4) @ _HAAR).reshape(count, across, across, 2, 2, 4)
    return bands.transpose(0, 5, 1, 3, 2, 4).reshape(count, 4, 2 * across, 2 * across)


def transform(
    images: Array, tolerance: float = 0.0, fixed: Sequence[int] | None = None
) -> tuple[Array, list[Array], list[Array]]:
    """The last low-pass image, then each level's high-pass bands and tilings. S is a power of two."""
    popularity = np.ones((len(images), len(tilings())), np.int32)
    details, choices, done = [], [], 0
    while images.shape[1] >= 4:
        blocks = to_blocks(images)
        count = blocks.shape[1]
        chosen = _choose(blocks, tolerance, popularity) if fixed is None else np.array([fixed[done : done + count]])
        bands = decompose_level(blocks, chosen)
        images, done = bands[:, 0], done + count
        details.append(bands[:, 1:])
        choices.append(chosen)
    return images, details, choices


def _shrink(details: list[Array], threshold: float) -> list[Array]:
    """Bivariate shrinkage: a coefficient survives by its own size and its parent's together."""
    parents = [coarser.repeat(2, axis=2).repeat(2, axis=3) for coarser in details[1:]] + [np.zeros_like(details[-1])]
    sizes = [np.hypot(detail, parent) + np.float32(1e-12) for detail, parent in zip(details, parents, strict=True)]
    return [detail * np.maximum(size - threshold, 0) / size for detail, size in zip(details, sizes, strict=True)]


def tetrolet(
    images: Array, tolerance: float = 25 / 255, shrink: float = 0.0, fixed: Sequence[int] | None = None
) -> Array:
    """N x S x S to N x S².

    The paper picks tilings image by image, so coefficients do not line up between images.
    `fixed` departs from that: one tiling for each block of each level, the same for all images.
    """
    low, details, _ = transform(images, tolerance, fixed)
    parts = [low, *reversed(_shrink(details, shrink) if shrink else details)]
    return np.concatenate([part.reshape(len(images), -1) for part in parts], axis=1)
