"""Compose images of digit strings from single digits."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey, Ink
from hatlekha.glyphs.ink import stroke_width
from hatlekha.glyphs.rules import rotate
from hatlekha_training.data.samples import Samples
from hatlekha_training.synthesis.pen import rescale, side_by_side, with_pen
from hatlekha_training.synthesis.scanning import on_paper

STYLES = ("spaced", "touching", "boxed", "comb", "ruled", "broken", "dashed", "askew")
HEIGHT = 60
_RELATIVE_HEIGHTS = {"۰": 0.4}  # It is a dot or a small ring, but its data set enlarges it like any other digit.


class Hand:
    """Draws a glyph for any label of a set of samples."""

    def __init__(self, glyphs: Samples) -> None:
        self._glyphs = {label: glyphs.images[glyphs.labels == label] for label in np.unique(glyphs.labels).tolist()}
        self.labels = list(self._glyphs)

    def __call__(self, label: str, rng: Generator) -> Ink:
        choices = self._glyphs[label]
        return np.asarray(choices[rng.integers(len(choices))])

    def write(self, text: Sequence[str], rng: Generator, height: float = HEIGHT) -> list[Ink]:
        """Each character within 15% of `height`, and within a pixel of its own stroke. A Persian zero is smaller."""
        heights = [height * _RELATIVE_HEIGHTS.get(label, 1) for label in text]
        sized = [
            rescale(self(label, rng), own * rng.uniform(0.85, 1.15)) for label, own in zip(text, heights, strict=True)
        ]
        return [with_pen(glyph, stroke_width(glyph) + rng.uniform(-1.5, 1)) for glyph in sized]


def _row(glyphs: list[Ink], gaps: Array, rng: Generator) -> Ink:
    return side_by_side(glyphs, gaps.tolist(), [rng.uniform(-4, 4) - len(glyph) / 2 for glyph in glyphs])[0]


def _in_cells(glyphs: list[Ink], rng: Generator, is_comb: bool) -> Ink:
    """Digits come close enough to the printed lines to touch them now and then."""
    width = max(glyph.shape[1] for glyph in glyphs) + int(rng.integers(8, 24))
    height = max(len(glyph) for glyph in glyphs) + int(rng.integers(8, 24))
    pen, apart = int(rng.integers(1, 4)), 0 if is_comb or rng.random() < 0.5 else int(rng.integers(5, 14))
    ink = np.zeros((height + pen, len(glyphs) * (width + apart) + pen), np.uint8)
    top, shade = (int(height * rng.uniform(0.55, 0.8)) if is_comb else 0), rng.integers(150, 256)
    for index, glyph in enumerate(glyphs):
        cell = ink[:, index * (width + apart) :][:, : width + pen]
        cell[top:, :pen] = cell[top:, -pen:] = cell[-pen:] = shade
        if not is_comb:
            cell[:pen] = shade
        y, x = (int(rng.triangular(0, room / 2, room + 0.01)) for room in np.subtract(cell.shape, glyph.shape))
        place = cell[y : y + glyph.shape[0], x : x + glyph.shape[1]]
        np.maximum(place, glyph, out=place)
    return ink


def compose_ink(glyphs: list[Ink], style: str, rng: Generator) -> Ink:
    if style in ("boxed", "comb"):
        return _in_cells(glyphs, rng, style == "comb")
    if style == "dashed" and len(glyphs) > 1:
        dash = np.full((int(rng.integers(3, 6)), int(rng.integers(14, 28))), 255 * int(rng.random() < 0.7), np.uint8)
        glyphs = [*glyphs[: len(glyphs) // 2], dash, *glyphs[len(glyphs) // 2 :]]
    if style == "broken":
        glyphs = [glyph.copy() for glyph in glyphs]
        for glyph in glyphs:
            left, right = rng.integers(0, len(glyph), 2).tolist()
            cv2.line(glyph, (0, left), (glyph.shape[1], right), 0, 2)
    gaps = rng.integers(-6, 1, len(glyphs) - 1) if style == "touching" else rng.integers(4, 24, len(glyphs) - 1)
    ink = _row(glyphs, gaps, rng)
    if style == "ruled":
        bottom = len(ink)
        ink = np.pad(ink, ((0, 10), (int(rng.integers(10, 60)), int(rng.integers(10, 60)))))
        ink[bottom + int(rng.integers(-6, 6)) :][: rng.integers(1, 4)] = rng.integers(150, 256)
    return ink


def compose(hand: Hand, text: str, style: str, rng: Generator) -> Grey:
    """A scan of `text`, up to 2° askew. `askew` is spaced, boxed or ruled, and up to 15°."""
    plain = str(rng.choice(["spaced", "boxed", "ruled"])) if style == "askew" else style
    ink = np.pad(compose_ink(hand.write(text, rng), plain, rng), 2)
    ink = rotate(ink, rng.uniform(-1, 1) * (15 if style == "askew" else 2))[0]
    return on_paper(np.pad(ink, int(rng.integers(6, 24))), rng)
