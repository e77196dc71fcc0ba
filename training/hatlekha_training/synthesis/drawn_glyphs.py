"""Glyphs that a simulated pen draws, for the forms and the variety that the data sets lack."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, EXPERIMENTAL, PERSIAN
from hatlekha.errors import InvalidData
from hatlekha.glyphs.ink import strokes
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Glyph, Pen
from hatlekha_training.scenes.print import Font, installed_fonts
from hatlekha_training.scenes.shapes import DIGIT_SHAPES
from hatlekha_training.scenes.writers import font_glyph
from hatlekha_training.scenes.writing import Writing, between, pick
from hatlekha_training.synthesis.pen import trim

_FEWEST_DEVANAGARI_FONTS = 6
_FEWEST_DIGIT_FONTS = 3
_COPIES_A_FONT = 8
_COPIES_A_TEMPLATE = 40
_DRAWN_A_DIGIT = 160
_RETRACED_A_DIGIT = 500
_SINGLE = [label for label in CHARSETS["devanagari-all"] if len(label) == 1]  # Not every font forms conjuncts.
_FEW_WRITERS = [name for name in DIGIT_CHARSETS if name in EXPERIMENTAL or name == "kannada-digits"]
_FROM_FONTS = [name for name in DIGIT_CHARSETS if name in _FEW_WRITERS or name == PERSIAN]


def _worn(pen: Pen, writing: Writing) -> Ink:
    return trim(pen.wear(np.pad(writing.ink, 4)))


def _fonts_with(labels: Sequence[str], fewest: int) -> list[Font]:
    fonts = [font for font in installed_fonts() if font.has("".join(labels)) and not font.is_held_out]
    if len(fonts) < fewest:
        raise InvalidData(f"Only {len(fonts)} installed fonts have {labels[0]}. Run `make fonts`.")
    return fonts


def indian_devanagari(seed: int) -> Samples:
    """Devanagari as Indian fonts have it. `dhcd` is from Nepal, where झ above all has another form."""
    rng, inks, labels = np.random.default_rng(seed), [], []
    for font in _fonts_with(_SINGLE, _FEWEST_DEVANAGARI_FONTS):
        for label in _SINGLE:
            for _ in range(_COPIES_A_FONT):
                pen = Pen(rng, int(rng.integers(2, 5)), carelessness=0.1)
                inks.append(_worn(pen, pen.glyph(font_glyph(font, label), label)))
                labels.append(label)
    return Samples.of(inks, labels, "fonts")


def _careless_pen(rng: Generator) -> Pen:
    return Pen(rng, int(rng.integers(2, 5)), between(0.75, 1.3, rng), carelessness=rng.uniform(0.07, 0.14))


def _from_fonts(rng: Generator) -> Iterator[tuple[Ink, str]]:
    for charset in _FROM_FONTS:
        fonts = _fonts_with(CHARSETS[charset], _FEWEST_DIGIT_FONTS)
        for label in CHARSETS[charset][charset == PERSIAN :]:  # A dot has no strokes to trace.
            for _ in range(_DRAWN_A_DIGIT):
                pen, language = _careless_pen(rng), pick(["ur", "fa"], rng) if charset == PERSIAN else None
                yield _worn(pen, pen.glyph(font_glyph(pick(fonts, rng), label, language), label)), label


def _from_templates(rng: Generator) -> Iterator[tuple[Ink, str]]:
    for label, templates in DIGIT_SHAPES.items():
        for template in templates * _COPIES_A_TEMPLATE:
            pen = Pen(rng, int(rng.integers(2, 5)), between(0.8, 1.2, rng))
            yield _worn(pen, pen.shape(template, label)), label


def _retraced(digits: Samples, rng: Generator) -> Iterator[tuple[Ink, str]]:
    for label in (label for charset in _FEW_WRITERS for label in CHARSETS[charset]):
        inks = digits.images[digits.labels == label]
        pieces = np.array([cv2.connectedComponents(strokes(ink))[0] for ink in inks])
        glyphs = [Glyph(ink) for ink in inks[pieces <= np.median(pieces)]]  # Tracing ruins a broken scan.
        for _ in range(_RETRACED_A_DIGIT):
            pen = _careless_pen(rng)
            yield _worn(pen, pen.glyph(pick(glyphs, rng), label)), label


def drawn_digits(digits: Samples, seed: int) -> Samples:
    """Three more sources: fonts, stroke templates, and those of `digits` that few people wrote, strongly bent."""
    rng = np.random.default_rng(seed)
    sources = {"fonts": _from_fonts(rng), "templates": _from_templates(rng), "retraced": _retraced(digits, rng)}
    parts = []
    for source, drawn in sources.items():
        inks, labels = zip(*drawn, strict=True)
        parts.append(Samples.of(inks, labels, source))
    return Samples.join(parts)
