"""The results of reading a character, and a page of separate letters."""

from dataclasses import dataclass

from hatlekha.arrays import Box
from hatlekha.results import Alternative, JsonResult, Reading, Reason


@dataclass
class CharacterReading(Reading):
    alternatives: list[Alternative]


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
class PageReading(JsonResult):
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
