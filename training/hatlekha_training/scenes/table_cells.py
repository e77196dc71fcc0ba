"""What stands in the cells of a drawn table: numbers, words and signs, written or printed."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from hatlekha.charsets import BANGLA, CHARSETS, LATIN
from hatlekha_training.scenes.headers import HEADERS
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.print import Font
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row

_SCRIPTS = {"en": LATIN, "bn": BANGLA}
_TOTAL = {"en": "Total", "bn": "মোট"}
_GRADES = ("A", "B", "C", "D", "F", "N", "S", "W", "NE", "SW", "tr")


@dataclass(frozen=True)
class Content:
    writing: Writing
    ink_class: str
    """One of the table network's."""
    kind: str
    answer: str | None
    """None if nobody knows what the words say."""


class Hand:
    """One writer. Each digit is made in at most `variants` ways, since drawing one is slow."""

    def __init__(self, sources: Sources, language: str, variants: int, rng: Generator) -> None:
        self._sources, self._language, self._variants = sources, language, variants
        self._pen, self._gap = Pen.any(rng), between(1.5, 14, rng)
        self._write_digit = sources.writer(_SCRIPTS[language], self._pen)
        self._slant = np.array([[1, -rng.uniform(0, 0.45) * (rng.random() < 0.35)], [0, 1]])
        self._point_level = pick([0.95, 0.95, 0.5], rng)
        self._kept: dict[tuple[str, int], Writing] = {}

    def _sign(self, name: str) -> Writing:
        pen, uniform = self._pen, self._pen.rng.uniform
        if name == "tick":
            short, long = uniform(0.15, 0.4), uniform(0.5, 1.2)
            return pen.line([(-short, 1 - short * 1.2), (0, 1), (0, 1), (long, 1 - long * uniform(0.8, 1.4))], "", 0.04)
        if name == "cross":
            width = uniform(0.5, 1)
            return overlay(
                [pen.line([(0, 0.1), (width, 0.9)], "", 0.07), pen.line([(width, 0.1), (0, 0.9)], "", 0.07)], [0, 0]
            )
        if name == "ditto":
            lean, top, length = uniform(-0.05, 0.2), uniform(0.1, 0.5), uniform(0.2, 0.45)
            return row([pen.line([(lean, top), (0, top + length)]) for _ in range(2)], [uniform(1, 8)])
        if name == ".":
            return pen.dot(self._point_level, name)
        length = between(0.45, 2.2, pen.rng) if name == "dash" else 0.45
        return pen.line([(0, 0.55), (length / 2, 0.55), (length, 0.52)], "", 0.035)

    def _make(self, name: str) -> Writing:
        if name.isdecimal():
            return self._write_digit(int(name), SIZE).warped(self._slant)
        if name == "word":
            return self._sources.written_word(self._pen, 1 if self._language == "bn" else 0.4)
        if name in _GRADES:
            return self._sources.lettering(name, self._pen) or self._sign("cross")
        return self._sign(name)

    def _part(self, name: str, rng: Generator) -> Writing:
        key = name, int(rng.integers(self._variants * (8 if name == "word" else 1)))
        if key not in self._kept:
            self._kept[key] = self._make(name)
        return self._kept[key]

    def number(self, text: str, rng: Generator) -> Content:
        gaps = (self._gap * rng.uniform(0.3, 1.5, len(text))).tolist()
        return Content(row([self._part(one, rng) for one in text], gaps), "writing", "number", text)

    def words(self, count: int, rng: Generator) -> Content:
        gaps = rng.uniform(12, 30, count).tolist()
        return Content(row([self._part("word", rng) for _ in gaps], gaps), "writing", "text", None)

    def grade(self, rng: Generator) -> Content:
        return Content(self._part(grade := pick(_GRADES, rng), rng), "writing", "text", grade)

    def sign(self, name: str, rng: Generator) -> Content:
        """`name` is tick, cross, dash or ditto."""
        kind, answer = {"dash": ("text", "-"), "ditto": ("text", '"')}.get(name, ("tick", str(name == "tick").lower()))
        return Content(self._part(name, rng), name, kind, answer)


class Type:
    """One font, in one language."""

    def __init__(self, sources: Sources, font: Font, language: str) -> None:
        self._sources, self._font, self._language = sources, font, language

    def text(self, text: str) -> Content:
        """A web font's Bangla has no signs, so another lends them."""
        font = next((own for own in (self._font, *self._sources.print_fonts) if own.has(text)), self._font)
        return Content(self._sources.character(font, text), "print", "text", text)

    def header(self, rng: Generator) -> Content:
        return self.text(pick(HEADERS[self._language], rng))

    def total(self) -> Content:
        return self.text(_TOTAL[self._language])

    def words(self, count: int, rng: Generator) -> Content:
        return Content(row([self.header(rng).writing for _ in range(count)], [14] * count), "print", "text", None)

    def number(self, text: str, rng: Generator) -> Content:
        digits = CHARSETS[_SCRIPTS[self._language]]
        glyphs = [self.text(digits[int(one)] if one.isdecimal() else one).writing for one in text]
        return Content(row(glyphs, [5] * len(text)), "print", "number", text)

    def bubbles(self, count: int, rng: Generator) -> Content:
        """A row of printed bubbles, of which one may be filled."""
        y, x = np.indices((SIZE + 4, SIZE + 4)) - (SIZE + 3) / 2
        radius, filled = np.hypot(x, y), rng.integers(2 * count)
        inks = [(radius < SIZE / 2) & ((radius > SIZE / 2 - 3) | (place == filled)) for place in range(count)]
        return Content(row([Writing(ink * np.uint8(220), []) for ink in inks], [2] * count), "print", "text", None)


class Office:
    """The writers and the fonts of drawn tables. With `hands`, so many writers in each language are used again."""

    def __init__(self, sources: Sources, fonts: list[Font], hands: int | None = None) -> None:
        self._sources, self._most_hands = sources, hands
        latin = [font for font in fonts if font.has("Az09.-'")]
        bangla = [font for font in fonts if font.forms_conjuncts and font.has("০৯")]
        bangla = [font for font in bangla if font.has(".-")] or bangla
        self._fonts = {"en": latin, "bn": bangla}
        self.languages = [name for name, own in self._fonts.items() if own and _SCRIPTS[name] in sources.hands]
        self._hands: dict[tuple[str, int], Hand] = {}

    def hand(self, language: str, rng: Generator) -> Hand:
        if self._most_hands is None:
            return Hand(self._sources, language, 1000, rng)
        if (key := (language, int(rng.integers(self._most_hands)))) not in self._hands:
            self._hands[key] = Hand(self._sources, language, 3, rng)
        return self._hands[key]

    def type(self, language: str, rng: Generator) -> Type:
        return Type(self._sources, pick(self._fonts[language], rng), language)
