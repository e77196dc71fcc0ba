"""What the line network says of a line. Output 0, the empty name, is the silence between tokens."""

from dataclasses import dataclass
from typing import TypeAlias

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS

SIGNS = (".", ",", "-", "/", "=")
WORD = "<word>"
"""Handwriting that is no digit or sign."""
PRINT = "<print>"
"""Printed words, and a currency sign."""
STRUCK = "<struck>"
FRACTION = "<fraction>"
SPANS = (WORD, PRINT, STRUCK, FRACTION)
"""These last as long as the writing does; the others are a peak at their centre."""
DIGIT_TOKENS = ("", *SIGNS, *SPANS, *(label for charset in DIGIT_CHARSETS for label in CHARSETS[charset]))

Edges: TypeAlias = tuple[float, float, float, float]
"""Left, top, right, bottom."""


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    edges: Edges
    chance: float = 1.0

    @property
    def is_digit(self) -> bool:
        return self.text.isdecimal()

    @property
    def width(self) -> float:
        return self.edges[2] - self.edges[0]

    @property
    def height(self) -> float:
        return self.edges[3] - self.edges[1]


def around(tokens: "list[Token] | tuple[Token, ...]") -> Edges:
    lefts, tops, rights, bottoms = zip(*(token.edges for token in tokens), strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)
