"""Ink with its tokens, and the ways to put parts of it together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha.recognition.tokens import Token

SIZE = 40
"""The height of an ordinary digit while a scene is drawn, in pixels."""
Item = TypeVar("Item")


def pick(items: Sequence[Item], rng: Generator) -> Item:
    return items[int(rng.random() * len(items))]


def weighted(shares: Mapping[Item, float], rng: Generator) -> Item:
    roll = rng.random() * sum(shares.values())
    for item, share in shares.items():
        if (roll := roll - share) < 0:
            return item
    return item


def between(low: float, high: float, rng: Generator) -> float:
    """A log-uniform random number."""
    return float(low * (high / low) ** rng.random())


def smooth_noise(shape: tuple[int, ...], cell: float, rng: Generator) -> Array:
    """Values from 0 to 1 that change over about `cell` pixels."""
    knots = rng.random((int(shape[0] / cell) + 2, int(shape[1] / cell) + 2), np.float32)
    return cv2.resize(knots, (shape[1], shape[0]))


def stamp(sheet: Ink, ink: Ink, left: float, top: float, strength: float = 1.0) -> None:
    """Lay `ink` on `sheet`. What falls off the sheet is lost."""
    x, y = round(left), round(top)
    place = sheet[max(y, 0) : max(y + len(ink), 0), max(x, 0) : max(x + ink.shape[1], 0)]
    part = ink[max(-y, 0) :, max(-x, 0) :][: len(place), : place.shape[1]]
    if place.size:
        np.maximum(place, part if strength == 1 else cv2.convertScaleAbs(part, alpha=strength), out=place)


def mapped(tokens: Sequence[Token], matrix: Array) -> list[Token]:
    """The tokens under a 2 x 3 affine map. Glyphs are round, so a box moves as its inner ellipse does."""
    (a, b, c), (d, e, f) = matrix.tolist()
    moved = []
    for token in tokens:
        left, top, right, bottom = token.edges
        x, y, across, down = (left + right) / 2, (top + bottom) / 2, token.width / 2, token.height / 2
        x, y = a * x + b * y + c, d * x + e * y + f
        across, down = ((a * across) ** 2 + (b * down) ** 2) ** 0.5, ((d * across) ** 2 + (e * down) ** 2) ** 0.5
        moved.append(Token(token.text, (x - across, y - down, x + across, y + down)))
    return moved


def shifted(tokens: Sequence[Token], x: float, y: float) -> list[Token]:
    return [Token(t.text, (t.edges[0] + x, t.edges[1] + y, t.edges[2] + x, t.edges[3] + y)) for t in tokens]


@dataclass(frozen=True)
class Writing:
    """Some ink, with the boxes of its tokens and its place in the line."""

    ink: Ink
    tokens: list[Token]
    top: float = 0.0
    """The ink's top edge, down from the top of an ordinary digit in its line."""

    @classmethod
    def of(cls, ink: Ink, text: str, top: float = 0.0) -> "Writing":
        """One token, or with an empty `text` a mark that means nothing."""
        return cls(ink, [Token(text, (0, 0, ink.shape[1], len(ink)))] if text else [], top)

    @property
    def width(self) -> int:
        return int(self.ink.shape[1])

    @property
    def height(self) -> int:
        return len(self.ink)

    def named(self, text: str) -> "Writing":
        """The same ink as one token."""
        return Writing.of(self.ink, text, self.top)

    def at(self, top: float) -> "Writing":
        return replace(self, top=top)

    def warped(self, linear: Array) -> "Writing":
        """Under a 2 x 2 map, about its centre."""
        size = np.abs(linear) @ (self.width, self.height)
        matrix = np.column_stack([linear, (size - linear @ (self.width, self.height)) / 2])
        ink = cv2.warpAffine(self.ink, matrix, (int(size[0]) + 1, int(size[1]) + 1))
        return Writing(ink, mapped(self.tokens, matrix), self.top + (self.height - len(ink)) / 2).trimmed()

    def scaled(self, zoom: float, widen: float = 1.0) -> "Writing":
        """Resized by `zoom`, and standing on the same baseline."""
        size = max(round(self.width * zoom * widen), 1), max(round(self.height * zoom), 1)
        ink = cv2.resize(self.ink, size, interpolation=cv2.INTER_AREA if zoom < 0.6 else cv2.INTER_LINEAR)
        matrix = np.array([[size[0] / self.width, 0, 0], [0, size[1] / self.height, 0]])
        return Writing(ink, mapped(self.tokens, matrix), SIZE + (self.top - SIZE) * zoom)

    def trimmed(self) -> "Writing":
        x, y, width, height = cv2.boundingRect((self.ink > 40).view(np.uint8))
        if not width:
            return self
        return Writing(self.ink[y : y + height, x : x + width], shifted(self.tokens, -x, -y), self.top + y)


def overlay(parts: Sequence[Writing], lefts: Sequence[float]) -> Writing:
    """Each part at its own `top`, and its left edge at `lefts`."""
    left, top = min(lefts), min(part.top for part in parts)
    places = [(round(x - left), round(part.top - top)) for part, x in zip(parts, lefts, strict=True)]
    ends = [(y + part.height, x + part.width) for part, (x, y) in zip(parts, places, strict=True)]
    ink = np.zeros((max(end[0] for end in ends), max(end[1] for end in ends)), np.uint8)
    tokens: list[Token] = []
    for part, (x, y) in zip(parts, places, strict=True):
        stamp(ink, part.ink, x, y)
        tokens += shifted(part.tokens, x, y)
    return Writing(ink, tokens, top)


def row(parts: Sequence[Writing], gaps: Sequence[float]) -> Writing:
    """Side by side. A negative gap overlaps, but never by half of either neighbour."""
    lefts = [0.0]
    for before, after, gap in zip(parts, parts[1:], gaps, strict=False):
        lefts.append(lefts[-1] + before.width + max(gap, -0.35 * min(before.width, after.width)))
    return overlay(parts, lefts)
