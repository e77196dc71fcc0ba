"""The grammar of a field: what a row of tokens means as a number, and what in it the number leaves unread."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import Literal, TypeAlias

from hatlekha.charsets import ascii_digits
from hatlekha.numbers.dates import DateOrder, iso_date
from hatlekha.numbers.spelling import OTHER_SIGNS, SURE_MARK, DecimalMark, has_usual_signs, spell
from hatlekha.recognition.tokens import (
    CROSS,
    CUT,
    EMPTY_CELL,
    FILLER,
    FRACTION,
    LETTER,
    MARK,
    PRINT,
    RAISED,
    RULE,
    SIGNS,
    SPANS,
    STRUCK,
    WORD,
    Token,
)

Rejection = Literal["unread_writing", "struck_out", "cut_off"]
LARGEST_EXACT_VALUE = 2**53 - 1
_APART = 0.3  # Digit heights between a number and a word or a cancelled number, for the two to be separate things.
_NEXT_FIELD = 1.5  # Digit heights. A cut digit that stands further off is a neighbouring field's.
_REPLACES = 0.6  # A number replaces a cancelled one only if it is at least this share of its width.
_DATE_GAP = 0.45  # Digit heights. A gap that parts a date's groups is this wide,
_DATE_GAP_CONTRAST = 2.0  # and this many times as wide as any gap within a group.
_MIXED_FRACTION = re.compile(r"\d+(1/2|1/4|3/4)")  # 2 1/2 and 21/2 differ only in a gap.
_EQUATION = re.compile(r"\d=+\d(?!\d\D*$)")  # Only before two last digits does = part taka from paise.
_NEVER_BETWEEN_DIGITS = frozenset({*SPANS, CROSS, "+", "%"})
_NEVER_BESIDE_DIGITS = frozenset({FRACTION, LETTER, MARK})
_HARMLESS = frozenset(".,-/=:")  # Signs that never get a number refused.
_UNUSED_CELLS = (CROSS, EMPTY_CELL)


@dataclass(frozen=True)
class Number:
    """What a row of tokens says. With no digits, `number` and `code` are empty."""

    number: str
    """In ASCII, with the signs that matter."""
    code: str
    """Its digits as written: .5 has one, though its number is 0.5."""
    rejection: Rejection | None = None
    """Why it may not be accepted, however sure the reading is."""
    date: str | None = None
    """In ISO 8601, if a date was expected and this is one."""
    is_regular: bool = field(default=True, compare=False)
    """Whether its signs stand where people put them."""

    @property
    def value(self) -> int | None:
        is_whole = re.fullmatch(r"-?\d{1,64}", self.number) and abs(int(self.number)) <= LARGEST_EXACT_VALUE
        return int(self.number) if is_whole else None


Interpreter: TypeAlias = Callable[[Sequence[Token]], Number]


@lru_cache(maxsize=512)
def _in_ascii(token: str) -> str:
    """A digit or a sign as one character, and any other token as none."""
    return ascii_digits(token) or {**OTHER_SIGNS, RAISED: SURE_MARK, RULE: "|"}.get(
        token, token if token in SIGNS else ""
    )


def _rejection_without_digits(tokens: Sequence[Token]) -> Rejection | None:
    texts = {token.text for token in tokens}
    return "struck_out" if STRUCK in texts else "unread_writing" if FRACTION in texts else None


def _rejection(before: Sequence[Token], body: Sequence[Token], after: Sequence[Token]) -> Rejection | None:
    """`body` runs from the first digit to the last."""
    tokens = (*before, *body, *after)
    if all(token.is_digit or token.text in _HARMLESS for token in tokens):
        return None
    height = median(token.height for token in body if token.is_digit)
    left, right = body[0].edges[0], body[-1].edges[2]

    def distance(token: Token) -> float:
        return max(left - token.edges[2], token.edges[0] - right) / height

    for struck in (token for token in tokens if token.text == STRUCK):
        if distance(struck) <= _APART or right - left <= _REPLACES * struck.width:
            return "struck_out"
    if any(token.text == CUT and distance(token) < _NEXT_FIELD for token in tokens):
        return "cut_off"
    # A word that stands before a number is its label. One after it may be "lakh".
    is_run_in = bool(before) and before[-1].text == WORD and distance(before[-1]) <= _APART
    is_followed = any(token.text in (WORD, "+") for token in after)
    is_interrupted = any(token.text in _NEVER_BETWEEN_DIGITS for token in body)
    # An area code in brackets is followed by more digits. Brackets at the end hold a second number.
    is_annotated = any(token.text == "(" for token in body) and all(token.text != ")" for token in body)
    brackets = "".join(token.text for token in tokens if token.text in ("(", ")"))
    has_lone_bracket = brackets not in ("", "()")  # It may be a curved 1.
    has_company = is_annotated or has_lone_bracket or any(token.text in _NEVER_BESIDE_DIGITS for token in tokens)
    return "unread_writing" if is_run_in or is_followed or is_interrupted or has_company else None


def _date_groups(body: Sequence[Token]) -> list[str]:
    """The digits between signs or empty boxes, or if there are none, between two gaps that stand out."""
    groups = "".join(ascii_digits(token.text) or " " for token in body).split()
    gaps = [after.edges[0] - before.edges[2] for before, after in pairwise(body)]
    if len(groups) > 1 or len(gaps) < 3:
        return groups
    third, second, _ = sorted(gaps)[-3:]
    if second < max(_DATE_GAP * median(token.height for token in body), _DATE_GAP_CONTRAST * third):
        return groups
    return "".join(digit + " " * (gap >= second) for digit, gap in zip(groups[0], [*gaps, 0], strict=True)).split()


@dataclass(frozen=True)
class Grammar:
    """An `Interpreter` for numbers. Its fields are those of the caller's expectations that change what signs mean."""

    decimal_mark: DecimalMark | None = None
    decimals: int | None = None
    date_order: DateOrder | None = None
    cells: int | None = None
    min_date: date | None = None
    max_date: date | None = None

    @property
    def ignored_tokens(self) -> tuple[str, ...]:
        """Those that make no difference here, and so may count as blank."""
        return () if self.decimals else (RULE,)

    def _written(self, tokens: Sequence[Token]) -> str:
        """The digits and signs in ASCII."""
        written = "".join([_in_ascii(token.text) for token in tokens])
        if self.decimals:
            fraction = rf"(?=\d{{{self.decimals}}}\D*$)"
            if written.count("|") == 1:  # Several rules are boxes, and show no place for the mark.
                written = re.sub(rf"(?<=\d)\|{fraction}", SURE_MARK, written)
            if not self.decimal_mark:
                written = re.sub(rf"(?<=\d)[.,]{fraction}", SURE_MARK, written)
        return written.replace("|", "")

    def _leaves_a_cell_unread(self, tokens: Sequence[Token], body: Sequence[Token]) -> bool:
        if self.cells is None:
            return False
        accounted = sum(token.is_digit or token.text in _UNUSED_CELLS for token in tokens)
        return accounted < self.cells or any(token.text in _UNUSED_CELLS for token in body)

    def typed(self, text: str) -> Number:
        """The number for digits and signs that have no place in an image."""
        tokens = [Token(character, (x, 0, x + 1, 1)) for x, character in enumerate(text) if not character.isspace()]
        return self(tokens)

    def __call__(self, tokens: Sequence[Token]) -> Number:
        places = [place for place, token in enumerate(tokens) if token.is_digit]
        if not places:
            return Number("", "", _rejection_without_digits(tokens))
        before, body, after = tokens[: places[0]], tokens[places[0] : places[-1] + 1], tokens[places[-1] + 1 :]
        written = self._written(tokens)
        is_labelled = any(token.text in (WORD, PRINT, STRUCK, FILLER) for token in before)
        number = spell(written, self.decimal_mark, is_labelled)
        day = self.date_order and iso_date(_date_groups(body), self.date_order, self.min_date, self.max_date)
        is_unread = not day and (_MIXED_FRACTION.fullmatch(number) or _EQUATION.search(written))
        rejection = _rejection(before, body, after)
        if not rejection and (is_unread or self._leaves_a_cell_unread(tokens, body)):
            rejection = "unread_writing"
        code = "".join(filter(str.isdecimal, written))
        return Number(number, code, rejection, day, bool(day) or has_usual_signs(written))
