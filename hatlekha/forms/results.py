"""The result of reading a form."""

from dataclasses import dataclass
from typing import TypeAlias

from hatlekha.addresses.results import PostalReading
from hatlekha.arrays import Box
from hatlekha.characters.results import CharacterReading
from hatlekha.numbers.results import NumberReading
from hatlekha.results import Alternative, JsonResult, Reason
from hatlekha.text.results import TextReading


@dataclass(kw_only=True)
class _InForm:
    kind: str
    box: Box | None
    """Where the field lies in the page."""
    answer: str
    """What goes into the table. It is empty for a field that was left empty."""


@dataclass
class NumberAnswer(_InForm, NumberReading):
    pass


@dataclass
class PostalAnswer(_InForm, PostalReading):
    pass


@dataclass
class TextAnswer(_InForm, TextReading):
    pass


@dataclass
class CharacterAnswer(_InForm, CharacterReading):
    pass


@dataclass
class MarkAnswer(_InForm, JsonResult):
    """A tick's or a choice's. A choice's `alternatives` are its other options that may be marked."""

    confidence: float
    accepted: bool
    reason: Reason | None
    alternatives: list[Alternative]


FieldAnswer: TypeAlias = NumberAnswer | PostalAnswer | TextAnswer | CharacterAnswer | MarkAnswer


@dataclass
class FormReading(JsonResult):
    """One record, accepted if every field was. `corners` are the reference's in the page, from its top left."""

    template: str | None
    accepted: bool
    reason: Reason | None
    rotation: int
    corners: list[tuple[int, int]] | None
    fields: dict[str, FieldAnswer]
    method: str
    model_version: str
    elapsed_ms: float
