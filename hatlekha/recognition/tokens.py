"""The alphabet of the line network that reads numbers, and a decoded token with its place in the line."""

from collections.abc import Sequence
from dataclasses import dataclass

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.geometry import Edges

BLANK = ""
"""CTC's blank, which is output 0 of every line network."""
SIGNS = (".", ",", "-", "/", "=", ":", "%", "+", "(", ")")

WORD = "<word>"
"""Handwriting that is no digit or sign."""
PRINT = "<print>"
"""Printed words, and a currency's sign."""
STRUCK = "<struck>"
"""Writing that is crossed out."""
FRACTION = "<fraction>"
"""A small fraction, such as a half."""
FILLER = "<filler>"
"""A stroke that fills the space beside a number. It is longer than a minus, or runs off the image."""
SPANS = (WORD, PRINT, STRUCK, FRACTION, FILLER)
"""Tokens that the network emits at every frame of their writing. Any other token is one peak at its centre."""

LETTER = "<letter>"
"""One handwritten letter, as in 12B."""
MARK = "<mark>"
"""A ditto mark or a query, or a tick or a cross that stands alone."""
CROSS = "<cross>"
"""A printed box that is crossed out."""
EMPTY_CELL = "<empty>"
"""A printed box with nothing in it."""
RULE = "<rule>"
"""A cash book's upright line between two digits."""
RAISED = "<raised>"
"""Stands before small, raised digits, such as paise."""
CUT = "<cut>"
"""A digit that the crop cuts. It stands in the digit's place, or beside it if the digit can still be read."""
MARKERS = (LETTER, MARK, CROSS, EMPTY_CELL, RULE, RAISED, CUT)

DIGIT_TOKENS = (BLANK, *SIGNS, *SPANS, *MARKERS, *(label for name in DIGIT_CHARSETS for label in CHARSETS[name]))
"""The outputs of a newly fitted network. An older network names its own, which are fewer."""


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
