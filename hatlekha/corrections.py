"""What a person typed in place of a reading, held to the rules that a reading is held to."""

import re
import unicodedata
from dataclasses import dataclass, field

from hatlekha.charsets import ascii_digits, digit_value
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.grammar import DecimalMark, Number, spell
from hatlekha.recognition import bangla_tokens
from hatlekha.results import Reason
from hatlekha.store.directory import Directory, Place
from hatlekha.store.model import Model


@dataclass
class Correction:
    """A reading's fields. `reason` is null if the text keeps the rules."""

    text: str
    reason: Reason | None
    value: int | None = None
    code: str | None = None
    number: str | None = None
    places: list[Place] = field(default_factory=list)


def _in_script(typed: str, model: Model) -> str:
    """Few keyboards have every script, so 0 to 9 stand for the model's own digits."""
    digits = {str(value): label for label in model.labels if (value := digit_value(label)) is not None}
    return "".join(digits.get(character, character) for character in unicodedata.normalize("NFC", typed.strip()))


def check_character(typed: str, model: Model) -> Correction:
    text = _in_script(typed, model)
    return Correction(text, None if text in model.labels else "not_a_character", digit_value(text))


def check_text(typed: str) -> Correction:
    text = " ".join(unicodedata.normalize("NFC", typed).split())
    tokens = bangla_tokens.spell(text)
    return Correction(bangla_tokens.to_text(tokens), None) if tokens else Correction(text, "not_a_character")


def check_string(
    typed: str, model: Model, expected: Expectation, decimal_mark: DecimalMark | None, directory: Directory | None
) -> Correction:
    """A postal code if there is a `directory`, and else a number."""
    written, code = _in_script(typed, model), ascii_digits(typed)
    signs = r"[-.,\s]" if directory else r"[-.,/=\s]"
    if not 0 < len(code) <= MOST_DIGITS or not re.fullmatch(rf"(\d|{signs})+", written):
        return Correction(written, "not_a_character")
    plain = "".join(ascii_digits(character) or character for character in "".join(written.split()))
    number = Number(code if directory else spell(plain, decimal_mark), code)
    text, places = "".join(filter(str.isdecimal, written)), directory.places(code) if directory else []
    return Correction(text, expected.rejection(code), number.value, code, number.number, places)
