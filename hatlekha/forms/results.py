"""The result of reading a form."""

from dataclasses import dataclass, field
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
    page: int = 1
    """The template's page that it is on."""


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


@dataclass
class UnreadAnswer(_InForm, JsonResult):
    """That of a field of any kind whose page is missing."""

    confidence: float
    accepted: bool
    reason: Reason | None

    @classmethod
    def of(cls, kind: str, page: int) -> "UnreadAnswer":
        return cls(0.0, False, "missing_page", kind=kind, box=None, answer="", page=page)


FieldAnswer: TypeAlias = NumberAnswer | PostalAnswer | TextAnswer | CharacterAnswer | MarkAnswer | UnreadAnswer


@dataclass
class PlacedPage:
    """Where one of the template's pages was found. In a record of several pages, `name` is its image's."""

    page: int
    name: str | None
    rotation: int
    corners: list[tuple[int, int]]


@dataclass
class PagePicture:
    picture: str
    size: tuple[int, int]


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
    pages: list[PlacedPage] = field(default_factory=list, kw_only=True)


@dataclass
class PageOfRecord(FormReading):
    """One page's fields, which have yet to be joined with those of its template's other pages."""

    template_version: str = field(kw_only=True)
