"""Cut out the glyphs that the line network found, for a method that classifies them one by one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Box, Grey
from hatlekha.imaging.ink import find_ink
from hatlekha.imaging.pieces import crop
from hatlekha.imaging.seams import FREE, Seams, without_separators
from hatlekha.lines.region import Region
from hatlekha.lines.tokens import Token, around
from hatlekha.reading.slots import Slot

_MARGIN = 0.25  # Of the digits' height: paper round them, from which to judge the ink.
_SLACK = 0.07  # Of the digits' height: how far a stroke may lie outside the box that the network gave.


def slots_of(grey: Grey, region: Region, digits: Sequence[Token], boxes: Sequence[Box]) -> list[Slot]:
    band = Region.holding(region.corners(around(list(digits))), region.angle)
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
    columns = [seams.cheapest_between(a[:, 0].mean(), b[:, 0].mean()) for a, b in pairwise(corners)]
    paths, costs = seams.paths(columns), [0, *seams.cost[columns].tolist(), 0]
    slots = []
    for index, box in enumerate(boxes):
        piece = seams.between(paths[index], paths[index + 1])
        glyph = without_separators(*piece)[0] if piece else np.full((1, 1), 255, np.uint8)
        slots.append(Slot(glyph, box, is_entangled=max(costs[index : index + 2]) > FREE))
    return slots
