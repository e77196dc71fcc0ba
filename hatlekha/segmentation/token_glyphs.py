"""Cut out the glyphs that the line network found, to be classified one by one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Grey, Ink
from hatlekha.geometry import RotatedBox
from hatlekha.glyphs.components import crop
from hatlekha.glyphs.ink import find_ink
from hatlekha.recognition.tokens import Token, enclosing_edges
from hatlekha.segmentation.seams import FREE, Seams, without_separators

_MARGIN = 0.25  # Of the digits' height: paper round them, from which to judge the ink.
_SLACK = 0.07  # Of the digits' height: how far a stroke may lie outside the box that the network gave.


def glyphs_of(grey: Grey, region: RotatedBox, digits: Sequence[Token]) -> list[tuple[Ink, bool]]:
    """Each digit's ink, and whether it had to be cut from a neighbour. Empty if the digits' box has no ink."""
    band = RotatedBox.holding(region.corners(enclosing_edges(list(digits))), region.angle)
    framed = band.grown(_MARGIN, _MARGIN)
    ink = find_ink(framed.cut(grey))
    if ink is None:
        return []
    zoom = len(ink) / framed.height
    slack = _SLACK * band.height * zoom * np.array([[-1], [1]])
    corners = [(framed.local(region.corners(digit.edges)[::2]) * zoom + slack).clip(0) for digit in digits]
    inside = np.zeros_like(ink)
    for (left, top), (right, bottom) in np.rint(corners).astype(int).tolist():
        crop(inside, (left, top, right - left, bottom - top))[:] = 1
    seams = Seams(ink * inside)
    columns = [seams.cheapest_between(*pair) for pair in pairwise(sorted(box[:, 0].mean() for box in corners))]
    paths, costs = seams.paths(columns), [0, *seams.cost[columns].tolist(), 0]
    glyphs = []
    for index in range(len(digits)):
        piece = seams.between(paths[index], paths[index + 1])
        glyph = without_separators(*piece)[0] if piece else np.full((1, 1), 255, np.uint8)
        glyphs.append((glyph, max(costs[index : index + 2]) > FREE))
    return glyphs
