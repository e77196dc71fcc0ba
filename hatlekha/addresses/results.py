"""The result of reading a postal code."""

from dataclasses import dataclass, field

from hatlekha.arrays import Box
from hatlekha.numbers.results import NumberReading
from hatlekha.store.directory import Place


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
    district: str | None = field(default=None, kw_only=True)
    """The one that the address clearly names, with or without a code, as `places` spell it."""
