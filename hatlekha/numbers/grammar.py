"""What a row of tokens means as a number. docs/api.md gives the rules by example."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Literal

from hatlekha.charsets import ascii_digits
from hatlekha.recognition.tokens import FRACTION, PRINT, SPANS, STRUCK, WORD, Token

DecimalMark = Literal[".", ","]
DECIMAL_MARKS = (".", ",")
Rejection = Literal["unread_writing", "struck_out"]
LARGEST_EXACT_VALUE = 2**53 - 1
_APART = 0.3  # Digit heights between a number and a word or a cancelled number, for the two to be separate things.
_REPLACES = 0.6  # A number replaces a cancelled one only if it is at least this share of its width.
_REGULAR = re.compile(
    r"[-.,]?(\d+(-\d+)*|\d+\.\d+|\d+,\d{1,3}|\d{1,4}([./]\d{1,4}){1,2}"
    r"|\d{1,3}([.,]\d{2,3})*[.,]\d{3}([.,]\d\d?)?)[-.,/=]*"
)
_MIXED_FRACTION = re.compile(r"\d+(1/2|1/4|3/4)")


@dataclass(frozen=True)
class Number:
    number: str
    """In ASCII, with the signs that matter."""
    code: str
    """Its digits as written: .5 has one, though its number is 0.5."""
    rejection: Rejection | None = None
    is_regular: bool = field(default=True, compare=False)
    """Whether its signs stand where people put them."""

    @property
    def value(self) -> int | None:
        is_whole = re.fullmatch(r"-?\d{1,64}", self.number) and abs(int(self.number)) <= LARGEST_EXACT_VALUE
        return int(self.number) if is_whole else None


Interpreter = Callable[[Sequence[Token]], Number]


def _with_marks(body: str, decimal_mark: DecimalMark | None) -> str:
    """Digits with points and commas among them."""
    *groups, last = re.split("[.,]", body)
    if not groups:
        return body
    marks, whole = re.findall("[.,]", body), "".join(groups)
    if len(marks) > 1 and len(set(marks)) == 1:  # A decimal mark cannot come twice: grouping, or a date.
        if len(last) == 3 and marks[0] != decimal_mark:
            return whole + last
        if marks[0] == "." and any(len(group) != 3 for group in groups[1:]):
            return body
    is_grouping = len(last) == 3 and whole not in ("", "0") and marks[-1] != decimal_mark
    return whole + last if is_grouping else f"{whole or 0}.{last}"


def spell(written: str, decimal_mark: DecimalMark | None = None, is_labelled: bool = False) -> str:
    """ASCII digits and signs, as written, to `number`. After a label, a leading dash or point belongs to the label."""
    lead, body = re.fullmatch(r"(\D*)(.*?)\D*", written).groups()  # type: ignore[union-attr]
    if not is_labelled and lead.endswith(".") and re.fullmatch(r"\d{1,3}", body):
        lead, body = lead[:-1], f".{body}"
    body = re.sub(r"([.,])[.,]+", r"\1", re.sub("[-=]", "", body))
    minus = "-" if lead == "-" and not is_labelled else ""
    parts = re.split("[.,/]*/[.,/]*", body)
    return minus + "/".join(_with_marks(part, decimal_mark) for part in parts)


def _rejection_reason(before: Sequence[Token], body: Sequence[Token], after: Sequence[Token]) -> Rejection | None:
    height = median(token.height for token in body if token.is_digit)
    left, right = body[0].edges[0], body[-1].edges[2]

    def is_apart(token: Token) -> bool:
        return max(left - token.edges[2], token.edges[0] - right) > _APART * height

    for token in (*before, *body, *after):
        if token.text == STRUCK and not (is_apart(token) and right - left > _REPLACES * token.width):
            return "struck_out"
    # A word that stands before a number is its label. One after it may be "lakh".
    is_run_in = bool(before) and before[-1].text == WORD and not is_apart(before[-1])
    is_followed = any(token.text in (WORD, FRACTION) for token in after)
    if is_run_in or is_followed or any(t.text in SPANS for t in body) or any(t.text == FRACTION for t in before):
        return "unread_writing"
    return None


def interpret(tokens: Sequence[Token], decimal_mark: DecimalMark | None = None) -> Number:
    """With no digits, `number` is empty."""
    places = [place for place, token in enumerate(tokens) if token.is_digit]
    if not places:
        texts = {token.text for token in tokens}
        return Number("", "", "struck_out" if STRUCK in texts else "unread_writing" if FRACTION in texts else None)
    before, body, after = tokens[: places[0]], tokens[places[0] : places[-1] + 1], tokens[places[-1] + 1 :]
    written = "".join(ascii_digits(token.text) or token.text for token in tokens if token.text not in SPANS)
    number = spell(written, decimal_mark, any(token.text in (WORD, PRINT, STRUCK) for token in before))
    # 2 1/2 and 21/2 differ only in a gap.
    rejection = "unread_writing" if _MIXED_FRACTION.fullmatch(number) else _rejection_reason(before, body, after)
    return Number(number, ascii_digits(written), rejection, bool(_REGULAR.fullmatch(written)))
