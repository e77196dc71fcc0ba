"""A number or a code that a person typed, held to the rules that a reading is held to."""

import re
from dataclasses import replace

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, ascii_digits
from hatlekha.corrections import Correction, in_script
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.spelling import OTHER_SIGNS, mixes_scripts
from hatlekha.recognition.tokens import SIGNS
from hatlekha.results import Reason
from hatlekha.store.directory import Directory
from hatlekha.store.model import Model
from hatlekha.store.selection import AUTO


def check_string(
    typed: str, charset: str, models: list[Model], expected: Expectation, directory: Directory | None
) -> Correction:
    """A postal code if there is a `directory`, and else a number. Its digits take the script that `charset` names."""
    written, code = in_script(typed, models[0] if len(models) == 1 and charset != AUTO else None), ascii_digits(typed)
    signs = "-.,\u2212" if directory else "".join((*SIGNS, *OTHER_SIGNS))
    if not 0 < len(code) <= MOST_DIGITS or not re.fullmatch(rf"[\d\s{re.escape(signs)}]+", written):
        return Correction(written, "not_a_character")
    # Nobody types the empty boxes, so of `cells` only the greatest length is checked.
    number = Number(code, code) if directory else replace(expected.grammar, cells=None).typed(written)
    text, places = "".join(filter(str.isdecimal, written)), directory.places(code) if directory else []
    reason: Reason | None = expected.rejection(number)
    if re.search(r"\d\s*[+%]\s*\d", written) or (number.rejection and "=" in written):
        reason = "not_a_character"
    elif mixes_scripts(typed):
        reason = "ambiguous_script"
    script = next((name for name in DIGIT_CHARSETS if max(text) in CHARSETS[name]), None)
    detail = expected.detail(number, reason)
    return Correction(
        text, reason, number.value, code, number.number, places, date=number.date, detail=detail, charset=script
    )
