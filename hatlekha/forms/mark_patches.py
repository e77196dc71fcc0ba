"""What the mark network sees of a box: five planes of darkness, with the box in the middle of each.

The box keeps its detail, and its surroundings are squeezed more and more towards the edge. So a small patch shows
whether a line runs on past the box, as a scanner's streak does, and whether the word beside it is circled.
A stored network depends on this exact layout.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey

PATCH_SHAPE = (32, 48)
PLANES = ("page", "reference", "like boxes", "usual mark", "box")
_SIDE = 20  # Pixels, along a box's shorter side.
_MOST_BOX_PIXELS = (24, 36)  # Of the patch's height and width.
_REACH = (24, 56)  # The pixels that are cut above and below a box, and beside it.
_LONGEST_ASPECT = 8
_LEAST_CONTRAST = 0.3  # Against the paper. A fainter patch is not stretched to full contrast.
_BOXES_A_MARK = 25  # Of so many boxes on a page, one at least is taken to be marked.
_LIGHTEST_MARK = 0.25  # Of that one's ink.
_USUAL_SHARE = 0.4  # Of all the marks' ink. So much lies in marks that are lighter than the usual one.


@dataclass(frozen=True)
class _Layout:
    """How a cut round a box of one shape is shrunk to a patch: `rows @ cut @ columns`."""

    rows: Array
    columns: Array
    corners: Array
    """Three corners of the box in the cut, clockwise from its top left."""
    mask: Grey


def _axis(aspect: float, axis: int) -> tuple[Array, Array]:
    """The weights by which each pixel of the patch averages the cut's, and which of those pixels are the box."""
    length, reach = round(_SIDE * aspect), _REACH[axis]
    inner = min(length // 2 * 2, _MOST_BOX_PIXELS[axis])
    steps = np.arange(1, (PATCH_SHAPE[axis] - inner) // 2 + 1)
    outwards = steps + (reach - len(steps)) * (steps / len(steps)) ** 2.5
    edges = reach + np.r_[-outwards[::-1], np.linspace(0, length, inner + 1), length + outwards]
    weights = np.diff((edges[:, None] - np.arange(length + 2 * reach)).clip(0, 1), axis=0)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32), np.pad(np.ones(inner), len(steps))


@lru_cache(maxsize=256)
def _layout_for(tallness: float, wideness: float) -> _Layout:
    (rows, in_height), (columns, in_width) = _axis(tallness, 0), _axis(wideness, 1)
    top, left = _REACH
    bottom, right = rows.shape[1] - top, columns.shape[1] - left
    corners = np.array([[left, top], [right, top], [right, bottom]], np.float32) - 0.5
    return _Layout(rows, columns.T.copy(), corners, (255 * np.outer(in_height, in_width)).astype(np.uint8))


def _layout(box: Box) -> _Layout:
    _, _, width, height = box
    return _layout_for(*(round(5 * min(side / min(width, height), _LONGEST_ASPECT)) / 5 for side in (height, width)))


def cut_patches(grey: Grey, boxes: Sequence[Box], corners: Array) -> Array:
    """N x 32 x 48 uint8 darkness. `corners` is N x 4 x 2: where each of a template's `boxes` lies in `grey`."""
    patches, shrunk = np.empty((len(boxes), *PATCH_SHAPE), np.float32), {1: grey}
    sides = np.linalg.norm(np.diff(corners[:, :3], axis=1), axis=2).min(axis=1)
    # A warp skips pixels and would lose a hairline, so large boxes are cut from a shrunk page.
    factors = np.ceil(sides / (1.6 * _SIDE)).clip(1, min(grey.shape)).astype(int).tolist()
    for patch, box, own, factor in zip(patches, boxes, corners, factors, strict=True):
        if factor not in shrunk:
            shrunk[factor] = cv2.resize(grey, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        layout = _layout(box)
        to_page = cv2.getAffineTransform(layout.corners, (own[:3] / factor - 0.5).astype(np.float32))
        size, flags = (len(layout.columns), layout.rows.shape[1]), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        cut = cv2.warpAffine(shrunk[factor], to_page, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        patch[:] = layout.rows @ cut.astype(np.float32) @ layout.columns
    ordered = np.sort(patches.reshape(len(boxes), math.prod(PATCH_SHAPE)), axis=1)
    darkest, paper = (ordered[:, int(share * ordered.shape[1]), None, None] for share in (0.005, 0.9))
    contrast = np.maximum(paper - darkest, _LEAST_CONTRAST * paper + 1)
    return ((paper - patches) * (255 / contrast)).clip(0, 255).astype(np.uint8)


def _like_boxes(boxes: Sequence[Box]) -> list[list[int]]:
    """The indices of the boxes, in groups of about one size."""
    groups = defaultdict(list)
    for index, (_, _, width, height) in enumerate(boxes):
        groups[round(2 * math.log2(width)), round(2 * math.log2(height))].append(index)
    return list(groups.values())


def _usual_mark(added: Array) -> int:
    """The place of a middling mark, given each box's ink. The heaviest would often be a cancelled one."""
    order = np.argsort(added)
    excess = added[order] - added[order[(len(order) - 1) // 4]]
    is_mark = excess >= _LIGHTEST_MARK * excess[-1 - len(order) // _BOXES_A_MARK]
    running = np.cumsum(excess * is_mark)
    return int(order[np.searchsorted(running, _USUAL_SHARE * running[-1])])


def network_input(page: Array, reference: Array, boxes: Sequence[Box]) -> Array:
    """N x 5 x 32 x 48 uint8, from the patches of all a page's boxes and of its reference's. `PLANES` names them.

    The lower quartile of the page's like boxes shows an empty one as this copy prints it. Beside the page's
    usual mark, a rubbed-out one looks faint and a cancelled one untidy, and a light or an untidy hand does not.
    """
    planes = np.empty((len(boxes), len(PLANES), *PATCH_SHAPE), np.uint8)
    planes[:, 0], planes[:, 1] = page, reference
    for index, box in enumerate(boxes):
        planes[index, 4] = _layout(box).mask
    for group in _like_boxes(boxes):
        own = page[group]
        planes[group, 2] = empty = np.sort(own, axis=0, kind="stable")[(len(group) - 1) // 4]
        added = ((np.maximum(own, empty) - empty) & planes[group[0], 4]).sum(axis=(1, 2), dtype=np.int64)
        planes[group, 3] = own[_usual_mark(added)]
    return planes
