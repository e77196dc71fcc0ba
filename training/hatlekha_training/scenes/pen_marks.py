"""The marks that people make in a form's boxes, as ink."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Box, Ink
from hatlekha_training.scenes.writing import between, smooth_noise, weighted

Strokes = list[Array]
"""Polylines in which the box spans -1 to 1."""
_SUBPIXEL_BITS = 3


def _curve(points: list[tuple[float, float]], rng: Generator, wobble: float = 0.05) -> Array:
    """Through `points`, as an unsteady hand draws it."""
    knots = np.array(points) + rng.normal(0, 2 * wobble, (len(points), 2))
    along = np.linspace(0, len(points) - 1, 4 * len(points) - 3)
    line = np.column_stack([np.interp(along, np.arange(len(points)), axis) for axis in knots.T])
    return line + rng.normal(0, wobble, 2) * np.sin(along * rng.uniform(2, 5))[:, None]


def _turned(strokes: Strokes, angle: float) -> Strokes:
    return [stroke @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) for stroke in strokes]


def _tick(rng: Generator) -> Strokes:
    short, long, rise = rng.uniform(0.25, 0.8), between(0.9, 2.6, rng), rng.uniform(0.9, 1.7)
    points = [
        (-0.25 - short, 0.55 - short * rng.uniform(0.5, 1.4)),
        (-0.25, 0.6),
        (0.8 * long - 0.25, 0.6 - long * rise),
    ]
    return [_curve(points, rng) * (-1 if rng.random() < 0.1 else 1, 1)]


def _slash(rng: Generator) -> Strokes:
    return [_curve([(-0.85, 0.85), (0.85, -0.85)], rng, 0.07) * (-1 if rng.random() < 0.3 else 1, 1)]


def _cross(rng: Generator) -> Strokes:
    first, second = (_curve([(-0.85 * way, 0.85), (0.85 * way, -0.85)], rng, 0.08) for way in (1, -1))
    if (roll := rng.random()) < 0.15:  # The pen was not lifted.
        return [np.vstack([first[::-1], second])]
    if roll < 0.35:  # In haste, its strokes bend, and meet off their middles.
        bow = np.sin(np.linspace(0, np.pi, len(first)))[:, None]
        first, second = (stroke + bow * rng.normal(0, 0.22, 2) + rng.normal(0, 0.12, 2) for stroke in (first, second))
    return _turned([first, second], np.pi / 4 if rng.random() < 0.05 else rng.normal(0, 0.12))


def _retraced_cross(rng: Generator) -> Strokes:
    """Each stroke is gone over once or several times, and never quite in its place."""
    strokes = _cross(rng)
    again = [_turned([stroke], rng.normal(0, 0.14))[0] for stroke in strokes for _ in range(rng.integers(0, 4))]
    return strokes + [stroke * rng.uniform(0.7, 1.05) + rng.normal(0, 0.08, 2) for stroke in again]


def _dash(rng: Generator) -> Strokes:
    return [_curve([(-0.8, level), (0.8, level)], rng) for level in rng.normal(0, 0.1, rng.integers(2, 5))]


def _ring(rng: Generator) -> Strokes:
    angles = rng.uniform(0, 7) + np.linspace(0, rng.uniform(5.6, 7.6), 30)
    radii = 1 + np.linspace(-1, 1, 30) * rng.normal(0, 0.08) + 0.05 * np.sin(2 * angles + rng.uniform(0, 7))
    return [np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None]]


def _hatching(rng: Generator, turns: int) -> Strokes:
    across = np.linspace(-0.9, 0.9, turns)
    reach = np.sqrt(1 - across**2) * rng.uniform(0.75, 1.15, turns) * (-1) ** np.arange(turns)
    return [np.column_stack([across + rng.normal(0, 0.05, turns), reach])]


def _zigzag(rng: Generator, turns: int) -> Strokes:
    return _turned(_hatching(rng, turns), rng.uniform(0, np.pi))


def _scribble(rng: Generator) -> Strokes:
    return _turned(
        [stroke * (1, rng.uniform(0.5, 1)) for stroke in _zigzag(rng, int(rng.integers(4, 14)))], rng.normal()
    )


def _untidy_fill(rng: Generator) -> Strokes:
    """To and fro along one direction, and well past the box's rim."""
    stretched = [
        stroke * (rng.uniform(0.6, 1), rng.uniform(1.1, 1.7)) for stroke in _hatching(rng, int(rng.integers(7, 20)))
    ]
    return _turned(stretched, rng.uniform(0, np.pi))


def _shading(rng: Generator) -> Strokes:
    if rng.random() < 0.5:
        return [stroke for _ in range(rng.integers(1, 3)) for stroke in _zigzag(rng, int(rng.integers(14, 26)))]
    angles = np.linspace(0, rng.uniform(25, 50), 120)
    radii = np.linspace(0.95, rng.uniform(0, 0.35), 120) + rng.normal(0, 0.04, 120)
    return [np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None]]


def _blot(rng: Generator) -> Strokes:
    """An outline to be filled, from round to square."""
    angles, power = np.linspace(0, 2 * np.pi, 24), rng.choice([2, 2, 3, 6])
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    radii = (np.abs(rim) ** power).sum(axis=1) ** (-1 / power) * (1 + rng.normal(0, rng.uniform(0.01, 0.09), 24))
    return [rim * radii[:, None]]


_SHAPES: dict[str, tuple[Callable[[Generator], Strokes], float, float]] = {
    "fill": (_blot, 0.72, 1.2),
    "shading": (_shading, 0.7, 1.25),
    "dot": (_blot, 0.35, 0.7),
    "scribble": (_scribble, 0.6, 1.35),
    "untidy fill": (_untidy_fill, 0.85, 1.25),
    "tick": (_tick, 0.55, 1.4),
    "cross": (_cross, 0.55, 2.1),
    "retraced cross": (_retraced_cross, 0.8, 1.8),
    "slash": (_slash, 0.7, 1.7),
    "dash": (_dash, 0.8, 1.2),
    "circle": (_ring, 1.3, 1.85),
}
"""Each kind of mark, with its least and greatest size against the box."""
FILLS = ("fill", "shading", "dot", "scribble", "untidy fill")
HABITS = {
    "fill": 18,
    "shading": 15,
    "dot": 3,
    "scribble": 6,
    "untidy fill": 7,
    "tick": 19,
    "cross": 20,
    "retraced cross": 6,
    "slash": 5,
    "dash": 3,
    "circle": 10,
}


@dataclass(frozen=True)
class Marker:
    """How one person marks boxes."""

    shape: str
    size: float
    """From 0 to 1, between the shape's least and greatest."""
    width: float
    """Of a stroke, in pixels."""
    darkness: float
    is_pencil: bool = False

    @classmethod
    def random(cls, side: float, rng: Generator, shape: str | None = None) -> "Marker":
        """For boxes of `side` pixels: in dark ink, in pale or red ink, or in pencil."""
        tool = weighted({"pen": 5, "pale": 1.5, "pencil": 3.5}, rng)
        darkness = rng.uniform(*{"pen": (0.65, 1), "pale": (0.3, 0.65), "pencil": (0.27, 0.85)}[tool])
        width = side * between(0.035, 0.15, rng)
        return cls(shape or weighted(HABITS, rng), rng.random(), width, darkness, tool == "pencil")

    def _draw(self, sheet: Ink, strokes: Strokes, rng: Generator, is_solid: bool = False, blur: float = 0) -> None:
        """`strokes` are in the sheet's pixels."""
        points, spare = np.vstack(strokes), int(self.width + 3 * blur) + 2
        left, top = np.maximum(points.min(axis=0).astype(int) - spare, 0).tolist()
        right, bottom = np.maximum(points.max(axis=0).astype(int) + spare, 0).tolist()
        if not (place := sheet[top:bottom, left:right]).size:
            return
        ink, thickness = np.zeros_like(place), max(round(self.width), 1)
        lines = [np.rint((stroke - (left, top)) * 2**_SUBPIXEL_BITS).astype(np.int32) for stroke in strokes]
        if is_solid:
            cv2.fillPoly(ink, lines, (255,), cv2.LINE_AA, _SUBPIXEL_BITS)
        else:
            cv2.polylines(ink, lines, False, (255,), thickness, cv2.LINE_AA, _SUBPIXEL_BITS)
        pressure = 1.1 - rng.uniform(0.1, 0.4) * smooth_noise(ink.shape, between(4, 20, rng), rng)
        if self.is_pencil:
            pressure *= 1 + rng.uniform(0.1, 0.9) * (smooth_noise(ink.shape, between(1.2, 3, rng), rng) - 0.5)
        laid = cv2.multiply(ink, pressure * self.darkness, dtype=cv2.CV_8U)
        place[:] = overprinted(place, cv2.GaussianBlur(laid, (0, 0), blur) if blur else laid)

    def _shape(self, sheet: Ink, box: Box, shape: str, size: float, rng: Generator, blur: float = 0) -> None:
        x, y, width, height = box
        half, side = np.array([width, height]) / 2, min(width, height)
        aim = 0.04 if shape in ("fill", "circle") else 0.14 if shape == "cross" and rng.random() < 0.25 else 0.075
        centre = np.array([x, y]) + half + rng.normal(0, aim, 2).clip(-0.3, 0.3) * side
        if shape == "circle":
            half += side / 2 * (size - 1)
            size = 1
        elif shape not in ("fill", "shading", "dash") or max(width, height) > 3 * side:
            # A mark does not stretch to fill a wide cell, and may stand anywhere in it.
            own = np.minimum(half, side / 2 * rng.uniform(1, 1.6))
            centre, half = centre + rng.uniform(-0.8, 0.8, 2) * (half - own), own
        strokes = [centre + stroke * half * size for stroke in _SHAPES[shape][0](rng)]
        self._draw(sheet, strokes, rng, shape in ("fill", "dot"), blur)

    def mark(self, sheet: Ink, box: Box, rng: Generator, blur: float = 0) -> None:
        _, least, most = _SHAPES[self.shape]
        size = least * (most / least) ** np.clip(self.size + rng.normal(0, 0.15), 0, 1)
        replace(self, darkness=self.darkness * rng.uniform(0.85, 1.1))._shape(sheet, box, self.shape, size, rng, blur)

    def cancel(self, sheet: Ink, box: Box, rng: Generator) -> None:
        """Mark a box, and take that back: a fill is crossed out, and a tick or a cross is scribbled over."""
        self.mark(sheet, box, rng)
        if self.shape in FILLS:
            for _ in range(rng.integers(1, 3)):
                self._shape(sheet, box, "cross", rng.uniform(1.4, 2.1), rng)
        else:
            for _ in range(rng.integers(1, 4)):
                self._shape(sheet, box, "scribble", rng.uniform(1.3, 2), rng)

    def erase(self, sheet: Ink, box: Box, rng: Generator) -> None:
        """Leave what remains of a mark that was rubbed out."""
        faint = replace(self, darkness=min(self.darkness * rng.uniform(0.05, 0.3), 0.17), is_pencil=True)
        faint.mark(sheet, box, rng, blur=min(box[2:]) * rng.uniform(0.015, 0.08))

    def rest(self, sheet: Ink, box: Box, rng: Generator) -> None:
        """Leave the speck of a pen that only touched the box."""
        x, y, width, height = box
        start = np.array([x, y]) + rng.uniform(-0.1, 1.1, 2) * (width, height)
        self._draw(sheet, [start + rng.normal(0, 0.025 * min(width, height), (2, 2))], rng)

    def wander(self, sheet: Ink, rng: Generator) -> None:
        """Draw a faint stray line across the sheet."""
        points = _curve([(rng.uniform(-1, 1), rng.uniform(-1, 1)) for _ in range(3)], rng, 0.1)
        faint = replace(self, darkness=min(self.darkness, rng.uniform(0.15, 0.4)), width=1)
        faint._draw(sheet, [(0.7 * points + 0.5) * sheet.shape[::-1]], rng)


def overprinted(under: Ink, over: Ink) -> Ink:
    """Each layer takes its share of the light that the other leaves."""
    return cv2.bitwise_not(cv2.multiply(~under, ~over, scale=1 / 255))
