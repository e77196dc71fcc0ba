"""The marks that people put in a box in place of a character. A glyph network learns to refuse them."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha_training.scenes.pen import Pen, curve
from hatlekha_training.scenes.shapes import QUERIES
from hatlekha_training.scenes.writing import between, overlay, pick, weighted
from hatlekha_training.synthesis.junk import Drawing

_SIZE = 56  # Pixels.


def _pen(rng: Generator) -> Pen:
    return Pen(rng, round(between(1.5, 7, rng)), between(0.8, 1.3, rng))


def _stroke(start: Array, stop: Array, rng: Generator) -> Array:
    """A slightly bowed path between two points, which are in units of the mark's size."""
    middle = (start + stop) / 2 + rng.normal(0, 0.03, 2) * np.hypot(*(stop - start))
    return curve(_SIZE * np.array([start, middle, stop]))


def _heading(degrees: float) -> Array:
    return np.array([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])


def dash(rng: Generator) -> Ink:
    return _pen(rng).draw([_stroke(np.zeros(2), _heading(rng.normal(3, 7)) * rng.uniform(0.6, 1.6), rng)]).ink


def tick(rng: Generator) -> Ink:
    """Its right arm is much the longer, unlike that of an Arabic 7."""
    foot, arm = np.zeros(2), _heading(rng.uniform(35, 68)) * 1.2
    hook = _heading(rng.uniform(100, 145)) * rng.uniform(0.22, 0.62)
    return _pen(rng).draw([_stroke(hook, foot, rng), _stroke(foot, arm, rng)]).ink


def cross(rng: Generator) -> Ink:
    arms = [_heading(rng.normal(degrees, 7)) for degrees in (48, 132)]
    reaches = rng.uniform(0.4, 0.7, (2, 2))
    return (
        _pen(rng).draw([_stroke(-arm * back, arm * on, rng) for arm, (back, on) in zip(arms, reaches, strict=True)]).ink
    )


def query(rng: Generator) -> Ink:
    pen = Pen(rng, round(between(1.5, 5, rng)), between(0.7, 1.3, rng), carelessness=0.09)
    hook = pen.shape(pick(QUERIES, rng), "", _SIZE)
    foot = cv2.boundingRect(hook.ink[-4:])
    dot = Pen(rng, pen.width + int(rng.integers(1, 4))).dot(0, "")
    dot = dot.at(hook.top + hook.height + _SIZE * rng.uniform(0.05, 0.25))
    return overlay([hook, dot], [0, foot[0] + (foot[2] - dot.width) / 2 + rng.normal(0, 2)]).ink


MARKS: dict[Drawing, float] = {dash: 0.1, tick: 0.3, cross: 0.25, query: 0.35}
"""Each one's share."""


def any_mark(rng: Generator) -> Ink:
    return weighted(MARKS, rng)(rng)
