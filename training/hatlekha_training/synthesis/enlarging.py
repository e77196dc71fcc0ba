"""The public sets are small and bold. A phone's photo of a ballpoint is large and fine, with other proportions."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey, Ink
from hatlekha.glyphs.ink import stroke_width, strokes
from hatlekha_training.scenes.pen import Glyph, Pen
from hatlekha_training.scenes.writing import between
from hatlekha_training.synthesis.pen import headline_row, lean, rescale, trim, with_pen
from hatlekha_training.synthesis.scanning import on_paper

_WHOLE_HEADLINE = 0.7  # Of the letter's width.


def _with_longer_headline(ink: Ink, rng: Generator) -> Ink:
    """Only one that is there grows: ণ and ন differ by it."""
    row, pen = headline_row(ink), max(round(stroke_width(ink)), 1)
    inked = np.flatnonzero(strokes(ink)[max(row - pen // 2, 0) : row + pen // 2 + 1].any(axis=0))
    if len(inked) < _WHOLE_HEADLINE * ink.shape[1]:
        return ink
    left, right = (rng.uniform(-0.15, 0.4, 2).clip(0) * ink.shape[1]).astype(int).tolist()
    ink = np.pad(ink, ((pen, 0), (left, right)))
    for inner, outer in ((inked[0] + left, 0), (inked[-1] + left, ink.shape[1])):
        end = outer, round(row + pen + rng.normal(0, 0.06) * abs(outer - inner))
        cv2.line(ink, (int(inner), row + pen), end, 255, max(pen - 1, 1), cv2.LINE_AA)
    return trim(ink)


def enlarged(glyph: Ink, rng: Generator, is_letter: bool) -> Grey:
    """Written anew with another pen, and photographed with any margin."""
    size, widen = between(48, 110, rng), float(np.exp(rng.normal(0, 0.27)))
    pen = max(round(size * between(0.018, 0.085, rng)), 1)
    if rng.random() < 0.6 and (paths := Glyph(glyph).paths):
        ink = Pen(rng, pen).draw([path * (size * widen, size) for path in paths]).ink
    else:
        ink = with_pen(rescale(glyph, size, widen), pen)
    if is_letter and rng.random() < 0.4:
        ink = _with_longer_headline(ink, rng)
    ink = Pen(rng, pen).wear(np.pad(lean(ink, rng.normal(0, 0.13), rng.normal(0, 4)), 3))
    ink = np.pad(ink, (rng.uniform(0, 0.6, (2, 2)) ** 2 * size).astype(int))
    return on_paper(ink, rng) if rng.random() < 0.6 else 255 - ink
