"""A number as somebody writes or prints it, with its signs, and what stands in the line beside it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from hatlekha.charsets import BANGLA, CHARSETS, DOT_ZERO_CHARSETS, LATIN, PERSIAN
from hatlekha.recognition.tokens import FRACTION, PRINT, RAISED, RULE, WORD, Token
from hatlekha_training.scenes import signs
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.print import Font
from hatlekha_training.scenes.shapes import CURRENCY_SIGNS, HALVES
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writers import Writer
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row, weighted
from hatlekha_training.synthesis import junk

_LENGTHS = {1: 15, 2: 17, 3: 15, 4: 22, 5: 10, 6: 12, 7: 3, 8: 1.5, 10: 1, 11: 1.2, 13: 0.6, 15: 0.2, 17: 0.4, 24: 0.05}
_FORMS = {
    "plain": 46,
    "amount": 16,
    "decimal": 14,
    "date": 8,
    "taka and paise": 3,
    "narrow pair": 3,
    "score": 2.5,
    "negative": 3,
    "parted": 6,
    "time": 1.6,
    "percentage": 2,
    "phone": 0.8,
    "sum": 0.9,
    "bracketed": 1.2,
    "raised paise": 4.5,
    "ruled paise": 2.2,
}
_GAPS = {(-0.16, 0.02): 0.25, (-0.08, 0.2): 0.35, (0.05, 0.42): 0.35, (0.3, 0.8): 0.05}
_LARGE_PERSIAN_ZERO_SHARE = 0.45
_AMOUNT_ENDINGS = {"~": 45, "": 24, "=": 7, "=/": 4, "=/-": 1, ".=": 2, "-": 7, ".-": 3, ".00": 7}
_TALL_SLASH_SHARE = 0.45  # Of the writers of a date.


def any_digits(count: int, rng: Generator) -> str:
    digits = rng.integers(0, 10, count)
    roll = rng.random()
    if roll < 0.06:  # A run of one digit.
        digits[rng.integers(count) :][: rng.integers(2, 10)] = pick([0, 1, 1, int(digits[0])], rng)
    elif roll < 0.12:  # A 1 at either end is what is most easily taken for a wall.
        digits[pick([0, -1], rng)] = 1
    return "".join(map(str, digits.tolist()))


def _amount(digits: str, rng: Generator) -> str:
    """Mostly a round sum, grouped in the Indian or the Western way."""
    if rng.random() < 0.7:
        digits = str(rng.integers(1, pick([100, 1000], rng))) + "0" * pick([0, 1, 2, 3, 3, 3, 4, 5], rng)
    step, mark = pick([2, 2, 3], rng), pick([",", ",", ",", ",", ".", ""], rng)
    head, groups = digits[:-3], [digits[-3:]]
    while head:
        head, groups = head[:-step], [head[-step:], *groups]
    return "=" * (rng.random() < 0.04) + mark.join(groups) + weighted(_AMOUNT_ENDINGS, rng)


def any_date(rng: Generator) -> str:
    """Mostly one that exists, since only then does a tall stroke's place tell a slash from a 1."""
    if rng.random() < 0.25:
        groups = [any_digits(pick(counts, rng), rng) for counts in ((1, 2), (1, 2), (2, 2, 4))]
    else:
        width, year = pick([1, 2], rng), str(rng.integers(1940, 2050))
        groups = [str(rng.integers(1, most + 1)).zfill(width) for most in (31, 12)] + [year[pick([0, 2, 2], rng) :]]
    return pick("////..--", rng).join(pick([groups] * 7 + [groups[::-1], groups[:2]], rng))


def any_number(rng: Generator, charset: str) -> str:
    """A number's text in ASCII. A space is a gap, `~` closes an amount, `^` raises what follows, and `|` is a rule."""

    def some(*counts: int) -> str:
        return any_digits(pick(counts, rng), rng)

    form, digits = weighted(_FORMS, rng), any_digits(weighted(_LENGTHS, rng), rng)
    if charset == BANGLA and form == "plain" and rng.random() < 0.15:
        form = "amount"
    if charset in DOT_ZERO_CHARSETS and len(digits) > 1 and rng.random() < 0.4:  # The dot zero needs the most showing.
        place = pick([len(digits) - 1, int(rng.integers(1, len(digits)))], rng)
        digits = f"{digits[:place]}0{digits[place + 1 :]}"
    paise, cut = pick(["00", "50", some(2), some(2)], rng), int(rng.integers(1, max(len(digits), 2)))
    match form:
        case "amount":
            return _amount(digits, rng)
        case "decimal":
            return f"{some(1, 2, 2, 3, 4) * (rng.random() > 0.05)}{pick('..,', rng)}{some(1, 1, 2, 2, 3)}"
        case "date":
            return any_date(rng)
        case "taka and paise":
            return f"{digits[:5]}={paise}" + pick(["", "", "", "", "/", "~"], rng)
        case "narrow pair":
            return some(1) * (rng.random() < 0.2) + pick([f"1{some(1)}", f"1{some(1)}", f"{some(1)}1"], rng)
        case "score":
            return f"{digits[:3]}/{some(1, 2, 2, 3)}"
        case "negative":
            return f"-{digits[:6]}" if rng.random() < 0.8 else f"-{digits[:3]}.{some(1, 2)}"
        case "parted" if len(digits) > 1:
            return digits[:cut] + pick(["-", " ", " ", "  "], rng) + digits[cut:]
        case "time":
            return f"{some(1, 2)}:{some(2)}"
        case "percentage":
            return f"{some(1, 2, 2, 3)}{f'.{some(1)}' * (rng.random() < 0.2)}%"
        case "phone":
            return f"+{some(2, 3)}{pick(['', ' ', '-'], rng)}{some(3, 5, 10)}"
        case "sum":
            return f"{some(1, 2) * (rng.random() < 0.8)}+{some(1, 2)}"
        case "bracketed":
            return f"({digits[:4]})" + some(2, 4) * (rng.random() < 0.15)
        case "raised paise":
            return f"{digits[:5]}{'.' * (rng.random() < 0.1)}^{paise}"
        case "ruled paise":
            return f"{digits[:5]}|{paise if rng.random() < 0.85 else some(1, 3)}"
    return digits + weighted({"": 85, ".": 8, "-": 4, "=": 3}, rng)


def _space(width: float, token: str = "") -> Writing:
    """A gap. With a `token`, that stands in its middle, and has no ink of its own."""
    width = max(int(width), 1)
    tokens = [Token(token, (width / 2 - 1, -SIZE / 2, width / 2 + 1, SIZE / 2))] if token else []
    return Writing(np.zeros((1, width), np.uint8), tokens, SIZE / 2)


def _raised(text: str, charset: str, writer: Writer, pen: Pen) -> Writing:
    """Small paise or cents at the top of the line, often underlined."""
    rng = pen.rng
    size, middle = SIZE * rng.uniform(0.38, 0.62), SIZE * rng.uniform(-0.02, 0.27)
    if text == "00" and rng.random() < 0.4:
        digits = pen.zeros(2, CHARSETS[charset][0], size, middle / SIZE)
    else:
        has_finer_stroke = rng.random() < 0.4
        small = [
            writer(int(digit), SIZE).scaled(size / SIZE) if has_finer_stroke else writer(int(digit), size)
            for digit in text
        ]
        digits = row([one.at(middle - one.height / 2) for one in small], rng.uniform(-1, 5, len(text)).tolist())
    if rng.random() < 0.55:
        level = (digits.top + digits.height + rng.uniform(1, 6)) / SIZE
        digits = overlay([digits, pen.line([(0, level), (digits.width / SIZE, level)])], [0, rng.normal(0, 2)])
    return replace(digits, tokens=[Token(RAISED, (-1, 0, 1, digits.height)), *digits.tokens])


def written_parts(text: str, charset: str, writer: Writer, pen: Pen, is_plain: bool = False) -> list[Writing]:
    """The characters of `text`, not yet in a row. A space is a word's if `is_plain`, and else of any width."""
    rng = pen.rng
    text, _, paise = text.partition("^")
    # A large ring is an Arabic 5, but the Persian 5 has another shape, so there a zero may be of any size.
    has_large_zero = charset == PERSIAN and len(set(text)) > 2 and rng.random() < _LARGE_PERSIAN_ZERO_SHARE
    has_dot_zero = charset in DOT_ZERO_CHARSETS and not has_large_zero
    is_zero_small = has_dot_zero or rng.random() < (0.45 if "00" in text else 0.15)
    zero_size = SIZE * (between(0.3, 0.5, rng) if has_dot_zero else between(0.4, 0.8, rng) if is_zero_small else 1)
    # Three zeros are thousands however high they stand, but two high ones would be paise.
    zero_level = rng.uniform(0.25 if "000" in text and not has_dot_zero else 0.42, 0.75)
    is_zero_solid, joins_zeros = has_dot_zero and rng.random() < 0.7, not has_dot_zero and rng.random() < 0.3
    # In a quick hand the digits differ in size, and a straight 1 is often the tallest.
    unevenness = rng.uniform(0.05, 0.17) * (rng.random() < 0.35 and not is_plain)
    one_size = rng.uniform(1.05, 1.45) if charset == LATIN and unevenness and rng.random() < 0.5 else 1
    one_size = rng.uniform(0.5, 0.8) if charset == LATIN and len(text) > 1 and rng.random() < 0.1 else one_size
    has_tall_slash = not is_plain and bool(re.search(r"\d/\d", text)) and rng.random() < _TALL_SLASH_SHARE
    zero, parts = CHARSETS[charset][0], []
    for character in re.findall("00+|.", text) if joins_zeros else text:
        if len(character) > 1:
            parts.append(pen.zeros(len(character), zero, min(zero_size, 0.8 * SIZE), zero_level))
        elif character == "0" and is_zero_solid:
            parts.append(Pen(rng, pen.width + int(rng.integers(0, 4))).dot(rng.uniform(0.4, 0.68), zero))
        elif character == "0" and is_zero_small and len(text) > 1:
            small = writer(0, zero_size)
            parts.append(small.at(small.top + (zero_level - 0.5) * SIZE))
        elif character.isdecimal():
            size = one_size if character == "1" else np.exp(unevenness * np.clip(rng.normal(), -2, 1.5))
            parts.append(writer(int(character), SIZE * size))
        elif character == " ":
            parts.append(_space(SIZE * between(0.35, 0.9 if is_plain else 2.2, rng)))
        elif character == "|":
            parts.append(_space(SIZE * between(0.2, 1.2, rng), RULE))
        elif character == "/" and has_tall_slash:
            parts.append(signs.tall_slash(pen))
        elif character == "~":
            parts.append(signs.closing(pen))
        else:  # Where a zero is a dot, the decimal mark is a comma.
            parts.append(signs.sign("," if character == "." and charset in DOT_ZERO_CHARSETS else character, pen))
    return [*parts, _raised(paise, charset, writer, pen)] if paise else parts


def spaced(parts: Sequence[Writing], pen: Pen, spacing: tuple[float, float] | None = None) -> Writing:
    """The parts in a row, with one writer's gaps. A small mark may touch its neighbour, but is never inside it."""
    rng = pen.rng
    gaps = SIZE * rng.uniform(*(spacing or weighted(_GAPS, rng)), len(parts))
    for index, part in enumerate(parts):
        if part.height < 0.3 * SIZE or (part.tokens and part.tokens[0].text in (",", ":")):
            near = gaps[max(index - 1, 0) : index + 1]
            near[:] = np.maximum(near, rng.uniform(-2, 8, len(near)))
    writing = row(parts, gaps.tolist())
    if rng.random() < 0.4:
        pen.link(writing, rng.uniform(0.1, 0.35))
    return writing


def printed_parts(text: str, charset: str, font: Font, sources: Sources) -> list[Writing]:
    plain = text.replace("~", "/-").replace(".^", ".").replace("^", ".").replace("|", ".")
    characters = [CHARSETS[charset][int(c)] if c.isdecimal() else c for c in plain]
    return [_space(0.4 * SIZE) if c == " " else sources.character(font, c) for c in characters if font.has(c)]


def with_fraction(text: str, writer: Writer, pen: Pen) -> list[Writing]:
    above, below = pick([(1, 2)] * 6 + [(1, 4), (3, 4)], pen.rng)
    size = SIZE * pen.rng.uniform(0.45, 0.8)
    whole = [writer(int(digit), SIZE) for digit in text]
    if pen.rng.random() < 0.2:
        return [*whole, pen.shape(pick(HALVES, pen.rng), FRACTION, SIZE * pen.rng.uniform(0.9, 1.3))]
    return [*whole, signs.fraction(writer(above, size), writer(below, size), pen)]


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
    """A currency's sign or abbreviation, printed or written. It counts as print, since it changes nothing."""
    sign, roll = pick("₹₹₹৳৳$#", pen.rng), pen.rng.random()
    fonts = [font for font in sources.print_fonts if font.has(sign)]
    if fonts and roll < 0.45:
        return sources.character(pick(fonts, pen.rng), sign).named(PRINT).scaled(pen.rng.uniform(0.7, 1.15))
    if roll < 0.7 and (written := sources.lettering(pick(["Rs", "Rs.", "Tk", "Tk."], pen.rng), pen)):
        return written.named(PRINT)
    return pen.shape(pick(CURRENCY_SIGNS, pen.rng), PRINT)
