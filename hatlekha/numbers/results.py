"""The result of reading a number."""

from dataclasses import dataclass, field

from hatlekha.arrays import Box
from hatlekha.results import Alternative, Reading, Reason
from hatlekha.store.model import Model


@dataclass
class CodeAlternative(Alternative):
    code: str
    number: str | None = field(default=None, kw_only=True)


@dataclass
class Digit:
    """One digit of a string, in its own script, with its box in the image."""

    text: str
    confidence: float
    box: Box


@dataclass
class NumberReading(Reading):
    alternatives: list[CodeAlternative]
    code: str | None
    digits: list[Digit]
    number: str | None = field(default=None, kw_only=True)
    """In ASCII, with its minus, decimal point or slashes."""
    date: str | None = field(default=None, kw_only=True)
    """In ISO 8601, if `date_order` was given and the number is a date."""
    detail: str | None = field(default=None, kw_only=True)
    """With `unexpected_value`, which rule was broken."""


def unread(model: Model, reason: Reason) -> NumberReading:
    """The reading of an image in which no number was found."""
    manifest = model.manifest
    return NumberReading(
        None, None, 0.0, False, reason, manifest.method, manifest.charset, model.version, 0.0, [], None, []
    )
