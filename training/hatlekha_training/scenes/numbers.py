"""A number as somebody writes or prints it, with its signs, and what stands in the line beside it."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from hatlekha.charsets import ARABIC, BANGLA, CHARSETS
from hatlekha.recognition.tokens import PRINT, WORD
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.print import Font
from hatlekha_training.scenes.shapes import CURRENCY_SIGNS
from hatlekha_training.scenes.sources import Sources, Writer
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, row, weighted
from hatlekha_training.synthesis import junk

_LENGTHS = {1: 16, 2: 14, 3: 13, 4: 24, 5: 11, 6: 14, 7: 3, 8: 1.5, 10: 2, 13: 0.6, 17: 0.25, 24: 0.15}
_FORMS = {"plain": 55, "amount": 20, "decimal": 7, "date": 4, "score": 3, "negative": 3, "parted": 8}
_GAPS = {(-0.16, 0.02): 0.25, (-0.08, 0.2): 0.35, (0.05, 0.42): 0.35, (0.3, 0.8): 0.05}


def any_digits(count: int, rng: Generator) -> str:
    digits = rng.integers(0, 10, count)
    roll = rng.random()
    if roll < 0.06:  # A run of one digit.
        digits[rng.integers(count) :][: rng.integers(2, 10)] = pick([0, 1, 1, int(digits[0])], rng)
    return "".join(map(str, digits.tolist()))


def any_number(rng: Generator, charset: str) -> str:
    """In ASCII. A space is a gap, and `~` closes an amount."""
    form, digits = weighted(_FORMS, rng), any_digits(weighted(_LENGTHS, rng), rng)
    if charset == BANGLA and form == "plain" and rng.random() < 0.15:
        form = "amount"
    if charset == ARABIC and len(digits) > 1 and rng.random() < 0.4:  # The dot zero needs the most showing.
        place = pick([len(digits) - 1, int(rng.integers(1, len(digits)))], rng)
        digits = f"{digits[:place]}0{digits[place + 1 :]}"
    if form == "amount":
        digits = (
            str(rng.integers(1, pick([100, 1000], rng))) + "0" * pick([0, 1, 2, 3, 3, 3, 4, 5], rng)
            if rng.random() < 0.7
            else digits
        )
        step, mark = pick([2, 2, 3], rng), pick([",", ",", ",", ".", ""], rng)
        head, groups = digits[:-3], [digits[-3:]]
        while head:
            head, groups = head[:-step], [head[-step:], *groups]
        return mark.join(groups) + weighted({"~": 0.6, "": 0.28, "=": 0.04, "-": 0.04, ".00": 0.04}, rng)
    if form == "decimal":
        return (
            digits[: rng.integers(0 if rng.random() < 0.1 else 1, 5)]
            + pick("...,", rng)
            + any_digits(pick([1, 2, 2, 3], rng), rng)
        )
    if form == "date":
        return pick("//.-", rng).join(any_digits(pick(counts, rng), rng) for counts in ((1, 2), (1, 2), (2, 2, 4)))
    if form == "score":
        return f"{digits[:3]}/{any_digits(pick([1, 2, 2, 3], rng), rng)}"
    if form == "negative":
        return f"-{digits[:6]}"
    if form == "parted" and len(digits) > 1:
        cut = int(rng.integers(1, len(digits)))
        return digits[:cut] + pick(["-", " ", " ", "  "], rng) + digits[cut:]
    return digits + ("." if rng.random() < 0.08 else "")


def _space(width: float) -> Writing:
    return Writing(np.zeros((1, max(int(width), 1)), np.uint8), [], SIZE / 2)


def written_parts(text: str, charset: str, writer: Writer, pen: Pen, is_plain: bool = False) -> list[Writing]:
    """A space is a word's if the writing `is_plain`, and else of any width."""
    rng = pen.rng
    zero = SIZE * (between(0.4, 0.8, rng) if rng.random() < (0.45 if "00" in text else 0.15) else 1)
    zero_level, has_dot_zero = rng.uniform(0.4, 0.75), charset == ARABIC and rng.random() < 0.75
    parts = []
    joins_zeros = charset != ARABIC and rng.random() < 0.3
    for character in re.findall("00+|.", text) if joins_zeros else text:
        if len(character) > 1:
            parts.append(pen.zeros(len(character), CHARSETS[charset][0], min(zero, 0.8 * SIZE), zero_level))
        elif character == "0" and has_dot_zero:
            parts.append(Pen(rng, pen.width + int(rng.integers(0, 4))).dot(rng.uniform(0.4, 0.68), CHARSETS[ARABIC][0]))
        elif character == "0" and zero < SIZE and len(text) > 1:
            small = writer(0, zero)
            parts.append(small.at(small.top + (zero_level - 0.5) * SIZE))
        elif character.isdecimal():
            parts.append(writer(int(character), SIZE))
        elif character == " ":
            parts.append(_space(SIZE * between(0.35, 0.9 if is_plain else 2.2, rng)))
        elif character == "." and charset == ARABIC:  # A point would be a zero.
            parts.append(pen.sign(","))
        else:
            parts.append(pen.closing() if character == "~" else pen.sign(character))
    return parts


def spaced(parts: Sequence[Writing], pen: Pen, spacing: tuple[float, float] | None = None) -> Writing:
    """In a row, with one writer's gaps. A small mark keeps its distance, or it would be lost in its neighbour."""
    rng = pen.rng
    gaps = SIZE * rng.uniform(*(spacing or weighted(_GAPS, rng)), len(parts))
    for index, part in enumerate(parts):
        if part.height < 0.3 * SIZE or (part.tokens and part.tokens[0].text == ","):
            near = gaps[max(index - 1, 0) : index + 1]
            near[:] = np.maximum(near, rng.uniform(1, 8, len(near)))
    writing = row(parts, gaps.tolist())
    if rng.random() < 0.4:
        pen.link(writing, rng.uniform(0.1, 0.35))
    return writing


def printed_parts(text: str, charset: str, font: Font, sources: Sources) -> list[Writing]:
    characters = [CHARSETS[charset][int(c)] if c.isdecimal() else c for c in text.replace("~", "/-")]
    return [_space(0.4 * SIZE) if c == " " else sources.character(font, c) for c in characters if font.has(c)]


def with_fraction(text: str, writer: Writer, pen: Pen) -> list[Writing]:
    above, below = pick([(1, 2)] * 6 + [(1, 4), (3, 4)], pen.rng)
    size = SIZE * pen.rng.uniform(0.45, 0.8)
    return [*(writer(int(digit), SIZE) for digit in text), pen.fraction(writer(above, size), writer(below, size))]


def scribble(rng: Generator) -> Writing:
    drawing = pick([junk.scribble, junk.wander, junk.zigzag, junk.clutter, junk.blot], rng)(rng)
    written = Writing(drawing, []).trimmed().named(WORD)
    written = written.scaled(SIZE * rng.uniform(0.8, 1.3) / max(written.height, written.width / 2))
    return written.at((SIZE - written.height) / 2)


def words(sources: Sources, pen: Pen, charset: str, count: int) -> Writing:
    parts = [sources.written_word(pen, 0.85 if charset == BANGLA else 0.15) for _ in range(count)]
    return row(parts, (SIZE * pen.rng.uniform(0.3, 0.9, count)).tolist()).named(WORD)


def label(sources: Sources, rng: Generator, count: int = 1) -> Writing:
    parts = [sources.printed_word(rng) for _ in range(count)]
    return row(parts, [0.45 * SIZE] * count).named(PRINT).scaled(between(0.4, 1.0, rng), between(0.85, 1.15, rng))


def currency(sources: Sources, pen: Pen) -> Writing:
    sign = pick("₹₹৳৳$#", pen.rng)
    fonts = [font for font in sources.print_fonts if font.has(sign)]
    if fonts and pen.rng.random() < 0.45:
        return sources.character(pick(fonts, pen.rng), sign).named(PRINT).scaled(pen.rng.uniform(0.7, 1.15))
    return pen.shape(pick(CURRENCY_SIGNS, pen.rng), PRINT)
