"""What the networks learn to refuse. `unseen_junk` holds other kinds, for measuring alone."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha_training.synthesis.pen import hang, rescale, restyle, side_by_side

SIDE = 72
Drawing = Callable[[Generator], Ink]


def canvas() -> Ink:
    return np.zeros((SIDE, SIDE), np.uint8)


def draw_path(ink: Ink, points: Array, rng: Generator, pen: int | None = None) -> Ink:
    cv2.polylines(ink, [np.round(points).astype(np.int32)], False, 255, pen or int(rng.integers(1, 5)), cv2.LINE_AA)
    return ink


def fill_square(points: Array, rng: Generator) -> Array:
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.6 else 0.0
    points = points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points = points - points.min(axis=0)
    return 4 + points / (points.max(axis=0) + 1e-6) * (SIDE - 8) * rng.permutation([1, rng.uniform(0.5, 1)])


def scribble(rng: Generator) -> Ink:
    knots = rng.uniform(0, 1, (int(rng.integers(9, 30)), 2)).astype(np.float32)
    points = knots if rng.random() < 0.4 else cv2.resize(knots, (2, 12 * len(knots)), interpolation=cv2.INTER_CUBIC)
    return draw_path(canvas(), fill_square(points, rng), rng)


def wander(rng: Generator) -> Ink:
    turning = np.convolve(
        rng.normal(rng.normal(0, 0.12), rng.uniform(0.3, 1), int(rng.integers(110, 300))), np.ones(5) / 5
    )
    heading = np.cumsum(turning)
    return draw_path(canvas(), fill_square(np.cumsum(np.c_[np.cos(heading), np.sin(heading)], axis=0), rng), rng)


def zigzag(rng: Generator) -> Ink:
    steps = np.linspace(0, 2 * np.pi * rng.uniform(3.6, 10), 240)
    wobble = 1 + 0.3 * np.sin(steps * rng.uniform(0.1, 0.4) + rng.uniform(0, 6))
    points = np.c_[steps / 6 + rng.choice([0, rng.uniform(0, 3)]) * np.cos(steps), np.sin(steps) * wobble]
    return draw_path(canvas(), fill_square(points, rng), rng)


def noise(rng: Generator) -> Ink:
    cells = int(rng.integers(8, SIDE))
    field = cv2.resize(rng.random((cells, cells), np.float32), (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
    return ((field - rng.uniform(0.3, 0.9)) * rng.uniform(400, 3000)).clip(0, 255).astype(np.uint8)


def printed_lines(rng: Generator) -> Ink:
    ink, pen, roll = canvas(), int(rng.integers(1, 4)), rng.random()
    if roll < 0.25:
        rise = rng.normal(0, 4)
        return draw_path(ink, np.array([[2, 36 - rise], [SIDE - 2, 36 + rise]]), rng)
    if roll < 0.45:
        cv2.rectangle(ink, (3, 3), (int(rng.integers(45, 69)), int(rng.integers(45, 69))), 255, pen)
        return ink
    for view in (ink, ink.T)[: rng.integers(1, 3)]:
        for row in range(int(rng.integers(2, 20)), SIDE, int(rng.integers(6, 26))):
            view[row : row + pen] = 255
    turn = cv2.getRotationMatrix2D((36, 36), rng.choice([0, 90, rng.uniform(0, 180)]), 1)
    return cv2.warpAffine(ink, turn, (SIDE, SIDE))


def clutter(rng: Generator) -> Ink:
    """Overlapping sticks, rings and slabs."""
    ink, pen = canvas(), int(rng.integers(1, 4))
    for _ in range(rng.integers(5, 11)):
        (x, y), (right, bottom) = rng.integers(3, SIDE - 3, (2, 2)).tolist()
        roll = rng.random()
        if roll < 0.55:
            cv2.line(ink, (x, y), (right, bottom), 255, pen, cv2.LINE_AA)
        elif roll < 0.85:
            axes = rng.integers(3, 30, 2).tolist()
            cv2.ellipse(ink, (18 + x // 2, 18 + y // 2), axes, rng.uniform(0, 180), 0, 360, 255, pen, cv2.LINE_AA)
        else:
            cv2.rectangle(ink, (x, y), (x + right // 3, y + bottom // 3), 255, -1)
    return ink


def blot(rng: Generator) -> Ink:
    angles = np.linspace(0, 2 * np.pi, 60)
    ripple = sum(rng.normal(0, 0.25 / order) * np.cos(order * angles + rng.uniform(0, 6)) for order in range(2, 9))
    ink = canvas()
    outline = np.c_[np.cos(angles), np.sin(angles)] * (1 + np.asarray(ripple))[:, None]
    cv2.fillPoly(ink, [fill_square(outline, rng).astype(np.int32)], 255)
    return ink


def bar(rng: Generator) -> Ink:
    tilt = rng.normal(0, 2)
    return draw_path(canvas(), np.array([[36 - tilt, 2], [36 + tilt, SIDE - 2]]), rng)


def crossed_out(glyph: Ink, rng: Generator) -> Ink:
    ink = np.pad(restyle(glyph, rng), int(rng.integers(2, 9)))
    corner, pen, roll = np.array(ink.shape[::-1]), int(rng.integers(2, 5)), rng.random()
    if roll < 0.4:
        lines = [[[0, 0], [1, 1]], [[1, 0], [0, 1]]]
    elif roll < 0.65:
        tilt = rng.normal(0, 0.2)
        lines = [[[0, row + tilt], [1, row - tilt]] for row in np.linspace(0.3, 0.7, rng.integers(2, 5))]
    else:
        over = (scribble, zigzag)[rng.integers(2)](rng)
        return np.maximum(ink, cv2.resize(over, ink.shape[::-1]))
    for line in lines:
        draw_path(ink, (np.array(line) + rng.normal(0, 0.05, (2, 2))) * corner, rng, pen)
    return ink


def several(glyphs: Sequence[Ink], rng: Generator, from_headline: bool = False) -> Ink:
    """Two or more characters in one image; sometimes only half of the first or last."""
    row = [rescale(glyph, rng.uniform(44, 56), rng.uniform(0.65, 1.1)) for glyph in glyphs]
    if rng.random() < 0.3:
        end, half = int(rng.choice([0, -1])), rng.uniform(0.45, 0.8)
        kept = max(int(half * row[end].shape[1]), 1)
        row[end] = row[end][:, -kept:] if end == 0 else row[end][:, :kept]
    gaps = rng.uniform(-7, 4 if rng.random() < 0.6 else 25, len(row) - 1).tolist()
    if from_headline:
        return hang(row, [gap + 5 for gap in gaps], int(rng.integers(2, 5)))[0]
    return side_by_side(row, gaps, [rng.normal(0, 3) - len(glyph) / 2 for glyph in row])[0]


DRAWINGS: tuple[Drawing, ...] = (scribble, wander, zigzag, noise, printed_lines, clutter)
