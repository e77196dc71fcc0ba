"""Histograms of oriented gradients (Dalal and Triggs; used by Afroge and Ahmed)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.features.patterns import zone_histograms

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
