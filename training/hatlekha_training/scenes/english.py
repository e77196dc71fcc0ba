"""Lines of English for the head and its confidence: names, words and codes, written, printed or put into boxes."""

import string
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey, Ink
from hatlekha.glyphs.ink import find_ink
from hatlekha_training.scenes import camera, paper
from hatlekha_training.scenes.boxes import in_boxes
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.print import Font
from hatlekha_training.scenes.sources import by_hand
from hatlekha_training.scenes.writers import font_glyph
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, row, stamp, weighted

STYLES = {"capitals": 25, "boxed": 17, "joined": 36, "printed": 22}
_PAPER = {paper.ruled: 0.2, paper.dotted: 0.15, paper.walls: 0.15, paper.specks: 0.1}
_NARROWEST_GAP = 0.04  # Of a line's height, between two separate letters.


@dataclass(frozen=True)
class EnglishLine:
    grey: Grey
    text: str
    cells: int | None = None


def photographed(writing: Writing, rng: Generator, has_other_print: bool = True) -> Grey:
    above, below, left, right = (SIZE * rng.uniform(0.08, [0.5, 0.5, 1, 1])).astype(int).tolist()
    sheet = np.zeros((above + writing.height + below, left + writing.width + right), np.uint8)
    for layer, probability in _PAPER.items() if has_other_print else ():
        if rng.random() < probability:
            layer(sheet, (left, above, left + writing.width, above + writing.height), rng)
    stamp(sheet, writing.ink, left, above)
    return camera.photograph(
        sheet, between(0.45, 1, rng), rng, rng.uniform(0.55, 1), is_fax_possible=rng.random() < 0.3
    )


def _boxed(letters: Sequence[Writing | None], text: str, pen: Pen) -> EnglishLine:
    """None is a box that was left empty."""
    empty = Writing(np.zeros((1, int(0.7 * SIZE)), np.uint8), [], SIZE / 2)
    cells = [letter or empty for letter in (*letters, *[None] * int(pen.rng.integers(0, 5)))]
    return EnglishLine(photographed(in_boxes(cells, pen, is_full=True), pen.rng, False), text, len(cells))


def _ink_of(grey: Grey) -> Writing | None:
    ink: Ink | None = find_ink(grey)
    return None if ink is None else Writing(ink, []).trimmed()


def into_boxes(grey: Grey, text: str, rng: Generator) -> EnglishLine | None:
    """Real capitals, each moved into a box. None unless gaps part the ink into as many pieces as `text` has."""
    if (writing := _ink_of(grey)) is None:
        return None
    writing = writing.scaled(1.08 * SIZE / writing.height)
    is_inked = (writing.ink.max(axis=0, keepdims=True) > 90).view(np.uint8)
    is_inked = cv2.morphologyEx(is_inked, cv2.MORPH_CLOSE, np.ones((1, round(_NARROWEST_GAP * SIZE) + 1), np.uint8))[0]
    spans = np.flatnonzero(np.diff(is_inked, prepend=0, append=0)).reshape(-1, 2).tolist()
    if len(spans) != len(text.replace(" ", "")):
        return None
    pieces = (Writing(writing.ink[:, left:right], [], (SIZE - writing.height) / 2) for left, right in spans)
    return _boxed([None if character == " " else next(pieces) for character in text], text, Pen.any(rng))


def distorted(grey: Grey, text: str, rng: Generator) -> EnglishLine:
    """A real line in another slant and width, on other paper."""
    if (writing := _ink_of(grey)) is None:
        return EnglishLine(grey, text)
    writing = writing.scaled(SIZE * (1.05 if text.isupper() else 1.4) / writing.height, between(0.75, 1.3, rng))
    writing = writing.warped(np.array([[1, rng.normal(0, 0.15)], [rng.normal(0, 0.008), 1]]))
    return EnglishLine(photographed(replace(writing, ink=Pen.any(rng).wear(writing.ink)), rng), text)


def _any_code(rng: Generator) -> str:
    groups = (pick([string.ascii_uppercase, string.digits, string.digits], rng) for _ in range(rng.integers(1, 4)))
    return pick(["", "", "-", "/", " "], rng).join("".join(rng.choice(list(one), rng.integers(1, 5))) for one in groups)


@dataclass(frozen=True)
class EnglishScenes:
    words: Sequence[str]
    hand_fonts: Sequence[Font]
    print_fonts: Sequence[Font]

    def _text(self, rng: Generator) -> str:
        if rng.random() < 0.14:
            return _any_code(rng)
        words = [pick(self.words, rng) for _ in range(pick([1, 1, 1, 2, 2, 3], rng))]
        return " ".join(map(pick([str.capitalize, str.capitalize, str.lower, str.upper], rng), words))[:24].strip()

    def _capitals(self, text: str, pen: Pen) -> list[Writing | None]:
        font = pick([one for one in (*self.hand_fonts, *self.hand_fonts, *self.print_fonts) if one.has(text)], pen.rng)
        return [
            pen.glyph(font_glyph(font, one), one) if one.isalnum() else None if one == " " else font.set(one, one)
            for one in text
        ]

    def draw(self, rng: Generator, style: str | None = None) -> EnglishLine:
        style, text, pen = style or weighted(STYLES, rng), self._text(rng), Pen.any(rng)
        pen = replace(pen, width=min(pen.width, 4), widen=max(pen.widen, 0.7))
        if style == "printed":
            font = pick([one for one in self.print_fonts if one.has(text)], rng)
            return EnglishLine(photographed(font.set(text, "").scaled(1, between(0.8, 1.15, rng)), rng), text)
        if style == "joined":
            font = pick([one for one in self.hand_fonts if one.has(text)] or self.print_fonts, rng)
            parts = [by_hand(font.set(word, ""), replace(pen, width=min(pen.width, 3))) for word in text.split()]
            writing = row(parts, (SIZE * rng.uniform(0.4, 1, len(parts))).tolist())
        elif style == "boxed":
            text = text.upper()[:14].strip()
            return _boxed(self._capitals(text, pen), text, pen)
        else:
            space = Writing(np.zeros((1, int(SIZE * rng.uniform(0.5, 1))), np.uint8), [], SIZE / 2)
            text = text.upper()
            parts = [letter or space for letter in self._capitals(text, pen)]
            writing = row(parts, (SIZE * between(0.05, 0.6, rng) * rng.uniform(0.5, 1.5, len(parts))).tolist())
        writing = writing.warped(
            np.array([[between(0.8, 1.2, rng), rng.normal(-0.05, 0.13)], [rng.normal(0, 0.008), 1]])
        )
        return EnglishLine(photographed(replace(writing, ink=pen.wear(writing.ink)), rng), text)
