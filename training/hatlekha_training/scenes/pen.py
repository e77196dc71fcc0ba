"""A simulated pen: it draws glyphs and strokes, joins and strikes them, and wears."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator
from skimage.morphology import skeletonize

from hatlekha.arrays import Array, Ink
from hatlekha.glyphs.ink import stroke_width
from hatlekha.recognition.tokens import STRUCK, Token
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, shifted, smooth_noise

_TRACED_HEIGHT = 44
_FATTEST_TRACED = 0.2  # Stroke over height. A fatter glyph has closed loops, which tracing would lose.
_SUBPIXEL = 4


def trace(ink: Ink) -> list[Array]:
    """The middle of the strokes, as paths in the ink's own pixels."""
    outlines = cv2.findContours(skeletonize(ink > 115).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    loops = [np.concatenate([outline[-1:], outline, outline[:2]]).astype(np.float32) for outline in outlines]
    return [np.concatenate([(smooth := cv2.blur(loop, (1, 3))[1:-1, 0])[:-1:3], smooth[-1:]]) for loop in loops]


class Glyph:
    """One sample of a character, as its own ink and as paths that any pen can follow."""

    __slots__ = ("_paths", "ink")

    def __init__(self, ink: Ink) -> None:
        self.ink = ink
        self._paths: list[Array] | None = None

    @property
    def paths(self) -> list[Array]:
        """About the centre, for a size of 1; none for a glyph too fat to trace."""
        if self._paths is None:
            zoom = _TRACED_HEIGHT / self.size
            ink = cv2.resize(np.pad(self.ink, 1), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
            paths = trace(ink) if stroke_width(ink) < _FATTEST_TRACED * _TRACED_HEIGHT else []
            centre = np.array(ink.shape[::-1], np.float32) / 2
            self._paths = [(path - centre) / (0.9 * _TRACED_HEIGHT) for path in paths]
        return self._paths

    @property
    def size(self) -> float:
        return float(max(self.ink.shape[0], self.ink.shape[1] / 1.5))


def curve(knots: Array) -> Array:
    """A smooth path through the knots. A knot that is given twice is a corner."""
    if len(knots) < 3:
        return knots
    return cv2.resize(knots.astype(np.float32), (2, 4 * len(knots)), interpolation=cv2.INTER_CUBIC)


@dataclass(frozen=True)
class Pen:
    """One writer's pen and habits. `width` is in pixels, and `carelessness` says how far glyphs are distorted."""

    rng: Generator
    width: int
    widen: float = 1.0
    retraces: bool = True
    """Whether samples are drawn anew with this pen, or keep their own strokes."""
    carelessness: float = 0.06

    @classmethod
    def any(cls, rng: Generator) -> "Pen":
        """From a hairline to a marker."""
        width = round(between(1.2, 4.2, rng) if rng.random() < 0.85 else rng.uniform(4, 7))
        widen = between(0.5, 1.25, rng) if width < 5 else between(0.85, 1.3, rng)
        return cls(rng, width, widen, rng.random() < 0.6, between(0.025, 0.11, rng))

    def draw(self, paths: Sequence[Array], text: str = "") -> Writing:
        """Paths in pixels, with the top of an ordinary digit at 0."""
        points = np.concatenate(paths)
        corner = points.min(axis=0) - self.width / 2 - 0.5
        width, height = (points.max(axis=0) - corner + self.width / 2 + 1.5).astype(int).tolist()
        ink = np.zeros((height, width), np.uint8)
        lines = [((path - corner) * 2**_SUBPIXEL).astype(np.int32) for path in paths]
        # OpenCV's smooth lines come out a pixel wider than asked.
        cv2.polylines(ink, lines, False, 255, max(self.width - 1, 1), cv2.LINE_AA, _SUBPIXEL)
        return Writing.of(ink, text, float(corner[1]))

    def _posture(self, size: float) -> Array:
        noise = self.rng.standard_normal((2, 2)) * self.carelessness
        return (np.array([[self.widen, 0], [0, 1]]) + noise * ((1, 1.2), (0.8, 0.9))).clip(
            ((0.4, -0.3), (-0.2, 0.7)), 1.4
        ) * size

    def glyph(self, glyph: Glyph, text: str, size: float = SIZE) -> Writing:
        posture, middle = self._posture(size), SIZE / 2 + self.rng.normal(0, 0.6 * self.carelessness * SIZE)
        if (self.retraces or size < 0.7 * SIZE) and glyph.paths:
            phase, reach = self.rng.uniform(0, 7, 2), self.rng.normal(0, 0.4 * self.carelessness, (2, 2))
            bent = (path + np.sin(5 * path + phase) @ reach for path in glyph.paths)
            return self.draw([path @ posture.T + (0, middle) for path in bent], text)
        written = Writing.of(glyph.ink, text).warped(posture / glyph.size)
        # A higher cut through the soft edge of a stroke makes it thinner.
        ink = cv2.addWeighted(written.ink, 1.9, written.ink, 0, min(22 * self.width - 150, -40))
        return Writing(ink, written.tokens, middle - len(ink) / 2)

    def shape(self, strokes: Sequence[Array], text: str, size: float = SIZE) -> Writing:
        """A stroke template of `shapes`, bent differently each time."""
        posture = self._posture(size) * ((1.2, 1), (1, 1))
        bend = self.rng.normal(0, 0.05, (2, 2, 2))
        paths = []
        for knots in strokes:  # The bend is a function of place, so that corners stay corners.
            bent = knots + np.sin(5 * knots + 60 * bend[0, 0]) @ bend[1] + self.rng.normal(0, 0.02, 2)
            paths.append(curve((bent - (0.3, 0.5)) @ posture.T + (0, SIZE / 2)))
        return self.draw(paths, text)

    def line(self, points: Sequence[tuple[float, float]], text: str = "", shake: float = 0.02) -> Writing:
        """Through points in digit heights."""
        knots = np.array(points) + self.rng.normal(0, shake, (len(points), 2))
        return self.draw([curve(knots * SIZE)], text)

    def dot(self, level: float, text: str) -> Writing:
        fatter = Pen(self.rng, self.width + int(self.rng.integers(1, 4)))
        return fatter.line([(0, level), (self.rng.uniform(0, 0.05), level)], text)

    def zeros(self, count: int, text: str, size: float, level: float) -> Writing:
        """Several zeros in one movement: each loop hangs from the stroke that leads to the next."""
        uniform, paths, tokens, x = self.rng.uniform, [], [], 0.0
        width, pitch, lean = size * uniform(0.5, 1.1) / 2, uniform(0.8, 1.55), size * uniform(-0.05, 0.15)
        is_open = self.rng.random() < 0.3  # In haste the loops are not closed at the top.
        for _ in range(count):
            across, down, y = width * uniform(0.8, 1.2), size * uniform(0.4, 0.58), level * SIZE + self.rng.normal(0, 1)
            angles = np.linspace(uniform(0.9, 1.9) + 0.7 * is_open, uniform(7.0, 8.0) - 0.2 * is_open, 14)
            paths.append(np.c_[x + across * np.cos(angles) + lean * np.sin(angles), y - down * np.sin(angles)])
            tokens.append(Token(text, (x - across - 1, y - down - 1, x + across + 1, y + down + 1)))
            x += 2 * width * pitch
        path = np.concatenate(paths)
        written = self.draw([path])
        return Writing(written.ink, shifted(tokens, self.width / 2 + 0.5 - path[:, 0].min(), -written.top), written.top)

    def strike(self, writing: Writing) -> Writing:
        uniform, roll = self.rng.uniform, self.rng.random()
        width = writing.width / SIZE
        left, right = -uniform(0.02, 0.35), width + uniform(0.02, 0.35)
        if roll < 0.62:
            tilt = self.rng.normal(0, 0.1)
            levels = [uniform(0.38, 0.62)] if roll < 0.42 else uniform(0.25, 0.75, self.rng.integers(2, 5)).tolist()
            lines = [[(left, y + tilt), ((left + right) / 2, y), (right, y - tilt)] for y in levels]
        elif roll < 0.78:
            lines = [[(left, uniform(0.8, 1.1)), (right, uniform(-0.1, 0.2))], [(left, 0.0), (right, 1.0)]]
            lines = lines[: 1 if roll < 0.68 and width > 1.2 else 2]
        elif roll < 0.89:
            steps = np.linspace(left, right, int(width * uniform(4, 10)) + 4).tolist()
            lines = [[(x, index % 2 * 0.8 + uniform(-0.05, 0.25)) for index, x in enumerate(steps)]]
        else:
            levels = np.linspace(0.15, 0.85, self.rng.integers(4, 10)).tolist()
            lines = [[((left, right)[index % 2], y + uniform(-0.1, 0.1)) for index, y in enumerate(levels)]]
        pen = Pen(self.rng, max(self.width + int(self.rng.integers(-1, 2)), 1) if self.retraces else self.width + 1)
        strokes = [pen.line(points) for points in lines]
        return overlay([writing, *strokes], [0] + [left * SIZE] * len(strokes)).named(STRUCK)

    def ring(self, width: float, height: float) -> Ink:
        """A ring round something of that size, which is never quite closed."""
        uniform = self.rng.uniform
        angles = uniform(0, 7) + np.linspace(0, uniform(5.9, 7.2), 40)
        radii = np.array([max(0.62 * width, 0.4 * SIZE) + uniform(4, 14), 0.62 * height + uniform(3, 13)])
        wobble = 1 + np.linspace(0, self.rng.normal(0, 0.07), 40) + 0.03 * np.sin(3 * angles)
        return self.draw([np.c_[np.cos(angles), np.sin(angles)] * radii * wobble[:, None]]).ink

    def link(self, writing: Writing, probability: float) -> None:
        """Join some digits in place, as if the pen were not lifted: a zero from its top, and others from the foot."""
        for before, after in pairwise(writing.tokens):
            from_zero = before.is_digit and after.is_digit and int(before.text) == 0
            are_zeros = from_zero and int(after.text) == 0
            is_near = before.is_digit and after.is_digit and after.edges[0] - before.edges[2] < 0.4 * SIZE
            if not is_near or self.rng.random() > (
                3.5 * probability if are_zeros else 2 * probability if from_zero else probability
            ):
                continue
            ends = []
            for token, level, side in (
                (before, 0.08 if from_zero else self.rng.choice([0.1, 0.9]), -1),
                (after, 0.1, 0),
            ):
                y, x = min(int(token.edges[1] + level * token.height), writing.height - 1), max(int(token.edges[0]), 0)
                inked = np.flatnonzero(writing.ink[y, x : int(token.edges[2])] > 100)
                ends += [(x + int(inked[side]), y)] if len(inked) else []
            if len(ends) == 2:
                shade = 255 if from_zero else int(self.rng.integers(110, 256))
                join = cv2.line(
                    np.zeros_like(writing.ink), ends[0], ends[1], shade, max(self.width - 2, 1), cv2.LINE_AA
                )
                np.maximum(writing.ink, join, out=writing.ink)

    def wear(self, ink: Ink) -> Ink:
        """The ink as a shaking hand, uneven pressure and a skipping pen would leave it."""
        rng = self.rng
        if rng.random() < 0.6:
            grid: Array = np.indices(ink.shape, np.float32)
            y, x = grid
            reach, cell = rng.uniform(2, 6), rng.uniform(13, 24)
            x += reach * (smooth_noise(ink.shape, cell, rng) - 0.5)
            y += reach * (smooth_noise(ink.shape, cell, rng) - 0.5)
            ink = cv2.remap(ink, x, y, cv2.INTER_LINEAR)
        if rng.random() < 0.15:  # A nib: thick one way, thin the other.
            ink = cv2.dilate(ink, np.ones((1, int(rng.integers(2, 4))), np.uint8))
        if rng.random() < 0.55:
            pressure = 1 + rng.uniform(0.3, 1.0) * (smooth_noise(ink.shape, between(4, 30, rng), rng) - 0.75)
            ink = cv2.multiply(ink, pressure, dtype=cv2.CV_8U)
        if rng.random() < 0.06:
            ink = ink.copy()
            for left in range(0, ink.shape[1], SIZE):
                rows = rng.integers(0, len(ink), 2).tolist()
                cv2.line(ink, (left, rows[0]), (left + SIZE, rows[1]), 0, 1)
        return ink
