"""Careless crops: the image's edge runs through the number, or through the stroke that fills the field."""

from dataclasses import replace
from statistics import median

from numpy.random import Generator

from hatlekha.recognition.tokens import CUT, FILLER, Token
from hatlekha_training.scenes.writing import SIZE, Writing, pick, shifted

_LEGIBLE_SHARE = 0.55  # Of a digit's width. With less in sight it is only a CUT.
_WHOLE_SHARE = 0.82  # With more in sight it need not be a CUT at all.
_HARMLESS_DEPTH = 0.22  # Of the digits' height. With less cut off their top or foot, the same holds.


def _cropped(sheet: Writing, left: int, top: int, right: int, bottom: int, tokens: list[Token]) -> Writing:
    def inside(token: Token) -> Token:
        x0, y0, x1, y1 = token.edges
        return replace(token, edges=(max(x0, left), max(y0, top), min(x1, right), min(y1, bottom)))

    return Writing(sheet.ink[top:bottom, left:right], shifted(list(map(inside, tokens)), -left, -top))


def _through_end_digit(sheet: Writing, rng: Generator) -> tuple[Writing, bool]:
    is_left = rng.random() < 0.4
    inwards = sheet.tokens[:: 1 if is_left else -1]
    end, visible = inwards[0], rng.uniform(0.1, 1)
    if not end.is_digit or end.width < 0.35 * SIZE:
        return sheet, False
    x = round(end.edges[2] - visible * end.width if is_left else end.edges[0] + visible * end.width)
    if visible < _LEGIBLE_SHARE:
        inwards[0] = replace(end, text=CUT)
    elif visible < _WHOLE_SHARE:
        inwards.insert(0, Token(CUT, (x - 1, end.edges[1], x + 1, end.edges[3])))
    left, right = (max(x, 0), sheet.width) if is_left else (0, x)
    return _cropped(sheet, left, 0, right, sheet.height, inwards[:: 1 if is_left else -1]), visible >= _WHOLE_SHARE


def _through_all_digits(sheet: Writing, rng: Generator) -> tuple[Writing, bool]:
    digits = [token for token in sheet.tokens if token.is_digit]
    top, bottom = (median(digit.edges[side] for digit in digits) for side in (1, 3))
    depth = rng.uniform(0, 0.45)
    if len(digits) < len(sheet.tokens) or bottom - top < 0.6 * SIZE:  # A point could be cut off whole.
        return sheet, False
    cut = depth * (bottom - top)
    rows = pick([(max(round(top + cut), 0), sheet.height), (0, round(bottom - cut))], rng)
    x = digits[-1].edges[2]
    tokens = digits + [Token(CUT, (x - 1, top, x + 1, bottom))] * (depth > _HARMLESS_DEPTH)
    return _cropped(sheet, 0, rows[0], sheet.width, rows[1], tokens), depth <= _HARMLESS_DEPTH


def clip_digits(sheet: Writing, rng: Generator) -> tuple[Writing, bool]:
    """The sheet cropped through its digits, and whether the cut is so slight that a CUT token is optional."""
    if sum(token.is_digit for token in sheet.tokens) < 2:
        return sheet, False
    return _through_end_digit(sheet, rng) if rng.random() < 0.7 else _through_all_digits(sheet, rng)


def clip_filler(sheet: Writing, rng: Generator) -> Writing:
    """The sheet cropped through a leading filler stroke. However little of that shows, it is no minus."""
    if len(sheet.tokens) < 2 or (first := sheet.tokens[0]).text != FILLER:
        return sheet
    left = round(rng.uniform(first.edges[0], max(first.edges[2] - 0.45 * SIZE, first.edges[0])))
    return _cropped(sheet, max(left, 0), 0, sheet.width, sheet.height, sheet.tokens)
