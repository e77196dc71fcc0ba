"""A page as its file holds it, before it is made grey, upright and small."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class PageGeometry:
    size: tuple[int, int]
    """In the file's own pixels, which need not be square, once it is turned upright."""
    dpi: tuple[float, float] | None = None
    """Across and down, likewise."""
    orientation: int = 1
    """The EXIF orientation that turns it upright."""


@dataclass(frozen=True)
class EncodedImage:
    """A page's pixels at their full size and in colour, in a form that a PDF can hold."""

    encoding: Literal["jpeg", "jpeg 2000", "png"]
    mode: str
    """Pillow's name for it: 1, L or RGB."""
    size: tuple[int, int]
    orientation: int
    """The EXIF orientation that is still to be applied."""
    data: bytes
