"""What a reading says. The HTTP routes answer with these very fields."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

from hatlekha.arrays import Box
from hatlekha.errors import HatlekhaError
from hatlekha.store.directory import Place

Image = TypeVar("Image")
Result = TypeVar("Result")
Reason = Literal[
    "blank",
    "low_confidence",
    "not_a_character",
    "wrong_length",
    "unknown_code",
    "unread_writing",
    "struck_out",
    "other_script",
    "no_code",
    "several_codes",
    "place_mismatch",
    "no_match",
]


class _Plain:
    def to_dict(self) -> dict[str, Any]:
        """As the HTTP routes answer, ready for `json.dumps`."""
        return json.loads(json.dumps(asdict(self)))  # type: ignore[call-overload]


@dataclass
class Alternative:
    text: str
    confidence: float


@dataclass
class CodeAlternative(Alternative):
    code: str
    number: str | None = field(default=None, kw_only=True)


@dataclass
class Reading(_Plain):
    text: str | None
    value: int | None
    confidence: float
    accepted: bool
    reason: Reason | None
    method: str
    charset: str
    model_version: str
    elapsed_ms: float


@dataclass
class CharacterReading(Reading):
    alternatives: list[Alternative]


@dataclass
class Digit:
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


@dataclass
class PostalReading(NumberReading):
    country: str
    places: list[Place]
    box: Box | None = field(default=None, kw_only=True)
    """Of the code."""
    rotation: int = field(default=0, kw_only=True)
    """How far the writing is turned clockwise: 0, 90, 180 or 270."""
    place_agrees: bool | None = field(default=None, kw_only=True)
    """Whether the district or state that the address names is the code's. None if none was read."""


@dataclass
class PageCharacter:
    text: str
    confidence: float
    accepted: bool
    reason: Reason | None
    box: Box


@dataclass
class PageWord:
    text: str
    box: Box
    characters: list[PageCharacter]


@dataclass
class PageLine:
    text: str
    box: Box
    words: list[PageWord]


@dataclass
class PageReading(_Plain):
    """`skew` is in degrees, clockwise. `accepted` holds when every character was; `confidence` is their lowest."""

    text: str
    skew: float
    lines: list[PageLine]
    confidence: float
    accepted: bool
    reason: Reason | None
    method: str
    charset: str
    model_version: str
    elapsed_ms: float


@dataclass
class TextWord:
    text: str
    box: Box
    confidence: float
    accepted: bool
    alternatives: list[Alternative]


@dataclass
class TextLine:
    text: str
    box: Box
    words: list[TextWord]


@dataclass
class TextReading(_Plain):
    """`accepted` holds when every word was, and `confidence` is their lowest. With choices, both are the choice's."""

    text: str
    skew: float
    rotation: int
    lines: list[TextLine]
    confidence: float
    accepted: bool
    reason: Reason | None
    alternatives: list[Alternative]
    method: str
    charset: str
    model_version: str
    elapsed_ms: float


AnyReading: TypeAlias = Reading | PageReading | TextReading


@dataclass
class ItemError:
    code: str
    detail: str


@dataclass
class Failure(_Plain):
    """Stands in a batch's results for an item that could not be read."""

    error: ItemError

    @classmethod
    def of(cls, error: HatlekhaError) -> "Failure":
        return cls(ItemError(error.code, error.detail))


def attempt(read: Callable[[Image], Result], image: Image | HatlekhaError) -> Result | Failure:
    try:
        return Failure.of(image) if isinstance(image, HatlekhaError) else read(image)
    except HatlekhaError as error:
        return Failure.of(error)
