"""Where a scene's digits come from: data sets, handwriting fonts and stroke templates."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

from numpy.random import Generator

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, LATIN, PERSIAN, SAME_SHAPES, SIMILAR_SHAPES
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Glyph, Pen
from hatlekha_training.scenes.print import Font
from hatlekha_training.scenes.shapes import DIGIT_SHAPES, SQUARE_DIGITS
from hatlekha_training.scenes.writing import Writing, pick, weighted

Writer: TypeAlias = Callable[[int, float], Writing]
"""Writes a digit, given its value and its size in pixels."""
_Hand: TypeAlias = list[list[Glyph]]
"""One data set's samples of each value."""
_SET_WEIGHT_POWER = 0.3  # A set is drawn by this power of its size, so that a small one still shows its shapes.
_FONT_SHARE = 0.07
_THIN_SCRIPT = 100  # Samples of each digit. A script with fewer gets more from fonts.
_THIN_SCRIPT_FONT_SHARE = 0.2
_SQUARE_SHARE = 0.05  # Of the writers of Latin digits.
_TEMPLATE_SHARES = {LATIN: 0.42}  # Of the writers, who make most of their digits from stroke templates.
_OTHER_TEMPLATE_SHARE = 0.2
_BORROWED_SHARE = 0.3
"""How often a digit comes from another script's set that has the same or a similar shape. Otherwise the network
would learn to tell the script from a data set's look."""


@cache
def font_glyph(font: Font, text: str, language: str | None = None) -> Glyph:
    return Glyph(font.set(text, text, language).ink)


class Writers:
    """Makes writers from `digits`, which are ink. With `is_test` they use nothing else."""

    def __init__(self, digits: Samples, hand_fonts: list[Font], print_fonts: list[Font], is_test: bool) -> None:
        self.hands: dict[str, list[_Hand]] = {}
        """By charset."""
        for charset in DIGIT_CHARSETS:
            for _, part in digits.within(CHARSETS[charset]).by_source():
                hand = [[Glyph(ink) for ink in part.images[part.labels == label]] for label in CHARSETS[charset]]
                if all(hand):
                    self.hands.setdefault(charset, []).append(hand)
        self._is_test = is_test
        self._fonts = {charset: self._fonts_for(charset, hand_fonts, print_fonts) for charset in self.hands}
        self._twins = {
            label: [(name, int(twin)) for twin in twins for name in self.hands if twin in CHARSETS[name]]
            for twins in map(sorted, (*SAME_SHAPES, *SIMILAR_SHAPES))
            for label in twins
        }

    @staticmethod
    def _fonts_for(charset: str, hand_fonts: list[Font], print_fonts: list[Font]) -> list[Font]:
        """Only Latin has enough handwriting fonts. The others trace print too."""
        fonts = hand_fonts if charset == LATIN else hand_fonts * 3 + print_fonts
        return [font for font in fonts if font.has("".join(CHARSETS[charset]))]

    def _any_hand(self, charset: str, rng: Generator) -> _Hand:
        hands = self.hands[charset]
        return hands[weighted({index: len(hand[0]) ** _SET_WEIGHT_POWER for index, hand in enumerate(hands)}, rng)]

    def writer(self, charset: str, pen: Pen) -> Writer:
        rng, labels = pen.rng, CHARSETS[charset]
        hand = self._any_hand(charset, rng)
        if self._is_test:
            return lambda value, size: pen.glyph(pick(hand[value], rng), labels[value], size)
        is_thin = sum(len(one[0]) for one in self.hands[charset]) < _THIN_SCRIPT
        if self._fonts[charset] and rng.random() < (_THIN_SCRIPT_FONT_SHARE if is_thin else _FONT_SHARE):
            font, language = pick(self._fonts[charset], rng), "ur" if charset == PERSIAN else None
            return lambda value, size: pen.glyph(font_glyph(font, labels[value], language), labels[value], size)
        if charset == LATIN and rng.random() < _SQUARE_SHARE:
            return lambda value, size: pen.shape(pick(SQUARE_DIGITS[labels[value]], rng), labels[value], size)
        uses_templates = pen.retraces and rng.random() < _TEMPLATE_SHARES.get(charset, _OTHER_TEMPLATE_SHARE)
        is_steady = rng.random() < 0.3  # Most people make a digit the same way each time.
        last: dict[int, Glyph] = {}

        def write(value: int, size: float) -> Writing:
            label = labels[value]
            if uses_templates and label in DIGIT_SHAPES and rng.random() < 0.65:
                return pen.shape(pick(DIGIT_SHAPES[label], rng), label, size)
            if label in self._twins and rng.random() < _BORROWED_SHARE:
                other, other_value = pick(self._twins[label], rng)
                return pen.glyph(pick(self._any_hand(other, rng)[other_value], rng), label, size)
            if not (is_steady and value in last):
                last[value] = pick(hand[value], rng)
            return pen.glyph(last[value], label, size)

        return write
