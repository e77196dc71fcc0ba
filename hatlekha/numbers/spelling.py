"""From a number's digits and signs as written to the `number` of a reading. docs/numbers.md gives examples."""

import re
from functools import lru_cache
from typing import Literal

from hatlekha.charsets import ascii_digits
from hatlekha.numbers.dates import could_be_a_date

DecimalMark = Literal[".", ","]
DECIMAL_MARKS = (".", ",")
SURE_MARK = "^"
"""Stands for a decimal mark that cannot be anything else: the step up to raised digits, or a cash book's rule."""
OTHER_SIGNS = {"\u066b": SURE_MARK, "\u066c": "", "\u060c": ",", "\u2212": "-"}
"""What Arabic's decimal mark, thousands mark and comma, and the minus sign, stand for."""
_TAKA_AND_PAISE = re.compile(r"(?<=\d)=(?=\d\d$)")
_REMEMBERED = 256  # Spellings. The views of one line repeat each other's.
_USUAL_BODIES = (
    r"\d+(-\d+)*",  # A whole number, a code or a date with dashes.
    r"\d+\.\d+",
    r"\d+,\d{1,3}",
    r"\d{1,4}([./]\d{1,4}){1,2}",  # A score or a date.
    r"\d{1,3}([.,]\d{2,3})*[.,]\d{3}([.,^]\d\d?)?",  # Grouped in the Indian or the Western way.
    r"\d+\.?\^\d{2,3}",
    r"\d+(,\d{2,3})*=\d\d",
    r"\d\d?(:\d\d){1,2}",
    r"\d+\)\d+(-\d+)*",  # A phone number with its area's code in brackets.
)
_USUAL = re.compile(rf"[-.,:=]{{0,2}}[+(]?({'|'.join(_USUAL_BODIES)})[-.,/=%)]*")


def in_ascii(typed: str) -> str:
    """What somebody typed, as `spell` takes it: its digits of any script, and the signs that may matter."""
    return "".join(ascii_digits(one) or OTHER_SIGNS.get(one, one * (one in ".,-/=:")) for one in typed)


def mixes_scripts(typed: str) -> bool:
    """Whether it has digits of two scripts. Every keyboard has ASCII ones, so those may stand among any."""
    return len({ord(one) - int(one) for one in typed if one.isdecimal() and not one.isascii()}) > 1


def has_usual_signs(written: str) -> bool:
    """Whether the signs stand where people put them."""
    return bool(_USUAL.fullmatch(written))


def _with_marks(body: str, decimal_mark: DecimalMark | None) -> str:
    """Digits with points and commas among them: at most the last of those stays, as a decimal point."""
    if SURE_MARK in body:
        whole, _, fraction = re.sub("[.,]", "", body).rpartition(SURE_MARK)
        return f"{whole.replace(SURE_MARK, '') or 0}.{fraction}"
    *groups, last = re.split("[.,]", body)
    if not groups:
        return body
    marks, whole = re.findall("[.,]", body), "".join(groups)
    if len(marks) > 1 and len(set(marks)) == 1:  # A decimal mark cannot come twice: this is grouping, or a date.
        if len(last) == 3 and marks[0] != decimal_mark:
            return whole + last
        if marks[0] == "." and any(len(group) != 3 for group in groups[1:]):
            return body
        if len(last) > 4:
            return whole + last
    is_grouping = len(last) == 3 and whole not in ("", "0") and marks[-1] != decimal_mark
    return whole + last if is_grouping else f"{whole or 0}.{last}"


@lru_cache(maxsize=_REMEMBERED)
def spell(written: str, decimal_mark: DecimalMark | None = None, is_labelled: bool = False) -> str:
    """The `number` for ASCII digits and signs. After a label, a leading dash or point belongs to the label."""
    lead, body = re.fullmatch(r"(\D*)(.*?)\D*", written).groups()  # type: ignore[union-attr]
    if re.fullmatch(r"\d+-\d+-\d+", body) and could_be_a_date(body.split("-")):
        return body
    if not is_labelled and lead.endswith(".") and re.fullmatch(r"\d{1,3}", body):
        lead, body = lead[:-1], f".{body}"
    body = re.sub(r"([.,])[.,]+", r"\1", re.sub("[-=+%()]", "", _TAKA_AND_PAISE.sub(SURE_MARK, body)))
    minus = "-" if lead.strip("(") == "-" and not is_labelled else ""
    parts = re.split("[.,^/:]*([/:])[.,^/:]*", body)
    return minus + "".join(_with_marks(part, decimal_mark) for part in parts)
