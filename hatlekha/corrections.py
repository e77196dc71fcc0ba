"""What a person typed in place of a reading, held to the rules that a reading is held to."""

import re
import unicodedata
from dataclasses import dataclass, field, replace

from hatlekha.charsets import ascii_digits, digit_value
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.grammar import Number
from hatlekha.recognition import bangla_tokens
from hatlekha.recognition.tokens import SIGNS
from hatlekha.results import Reason
from hatlekha.store.directory import Directory, Place
from hatlekha.store.model import Model

_OLD_KHANDA_TA = "ত\u09cd\u200d"  # How ৎ was typed before Unicode had it.


@dataclass
class Correction:
    """A reading's fields. `reason` is null if the text keeps the rules."""

    text: str
    reason: Reason | None
    value: int | None = None
    code: str | None = None
    number: str | None = None
    places: list[Place] = field(default_factory=list)
    date: str | None = field(default=None, kw_only=True)


def _in_script(typed: str, model: Model | None) -> str:
    """Few keyboards have every script, so a typed 0 to 9 becomes the model's own digit. With no model it stays."""
    labels = model.labels if model else ()
    digits = {str(value): label for label in labels if (value := digit_value(label)) is not None}
    return "".join(digits.get(character, character) for character in unicodedata.normalize("NFC", typed.strip()))


def check_character(typed: str, model: Model) -> Correction:
    text = _in_script(typed, model)
    return Correction(text, None if text in model.labels else "not_a_character", digit_value(text))


def check_text(typed: str) -> Correction:
    """The text as it was typed, with its line breaks, but in NFC and with single spaces."""
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", typed).splitlines())
    text = "\n".join(filter(None, lines))
    text = re.sub(f"{_OLD_KHANDA_TA}(?!\u09cd)", "ৎ", text)
    return Correction(text, None if bangla_tokens.spell(text.replace("\n", " ")) else "not_a_character")


def check_string(typed: str, model: Model | None, expected: Expectation, directory: Directory | None) -> Correction:
    """A postal code if there is a `directory`, and else a number. `model` gives the script, if one was named."""
    written, code = _in_script(typed, model), ascii_digits(typed)
    signs = "-.," if directory else "".join(SIGNS)
    if not 0 < len(code) <= MOST_DIGITS or not re.fullmatch(rf"[\d\s{re.escape(signs)}]+", written):
        return Correction(written, "not_a_character")
    # Nobody types the empty boxes, so of `cells` only the greatest length is checked.
    number = Number(code, code) if directory else replace(expected.grammar, cells=None).typed(written)
    text, places = "".join(filter(str.isdecimal, written)), directory.places(code) if directory else []
    reason: Reason | None = "not_a_character" if re.search(r"\d\s*[+%]\s*\d", written) else expected.rejection(number)
    return Correction(text, reason, number.value, code, number.number, places, date=number.date)
