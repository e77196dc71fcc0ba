"""What a document must know of the page that a reading came from."""

import math
from dataclasses import dataclass

from hatlekha.arrays import Box
from hatlekha.files.originals import PageGeometry
from hatlekha.files.pdf import PDF_DPI
from hatlekha.files.picture import Picture
from hatlekha.files.raster import Raster
from hatlekha.results import Row
from hatlekha_service.unpacking import Item

SOURCE = "source"
ATTACHMENT = "attachment"
"""The key of a row's only bytes, which JSON cannot hold."""


@dataclass(frozen=True)
class StoredPixels:
    """How to draw a row's attachment: see `EncodedImage`."""

    encoding: str
    mode: str
    size: tuple[int, int]
    orientation: int


@dataclass(frozen=True)
class SourcePage:
    file: str
    number: int | None
    """From 1, in a file of several pages."""
    geometry: PageGeometry
    frame: tuple[int, int]
    """The size of the image that the reading's boxes refer to."""
    pixels: StoredPixels | None = None
    """An attachment without these is a PDF of one page."""

    def in_file(self, box: Box) -> Box:
        """A box of the reading, in the file's own pixels."""
        zooms = [own / read for own, read in zip(self.geometry.size, self.frame, strict=True)]
        left, top = (math.floor(box[axis] * zooms[axis]) for axis in (0, 1))
        right, bottom = (
            min(math.ceil((box[axis] + box[axis + 2]) * zooms[axis]), self.geometry.size[axis]) for axis in (0, 1)
        )
        return left, top, max(right - left, 0), max(bottom - top, 0)


def source_page(item: Item, picture: Picture) -> SourcePage:
    document, frame = item.document(), picture.whole_box[2:]
    geometry = document.geometry(item.page) if isinstance(document, Raster) else PageGeometry(frame, (PDF_DPI, PDF_DPI))
    if document.pages == 1:
        return SourcePage(item.name, None, geometry, frame)
    return SourcePage(item.name.rpartition("#")[0], item.page + 1, geometry, frame)


def with_source(item: Item, picture: Picture, reading: object) -> Row:
    return {SOURCE: source_page(item, picture)}
