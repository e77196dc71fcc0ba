"""What a person typed in place of a reading."""

import unicodedata
from dataclasses import dataclass, field

from hatlekha.charsets import digit_value
from hatlekha.results import Reason
from hatlekha.store.directory import Place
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
    date: str | None = field(default=None, kw_only=True)
    detail: str | None = field(default=None, kw_only=True)
    charset: str | None = field(default=None, kw_only=True)
    """Of a number's digits, as they stand in `text`."""


def in_script(typed: str, model: Model | None) -> str:
    """Few keyboards have every script, so a typed 0 to 9 becomes the model's own digit. With no model it stays."""
    labels = model.labels if model else ()
    digits = {str(value): label for label in labels if (value := digit_value(label)) is not None}
    return "".join(digits.get(character, character) for character in unicodedata.normalize("NFC", typed.strip()))
