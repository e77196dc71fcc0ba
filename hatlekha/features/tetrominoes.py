"""The 117 ways to tile a 4 x 4 block with four tetrominoes."""

from collections.abc import Iterator
from functools import cache
from itertools import permutations

import numpy as np

from hatlekha.arrays import Array

Shape = frozenset[int]
_SQUARES = [frozenset({corner, corner + 1, corner + 4, corner + 5}) for corner in (0, 2, 8, 10)]


def _touching(cell: int) -> list[int]:
    return [other for other in range(16) if abs(other // 4 - cell // 4) + abs(other % 4 - cell % 4) == 1]


def _covers(free: Shape) -> Iterator[tuple[Shape, ...]]:
    if not free:
        yield ()
        return
    shapes = {frozenset({min(free)})}
    for _ in range(3):
        shapes = {shape | {new} for shape in shapes for cell in shape for new in _touching(cell) if new in free - shape}
    for shape in shapes:
        for rest in _covers(free - shape):
            yield (shape, *rest)


def _likeness(cover: tuple[Shape, ...]) -> int:
    return sum(len(shape & square) for shape, square in zip(cover, _SQUARES, strict=True))


@cache
def tilings() -> Array:
    """117 x 4 tetrominoes x 4 cells, numbered row by row. Tiling 0 is Haar's four squares.

    A tiling's tetrominoes are ordered to lie as near those squares as they can, so the low-pass image keeps its shape.
    """
    ordered = [max(permutations(sorted(cover, key=min)), key=_likeness) for cover in _covers(frozenset(range(16)))]
    ranked = sorted((-_likeness(cover), [sorted(shape) for shape in cover]) for cover in ordered)
    return np.array([cells for _, cells in ranked])
