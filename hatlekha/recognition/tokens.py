"""The alphabet of the line network that reads numbers, and a decoded token with its place in the line."""

from collections.abc import Sequence
from dataclasses import dataclass

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.geometry import Edges

BLANK = ""
"""CTC's blank, which is output 0 of every line network."""
SIGNS = (".", ",", "-", "/", "=")
WORD = "<word>"
"""Handwriting that is no digit or sign."""
PRINT = "<print>"
"""Printed words, and a currency sign."""
STRUCK = "<struck>"
"""Writing that is crossed out."""
FRACTION = "<fraction>"
"""A small fraction, such as a half."""
SPANS = (WORD, PRINT, STRUCK, FRACTION)
"""Tokens that the network emits at every frame of their writing. Any other token is one peak at its centre."""
DIGIT_TOKENS = (BLANK, *SIGNS, *SPANS, *(label for charset in DIGIT_CHARSETS for label in CHARSETS[charset]))


@dataclass(frozen=True, slots=True)
class Token:
    """One decoded symbol, with its box in the line and its probability at its peak frame."""

    text: str
    edges: Edges
    probability: float = 1.0

    @property
    def is_digit(self) -> bool:
        return self.text.isdecimal()

    @property
    def width(self) -> float:
        return self.edges[2] - self.edges[0]

    @property
    def height(self) -> float:
        return self.edges[3] - self.edges[1]


def enclosing_edges(tokens: Sequence[Token]) -> Edges:
    """The smallest upright box that holds all the tokens."""
    lefts, tops, rights, bottoms = zip(*(token.edges for token in tokens), strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)
