"""What one writer puts in a field: a number in its usual company, or something that is not a number."""

import numpy as np
from numpy.random import Generator

from hatlekha.charsets import BANGLA, CHARSETS, DEVANAGARI, LATIN
from hatlekha.recognition.tokens import LETTER, WORD
from hatlekha_training.scenes import numbers, signs
from hatlekha_training.scenes.boxes import in_boxes
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row, weighted

_SCRIPT_SHARES = {
    LATIN: 0.4,
    BANGLA: 0.27,
    DEVANAGARI: 0.125,
    "telugu-digits": 0.035,
    "arabic-digits": 0.045,
    "odia-digits": 0.02,
    "persian-digits": 0.06,
    "kannada-digits": 0.035,
    "gujarati-digits": 0.06,
    "gurmukhi-digits": 0.025,
}
_OTHER_SCRIPT_SHARE = 0.03
CONTENT_SHARES = {
    "written": 54,
    "on dots": 13,
    "boxed": 12,
    "printed": 5,
    "struck": 3.5,
    "fraction": 2,
    "lettered": 5.5,
    "words": 4.5,
    "print": 1.6,
    "scribble": 1,
    "nothing": 3.2,
    "empty boxes": 0.6,
    "nil": 2.6,
}
_LATIN_LETTERS = "AAABBBCCDDEEFFGHJKLMNPRTUVWXYacdefhkmnprtx"  # Those that no digit is written like.
_LETTERS = {
    LATIN: _LATIN_LETTERS,
    BANGLA: "কককখখগগঘচজটবমরলস" + "ABCDEFHKMN",
    DEVANAGARI: "अककखगचबमसह" + "ABDFHKMN",
}
_UNITS = ("kg", "Kg", "gm", "cm", "mm", "km", "ml", "pcs", "lakh", "th", "am", "pm", "yrs")


class Hand:
    """One writer, with one script, pen and slant."""

    def __init__(self, sources: Sources, rng: Generator) -> None:
        self.sources, self.rng, self.pen = sources, rng, Pen.any(rng)
        self.charset = weighted({name: _SCRIPT_SHARES.get(name, _OTHER_SCRIPT_SHARE) for name in sources.hands}, rng)
        self.writer = sources.writer(self.charset, self.pen)
        self.slant = rng.normal(-0.05, 0.13) if rng.random() < 0.85 else -rng.uniform(0.2, 0.6)

    def _parts(self, text: str) -> list[Writing]:
        return numbers.written_parts(text, self.charset, self.writer, self.pen)

    def number(self, text: str | None = None) -> Writing:
        text = text or numbers.any_number(self.rng, self.charset)
        if len(text) < 4 and "1" in text and self.rng.random() < 0.35:  # Squeezed into the room of one digit.
            return numbers.spaced(self._parts(text), self.pen, (-0.08, 0.1)).scaled(1, self.rng.uniform(0.6, 1))
        return numbers.spaced(self._parts(text), self.pen)

    def digits(self, *counts: int) -> Writing:
        return self.number(numbers.any_digits(pick(counts, self.rng), self.rng))

    def words(self, most: int = 1) -> Writing:
        return numbers.words(self.sources, self.pen, self.charset, int(self.rng.integers(1, most + 1)))

    def by_hand(self, writing: Writing) -> Writing:
        """With this writer's slant, and the pen's wear."""
        rise = self.rng.normal(0, 0.04) * min(1, 4 * SIZE / writing.width)
        leaning = writing.warped(np.array([[1, self.slant], [rise, 1]]))
        return Writing(self.pen.wear(leaning.ink), leaning.tokens, leaning.top)

    def cancelled(self, count: int) -> Writing:
        return self.pen.strike(self.digits(count))

    def _struck(self) -> Writing:
        rng = self.rng
        struck = self.cancelled(int(rng.integers(1, 7)))
        if rng.random() < 0.4:
            return struck
        return row([struck, self.digits(1, 2, 3, 4, 5, 6)][:: pick([1, 1, 1, -1], rng)], [SIZE * rng.uniform(0, 1)])

    def _printed(self) -> Writing:
        rng, labels = self.rng, "".join(CHARSETS[self.charset])
        fonts = [font for font in self.sources.print_fonts if font.has(labels)]
        if not fonts:
            return self.number()
        font, is_boxed = pick(fonts, rng), rng.random() < 0.15
        text = numbers.any_digits(pick([4, 6], rng), rng) if is_boxed else numbers.any_number(rng, self.charset)
        parts = numbers.printed_parts(text, self.charset, font, self.sources)
        if is_boxed:
            return in_boxes(parts, self.pen)
        line = [row(parts, [SIZE * between(0.05, 0.3, rng)] * len(parts))]
        if rng.random() < 0.5:  # A printed address.
            mark = [self.sources.character(font, sign) for sign in pick(["", "-", ","], rng) if font.has(sign)]
            line = [self.sources.word_in(font, rng), *mark, *line] if rng.random() < 0.8 else [*line, *mark]
            line += [self.sources.word_in(font, rng)] if rng.random() < 0.4 else []
        return row(line, (SIZE * rng.uniform(0.15, 0.5, 3)).tolist()).scaled(1, between(0.8, 1.15, rng))

    def _boxed(self, count: int) -> Writing:
        rng = self.rng
        digits = [self.by_hand(part) for digit in numbers.any_digits(count + 1, rng)[1:] for part in self._parts(digit)]
        captions = []
        if rng.random() < (0.5 if count == 8 else 0.08):
            font, zoom = pick([f for f in self.sources.print_fonts if f.has("DMY")], rng), rng.uniform(0.45, 0.75)
            captions = [self.sources.character(font, letter).scaled(zoom) for letter in "DMY"]
        return in_boxes(digits, self.pen, captions)

    def _cramped(self) -> Writing:
        """Narrow digits that touch, as people fill the short blank of a printed sentence."""
        rng = self.rng
        if (roll := rng.random()) < 0.15:
            return self.by_hand(self.number(numbers.any_date(rng)))
        digits = numbers.any_digits(pick([2, 3, 4, 4, 4, 4, 5, 6], rng), rng)
        parts = self._parts(str(rng.integers(1940, 2050)) if roll < 0.27 else digits)
        writing = numbers.spaced(parts, self.pen, pick([(-0.16, 0.04), (-0.08, 0.15)], rng))
        return self.by_hand(writing.scaled(1, rng.uniform(0.7, 1.1)))

    def _lettered(self) -> Writing:
        """Digits with a letter, a unit or a query that is part of what was meant: 12B, A123, 5kg, 12?."""
        rng, roll = self.rng, self.rng.random()
        parts = self._parts(numbers.any_digits(pick([1, 2, 2, 3, 3, 4], rng), rng))
        if roll < 0.08:
            parts.append(signs.query(self.pen))
        elif roll < 0.25 and (unit := self.sources.lettering(pick(_UNITS, rng), self.pen)):
            parts.append(unit.scaled(rng.uniform(0.7, 1)).named(WORD))
        elif letter := self.sources.lettering(pick(_LETTERS.get(self.charset, "AHKMN"), rng), self.pen):
            place = pick([0, 0, len(parts), len(parts), len(parts), int(rng.integers(len(parts)))], rng)
            joint = [signs.sign(sign, self.pen) for sign in pick(["", "", "", "", "-", "/"], rng)]
            inserted = [letter.named(LETTER), *joint]
            parts[place:place] = inserted[::-1] if place else inserted
        return numbers.spaced(parts, self.pen, (0.03, 0.4))

    def _in_company(self, writing: Writing) -> Writing:
        """Alone, among an address's words, after a currency, or between strokes that fill the field."""
        rng, roll = self.rng, self.rng.random()
        if roll < 0.13:
            mark = [signs.sign(sign, self.pen) for sign in pick(["", "", "", "-", "-", ",", ":"], rng)]
            parts = [self.words(), *mark, writing] if rng.random() < 0.75 else [writing, *mark, self.words()]
            return row(parts, (SIZE * rng.uniform(0.05, 0.8, 2)).tolist())
        if roll < 0.18:
            return row([numbers.currency(self.sources, self.pen), writing], [SIZE * between(0.05, 1.2, rng)])
        if roll < 0.24 and writing.tokens[0].is_digit:
            before, after = pick([(1, 0), (1, 0), (1, 1), (0, 1)], rng)
            parts = [signs.filler(self.pen)] * before + [writing] + [signs.filler(self.pen)] * after
            return row(parts, (SIZE * rng.uniform(-0.05, 0.5, 2)).tolist())
        return writing

    def content(self, kind: str) -> Writing:
        """One of the kinds in `CONTENT_SHARES`."""
        rng = self.rng
        match kind:
            case "printed":
                return self._with_labels(self._printed(), 0.15)
            case "boxed":
                return self._with_labels(self._boxed(pick([1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 6, 6, 8, 8], rng)), 0.12)
            case "on dots":
                return self._with_labels(self._cramped(), 0.5)
            case "empty boxes":
                return self._with_labels(self._boxed(0), 0.12)
            case "print":
                return numbers.label(self.sources, rng, int(rng.integers(1, 3))).scaled(1.3)
            case "nothing":
                return self._with_labels(Writing(np.zeros((SIZE, int(SIZE * between(0.5, 5, rng))), np.uint8), []), 0.2)
            case "nil":
                mark = self.by_hand(signs.nil_mark(self.pen))
                return overlay([Writing(np.zeros((SIZE, 1), np.uint8), []), mark], [0, 0])
            case "scribble":
                parts = [numbers.scribble(rng) for _ in range(rng.integers(1, 4))]
                return row(parts, rng.uniform(-5, 10, 3).tolist()).named(WORD)
            case "fraction":
                whole = numbers.any_digits(2, rng)[: pick([0, 1, 1, 1, 2], rng)]
                return self.by_hand(numbers.spaced(numbers.with_fraction(whole, self.writer, self.pen), self.pen))
            case "words":
                return self.by_hand(self.words(2))
            case "lettered":
                return self.by_hand(self._lettered())
        return self._with_labels(self.by_hand(self._in_company(self._struck() if kind == "struck" else self.number())))

    def _with_labels(self, writing: Writing, probability: float = 0.13) -> Writing:
        """With printed labels in the same line, whole or cut off."""
        rng = self.rng
        for side, share in ((1, probability), (-1, probability / 3)):
            if rng.random() < share:
                label = numbers.label(self.sources, rng)
                kept = int(SIZE * between(0.15, 2.5, rng))
                if kept < 0.5 * SIZE:  # A sliver as tall as the digits would be a 1.
                    label = label.scaled(min(0.55 * SIZE / label.height, 1))
                part = label.ink[:, -kept:] if side == 1 else label.ink[:, :kept]
                label = Writing.of(part, label.tokens[0].text, label.top + rng.normal(0, 4))
                writing = row([label, writing][::side], [SIZE * between(0.06, 0.8, rng)])
        return writing

    def block(self, count: int) -> Writing:
        """Some lines of numbers and words, one above the other."""
        lines = [self.other_line(False).at(index * 1.9 * SIZE) for index in range(count)]
        return overlay(lines, [0] * count)

    def other_line(self, is_print: bool) -> Writing:
        if is_print:
            return numbers.label(self.sources, self.rng, 2)
        return self.by_hand(self.number() if self.rng.random() < 0.6 else self.words(2))
