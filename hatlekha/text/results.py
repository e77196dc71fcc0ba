"""The result of reading Bangla text."""

from dataclasses import dataclass

from hatlekha.arrays import Box
from hatlekha.results import Alternative, JsonResult, Reason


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
class TextReading(JsonResult):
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
