"""The result of reading text."""

from dataclasses import dataclass, field
from typing import Literal

from hatlekha.arrays import Box
from hatlekha.results import Alternative, JsonResult, Reason


@dataclass
class TextWord:
    text: str
    box: Box
    confidence: float
    accepted: bool
    alternatives: list[Alternative]
    language: Literal["bn", "en"] = field(default="bn", kw_only=True)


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
    detail: str | None = field(default=None, kw_only=True)
    """With `unexpected_value`, which rule was broken."""
