"""The runs of digits in a line's tokens that could be a postal code, as against a phone number or a date."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from statistics import median

from hatlekha.charsets import ascii_digits
from hatlekha.numbers.grammar import Number
from hatlekha.recognition.tokens import (
    BLANK,
    CROSS,
    CUT,
    EMPTY_CELL,
    FILLER,
    LETTER,
    MARK,
    RAISED,
    RULE,
    SPANS,
    STRUCK,
    WORD,
    Token,
)

ADDRESS_TOKENS = {
    **dict.fromkeys((RULE, RAISED, EMPTY_CELL, CROSS, ":", "+", "(", ")"), BLANK),
    **dict.fromkeys((LETTER, MARK, "%"), WORD),
    FILLER: "-",
}
"""What the line network's finer tokens count as in an address."""
_CHAIN_GAP = 2.3  # Digit heights. Digits closer than this may be one phone number, whatever stands between them.
_GROUP_GAP = 0.4  # A space between groups of digits is this many heights wide,
_GROUP_CONTRAST = 2.2  # and this many times the usual gap.
_FEW_DIGITS = 2  # As in "Sector 5, 110006".
_PHONE_DIGITS = 10
_LONGEST_PHONE = 13
_PHONE_GAP = 5.0  # Even so wide a gap does not part what would be one whole phone number.
_DATE = re.compile(r"\d\d?[./-]\d\d?[.,/-]\d\d(\d\d)?|\d\d?(\d\d)?\.(\d\d){1,3}")
_LIKE_ONES = ("/", "=")
Run = tuple[int, int]
"""The places of its first and last digit among the line's tokens."""


def as_code(tokens: Sequence[Token]) -> Number:
    """The `Interpreter` for postal codes. Signs mean nothing in one, unless they make it a date or a house number."""
    places = [place for place, token in enumerate(tokens) if token.is_digit]
    texts = [token.text for token in (tokens[places[0] : places[-1] + 1] if places else tokens)]
    code = ascii_digits("".join(texts))
    if STRUCK in texts:
        return Number(code, code, "struck_out")
    if code and any(token.text == CUT for token in tokens):
        return Number(code, code, "cut_off")
    is_date_like = len(code) > 3 and any(texts.count(sign) == 2 for sign in ".-")
    is_interrupted = "/" in texts or not set(texts).isdisjoint(SPANS)
    return Number(code, code, "unread_writing" if code and (is_date_like or is_interrupted) else None)


def is_date(texts: Sequence[str]) -> bool:
    """Whether tokens spell a date, also with one point alone: a small postmark's other point is easily missed."""
    return bool(_DATE.fullmatch("".join(ascii_digits(text) or text for text in texts)))


def _chains(tokens: Sequence[Token]) -> list[list[list[int]]]:
    """The digits' places, by chain and by group. A chain's digits stand near each other, and spaces part it."""
    places = [place for place, token in enumerate(tokens) if token.is_digit]
    if not places:
        return []
    height = median(tokens[place].height for place in places)
    gaps = [(tokens[after].edges[0] - tokens[before].edges[2]) / height for before, after in pairwise(places)]
    space = max(_GROUP_GAP, _GROUP_CONTRAST * median(gaps or [0]))
    chains = [[[places[0]]]]
    for (before, after), gap in zip(pairwise(places), gaps, strict=True):
        is_one_phone = gap < _PHONE_GAP and after == before + 1 and _PHONE_DIGITS <= len(places) <= _LONGEST_PHONE
        if gap > max(_CHAIN_GAP, space) and not is_one_phone:
            chains.append([[after]])
        elif gap > space or after > before + 1:
            chains[-1].append([after])
        else:
            chains[-1][-1].append(after)
    return chains


def _within(groups: list[list[int]], length: int) -> Iterator[Run]:
    """A code at one end of a longer chain, if the rest is too short or too long for the two to be one phone number."""
    rest = sum(map(len, groups)) - length
    for ends in (
        (groups[-1:], groups[-2:], groups[:1], groups[:2]) if rest <= _FEW_DIGITS or rest >= _PHONE_DIGITS else ()
    ):
        if sum(map(len, ends)) == length:
            yield ends[0][0], ends[-1][-1]
            return


def _with_lookalikes(tokens: Sequence[Token], run: Run) -> Run:
    """A leaning 1 may have been taken for a slash, and one on a base for an equals sign."""
    first, last = run
    while first > 0 and tokens[first - 1].text in _LIKE_ONES:
        first -= 1
    while last + 1 < len(tokens) and tokens[last + 1].text in _LIKE_ONES:
        last += 1
    return first, last


def phone_ends(tokens: Sequence[Token], longest_code: int) -> Iterator[tuple[float, float]]:
    """Left and right, of each chain that is too long for a code and too short for a code and a phone number."""
    for groups in _chains(tokens):
        if longest_code + _FEW_DIGITS < sum(map(len, groups)) <= _LONGEST_PHONE:
            yield tokens[groups[0][0]].edges[0], tokens[groups[-1][-1]].edges[2]


def code_runs(tokens: Sequence[Token], lengths: Collection[int]) -> list[Run]:
    """The runs of about a code's length. One digit more or fewer is let through, as more views may mend that."""
    runs: list[Run] = []
    for groups in _chains(tokens):
        count, whole = sum(map(len, groups)), _with_lookalikes(tokens, (groups[0][0], groups[-1][-1]))
        texts = [token.text for token in tokens[whole[0] : whole[1] + 1]]
        ones, is_parted = sum(map(texts.count, _LIKE_ONES)), any(text in (*SPANS, ",") for text in texts)
        if is_date(texts):
            continue
        if ones and count + ones in lengths:
            runs.append(whole)
        elif not ones or is_parted or count >= _PHONE_DIGITS or count in lengths:
            parts = [run for length in lengths if count > length for run in _within(groups, length)]
            is_near = any(abs(count - length) <= 1 for length in lengths)
            runs += [whole] if is_near and not (parts and is_parted) else parts
    return runs
