"""Histograms of oriented gradients (Dalal and Triggs; used by Afroge and Ahmed)."""

from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.directions import pooled
from hatlekha.features.patterns import sobel, zone_histograms

_CLIP = 0.2


def _unit(blocks: Array) -> Array:
    return blocks / np.sqrt(np.einsum("...i,...i->...", blocks, blocks) + 1e-10)[..., None]


def hog(images: Array, cell: int = 8, orientations: int = 9) -> Array:
    """N x S x S to N x (S/cell - 1)² x 4 x orientations, flat: blocks of 2 x 2 cells, L2-Hys.

    These are scikit-image's values. Unlike the paper, a vote goes to one bin and is not shared between two.
    """
    cells = images.shape[1] // cell
    down, across = np.zeros((2, *images.shape), np.float32)
    down[:, 1:-1] = images[:, 2:] - images[:, :-2]
    across[:, :, 1:-1] = images[:, :, 2:] - images[:, :, :-2]
    turns = np.arctan2(down, across) * np.float32(orientations / np.pi)
    bins = (turns + np.float32(orientations + 1e-5)).astype(np.intp) % orientations
    whole = (slice(None), slice(cells * cell), slice(cells * cell))
    votes = zone_histograms(bins[whole], cells, orientations, np.sqrt(down * down + across * across)[whole])
    grid = votes.reshape(-1, cells, cells, orientations)
    blocks = np.concatenate([grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, :-1], grid[:, 1:, 1:]], axis=3)
    return _unit(np.minimum(_unit(blocks), _CLIP)).reshape(len(images), -1)


@cache
def _places(size: int, orientations: int) -> tuple[Array, Array]:
    """Where each bin's plane starts, twice round the circle, and where each pixel is in a plane."""
    return np.arange(2 * orientations + 1) % orientations * size * size, np.arange(size * size)


def soft_hog(images: Array, grid: int = 8, orientations: int = 12) -> Array:
    """N x S x S to N x orientations x grid², flat.

    Orientations are signed, a vote is shared between the two nearest, and Gaussians take the place of cells and blocks.
    """
    across, down = sobel(images)
    count, size = len(images), across.shape[1]
    turns = (np.arctan2(down, across) * np.float32(orientations / (2 * np.pi)) + orientations).reshape(count, -1)
    strengths, lower = np.sqrt(across * across + down * down).reshape(count, -1), turns.astype(np.int32)
    upper_votes = strengths * (turns - lower.astype(np.float32))
    planes, (starts, pixels) = np.zeros(count * orientations * size * size, np.float32), _places(size, orientations)
    places = pixels + orientations * size * size * np.arange(count)[:, None]
    planes[places + starts.take(lower)] = strengths - upper_votes
    planes[places + starts[1:].take(lower)] = upper_votes
    return pooled(planes.reshape(count, orientations, size, size), grid)
