"""Handwritten signs and marks: everything in a number's line that is neither a digit nor a word.

Heights are in digit heights, from 0 at the top of an ordinary digit to 1 at its foot.
"""

from collections.abc import Callable

import cv2
import numpy as np

from hatlekha.recognition.tokens import FILLER, FRACTION, MARK
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.shapes import CHECK_MARKS, QUERIES
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row, weighted

_POINT_LEVELS = {(0.78, 1.02): 0.55, (0.4, 0.78): 0.38, (0.15, 0.4): 0.07}


def _point(pen: Pen) -> Writing:
    """Low or raised, and fat, faint or drawn out to a tick."""
    rng = pen.rng
    level = rng.uniform(*weighted(_POINT_LEVELS, rng))
    if rng.random() < 0.45:
        return pen.dot(level, ".")
    tail = rng.uniform(-0.02, 0.1), level + rng.uniform(-0.05, 0.09)
    point = Pen(rng, max(pen.width, 3)).line([(0, level), tail], ".", 0.005)
    strength = rng.uniform(0.45, 1) if rng.random() < 0.5 else 1
    return Writing(cv2.convertScaleAbs(point.ink, alpha=strength), point.tokens, point.top)


def full_stop(pen: Pen) -> Writing:
    return pen.dot(pen.rng.uniform(0.78, 1.0), ".")


def _comma(pen: Pen) -> Writing:
    rng, uniform = pen.rng, pen.rng.uniform
    if rng.random() < 0.25:  # Nearly a digit high: only its low place tells it from a 1 or a slash.
        top, length = uniform(0.5, 0.8), uniform(0.55, 0.95)
    else:
        top, length = uniform(0.65, 0.95), uniform(0.2, 0.55)
    if rng.random() < 0.3:  # Like a small bracket, as Bangla hands make it.
        top, bulge = top - uniform(0, 0.12), uniform(0.05, 0.2)
        return pen.line([(0, top), (bulge, top + 0.4 * length), (-uniform(0, 0.15), top + 1.1 * length)], ",")
    hook = [(-uniform(0, 0.12), top + 0.03)] if rng.random() < 0.3 else []
    tail = -uniform(0.05, 0.7) * length, top + length
    return pen.line([*hook, (0, top), (uniform(-0.08, 0.05), top + length / 2), tail], ",", 0.01)


def _slash(pen: Pen) -> Writing:
    uniform = pen.rng.uniform
    top, bottom = uniform(-0.35, 0.02), uniform(1.0, 1.4)
    lean = uniform(0.25, 0.6) * (bottom - top)
    return pen.line([(lean, top), (lean * uniform(0.42, 0.52), (top + bottom) / 2), (0, bottom)], "/")


def tall_slash(pen: Pen) -> Writing:
    """A date's upright stroke. Only its height tells it from a 1, and only its ends from a box's wall."""
    uniform = pen.rng.uniform
    height = uniform(1.45, 2.5)
    top, lean = (1 - height) * uniform(0.2, 0.7), uniform(-0.04, 0.25) * height
    return pen.line([(lean, top), (lean * uniform(0.3, 0.6), top + height / 2), (0, top + height)], "/")


def _stroke(pen: Pen, length: float, level: float, text: str) -> Writing:
    rise = pen.rng.uniform(-0.05, 0.15) * min(length, 1)
    return pen.line([(0, level), (length / 2, level), (length, level - rise)], text, 0.01)


def _dash(pen: Pen) -> Writing:
    length, level = between(0.22, 0.95, pen.rng), pen.rng.uniform(0.38, 0.68)
    if length > 0.4 and pen.rng.random() < 0.12:  # A quick one arches.
        return pen.line([(0, level + 0.08), (0.4 * length, level - 0.1), (length, level + 0.1)], "-")
    return _stroke(pen, length, level, "-")


def _doubled(stroke: Writing, pen: Pen, text: str) -> Writing:
    apart = pen.rng.uniform(0.09, 0.16) * SIZE + pen.width / 2
    pair = [stroke.at(stroke.top - apart), stroke.at(stroke.top + apart)]
    return overlay(pair, [0, pen.rng.normal(0, 2)]).named(text)


def _equals(pen: Pen) -> Writing:
    """Two strokes, or one if the pen is not lifted. It is then like a low, flat 2."""
    uniform = pen.rng.uniform
    if pen.rng.random() < 0.7:
        return _doubled(_dash(pen), pen, "=")
    level, width, half = uniform(0.45, 0.75), uniform(0.3, 0.65), uniform(0.1, 0.19)
    corners = [(0, -half), *[(width, -1.2 * half)] * 2, *[(0.05, 1.1 * half)] * 2, (width * uniform(1, 1.5), half)]
    return pen.line([(x, level + y) for x, y in corners], "=")


def _colon(pen: Pen) -> Writing:
    dots = [pen.dot(pen.rng.uniform(0.15, 0.42), ""), pen.dot(pen.rng.uniform(0.65, 0.95), "")]
    return overlay(dots, [pen.rng.normal(1, 1.5), 0]).named(":")


def _plus(pen: Pen) -> Writing:
    uniform = pen.rng.uniform
    level, width, height = uniform(0.42, 0.6), uniform(0.4, 0.8), uniform(0.2, 0.42)
    bar, stem = _stroke(pen, width, level, ""), pen.line([(0, level - height), (uniform(-0.1, 0.05), level + height)])
    return overlay([bar, stem], [0, bar.width * uniform(0.35, 0.6) - stem.width / 2]).named("+")


def _percent(pen: Pen) -> Writing:
    uniform = pen.rng.uniform
    lean, radius = uniform(0.35, 0.7), uniform(0.09, 0.18) if pen.rng.random() < 0.7 else 0.01
    angles = np.linspace(0, 6.5, 12)
    ring = radius * SIZE * np.c_[np.cos(angles), 1.1 * np.sin(angles)]
    dotter = pen if radius > 0.05 else Pen(pen.rng, pen.width + 2)
    upper, lower = (dotter.draw([np.add(ring, (0, SIZE * y))]) for y in (uniform(0.12, 0.35), uniform(0.68, 0.9)))
    slash = pen.line([(lean, uniform(-0.15, 0.1)), (0, uniform(0.9, 1.2))])
    lefts = [slash.width * uniform(0, 0.2) - upper.width / 2, 0, slash.width * uniform(0.8, 1.05) - lower.width / 2]
    return overlay([upper, slash, lower], lefts).named("%")


def _bracket(pen: Pen, text: str) -> Writing:
    uniform = pen.rng.uniform
    bow = uniform(0.14, 0.32) * (1 if text == ")" else -1)
    top, bottom = uniform(-0.4, -0.05), uniform(1.08, 1.4)
    return pen.line([(0, top), (bow, top + 0.45), (bow, bottom - 0.45), (0, bottom)], text, 0.03)


_SIGNS: dict[str, Callable[[Pen], Writing]] = {
    ".": _point,
    ",": _comma,
    "/": _slash,
    "-": _dash,
    "=": _equals,
    ":": _colon,
    "+": _plus,
    "%": _percent,
    "(": lambda pen: _bracket(pen, "("),
    ")": lambda pen: _bracket(pen, ")"),
}


def sign(text: str, pen: Pen) -> Writing:
    """One of the line network's `SIGNS`."""
    return _SIGNS[text](pen)


def filler(pen: Pen, shortest: float = 1.0) -> Writing:
    """The stroke with which people fill the space beside a number, so that no digit can be added."""
    rng = pen.rng
    length, level, roll = between(shortest, 4.0, rng), rng.uniform(0.3, 0.7), rng.random()
    if roll < 0.12:
        along = np.linspace(0, length, int(length * rng.uniform(3, 6)) + 3).tolist()
        return pen.line([(x, level + rng.uniform(0.04, 0.14) * (-1) ** i) for i, x in enumerate(along)], FILLER)
    stroke = _stroke(pen, length, level, FILLER)
    return _doubled(stroke, pen, FILLER) if roll < 0.22 else stroke


def closing(pen: Pen) -> Writing:
    """`/-` or `/=` after an amount: often upright, often taller than the digits, and often made in one go."""
    rng, uniform = pen.rng, pen.rng.uniform
    top, bottom = uniform(-0.5, 0.15), uniform(1.0, 1.4) if rng.random() < 0.75 else uniform(1.4, 1.9)
    lean = (bottom - top) * (uniform(-0.03, 0.15) if rng.random() < 0.45 else uniform(0.15, 0.5))
    slash = pen.line([(lean, top), (lean / 2, (top + bottom) / 2), (0, bottom)], "/")
    level, length, roll = uniform(0.3, 0.7), between(0.3, 1.2, rng), rng.random()
    if roll < 0.35:
        rise = uniform(0, 0.22)
        tail = pen.line([(0, level + rise), (length / 3, level), (length, level + uniform(-0.15, 0.08))], "-")
    elif roll < 0.47:
        tail = _stroke(pen, between(1.2, 2.5, rng), level, FILLER)
    else:
        tail = sign("-" if roll < 0.72 else "=", pen)
    gap = uniform(5, 24) if rng.random() < 0.4 else uniform(-1, 6)
    return overlay([slash, tail], [0, slash.width * 0.55 + gap])


def fraction(above: Writing, below: Writing, pen: Pen) -> Writing:
    """Two small digits with a bar or a slash between them."""
    uniform = pen.rng.uniform
    if pen.rng.random() < 0.25:
        width = max(above.width, below.width) + uniform(4, 16)
        bar = pen.line([(0, 0.5), (width / SIZE, 0.5)])
        parts = [above.at(SIZE / 2 - 4 - above.height), bar, below.at(SIZE / 2 + 5)]
        return overlay(parts, [-part.width / 2 for part in parts]).named(FRACTION)
    slash = pen.line([(uniform(0.35, 0.9), uniform(-0.25, 0.15)), (0, uniform(0.9, 1.35))])
    parts = [above.at(uniform(-12, 0)), slash, below.at(SIZE + uniform(0, 14) - below.height)]
    lefts = [slash.width * uniform(0.05, 0.45) - above.width, 0, slash.width * uniform(0.45, 0.85)]
    return overlay(parts, lefts).named(FRACTION)


def check_mark(pen: Pen) -> Writing:
    """A tick or a cross, which has no token: beside a number it changes nothing."""
    return pen.shape(pick(CHECK_MARKS, pen.rng), "", SIZE * pen.rng.uniform(0.45, 0.9))


def query(pen: Pen) -> Writing:
    hook = pen.shape(pick(QUERIES, pen.rng), "")
    dot = pen.dot((hook.top + hook.height) / SIZE + pen.rng.uniform(0.12, 0.25), "")
    return overlay([hook, dot], [0, hook.width * pen.rng.uniform(0.25, 0.5)]).named(MARK)


def ditto(pen: Pen) -> Writing:
    """Two short ticks, sometimes between dashes. Enlarged they differ from 11 only by their stubby strokes."""
    rng = pen.rng
    length, lean, top = rng.uniform(0.25, 0.5), rng.uniform(-0.1, 0.55), rng.uniform(0.1, 0.45)
    bow = rng.uniform(0, 0.06) * (rng.random() < 0.4)
    knots = [(lean * length, top), (lean * length / 2 + bow, top + length / 2), (0, top + length)]
    fat = Pen(rng, max(pen.width, 2))
    ticks = [fat.line(knots, shake=0.015) for _ in range(2)]
    mark = overlay(ticks, [0, fat.width + SIZE * rng.uniform(0.07, 0.2)])
    if rng.random() < 0.2:
        dashes = [_stroke(pen, between(0.4, 1.2, rng), top + length / 2, "") for _ in range(2)]
        mark = row([dashes[0], mark, dashes[1]], rng.uniform(4, 14, 2).tolist())
    return mark.named(MARK)


def nil_mark(pen: Pen) -> Writing:
    """What people put in a field in place of a number."""
    kind = weighted({"ditto": 3, "check": 3, "dash": 2, "filler": 1, "query": 1}, pen.rng)
    if kind == "ditto":
        mark = ditto(pen)
        return mark.scaled(between(1, 0.9 * SIZE / mark.height, pen.rng))
    if kind == "check":
        return check_mark(pen).scaled(1.3).named(MARK)
    return {"dash": _dash, "filler": filler, "query": query}[kind](pen)
