"""Small pictures for a browser to show."""

from base64 import b64encode
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from hatlekha import CharacterReading, FormReading, NumberReading, TableReading, TextReading
from hatlekha.arrays import Box, Grey
from hatlekha.files.picture import Picture
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.forms.records import NamedResult
from hatlekha.geometry import union
from hatlekha.glyphs.isolation import locate_glyph
from hatlekha.tables.joining import crop_key

_CROP_SIZE = (400, 640)
_CROP_MARGIN = 0.4
_CELL_MARGIN = 0.3
_LOSSLESS_PIXELS = 200_000


def data_url(grey: Grey, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{b64encode(cv2.imencode(f'.{kind}', grey)[1].tobytes()).decode()}"


def thumbnail(grey: Grey, tallest: int = 96, widest: int = 288) -> str:
    height, width = grey.shape
    zoom = min(tallest / height, widest / width, 1)
    return data_url(
        cv2.resize(grey, (max(int(width * zoom), 1), max(int(height * zoom), 1)), interpolation=cv2.INTER_AREA), "jpeg"
    )


def writing_in(picture: Picture, reading: object) -> Grey:
    """What was read, upright and with a little round it; or else everything."""
    box = None
    if isinstance(reading, NumberReading) and reading.digits:
        box = [value / picture.scale for value in union([digit.box for digit in reading.digits])]
    elif isinstance(reading, TextReading) and reading.lines:
        box = [value / picture.scale for value in union([line.box for line in reading.lines])]
    elif isinstance(reading, CharacterReading) and (found := locate_glyph(picture.grey)):
        box = list(found[1])
    # What the answer leaves out is just what a person must see.
    if box is None or getattr(reading, "reason", None) in ("unread_writing", "several_codes"):
        return picture.grey
    x, y, width, height = box
    margin = _CROP_MARGIN * min(max(width, height), 2 * min(width, height))
    crop = picture.grey[max(int(y - margin), 0) : int(y + height + margin) + 1, max(int(x - margin), 0) :]
    crop = crop[:, : int(min(x, margin) + width + margin) + 1]
    return np.ascontiguousarray(np.rot90(crop, getattr(reading, "rotation", 0) // 90)) if crop.size else picture.grey


def _to_fit_on(grey: Grey) -> str:
    """A small picture loses nothing to compression."""
    return data_url(grey, "png" if grey.size <= _LOSSLESS_PIXELS else "jpeg")


def _upright_crop(picture: Picture, image_box: Box | None, rotation: int) -> str | None:
    """None if the box lies outside the picture."""
    crop = picture.upright_crop(image_box or (0, 0, 0, 0), FIELD_MARGIN, rotation)
    return _to_fit_on(crop) if crop.size else None


def cell_crops(picture: Picture, reading: TableReading, has_accepted: bool) -> Iterator[tuple[str, Grey]]:
    """The key and the crop of each doubtful cell, and if wanted of each accepted one that is not empty."""
    for number, table in enumerate(reading.tables):
        for cell in table.cells:
            is_wanted = not cell.accepted or (has_accepted and cell.answer)
            if is_wanted and (crop := picture.upright_crop(cell.box, _CELL_MARGIN, reading.rotation)).size:
                yield crop_key(number, cell), crop


def for_review(picture: Picture, reading: object) -> dict[str, object]:
    """The whole picture and a crop of its writing. A form gets a crop of each field, and a text of each line."""
    whole = _to_fit_on(picture.grey)
    if isinstance(reading, FormReading):
        crops = {name: _upright_crop(picture, field.box, reading.rotation) for name, field in reading.fields.items()}
        return {"picture": whole, "size": picture.whole_box[2:], "crops": crops}
    if isinstance(reading, TableReading):
        crops = {key: thumbnail(crop, *_CROP_SIZE) for key, crop in cell_crops(picture, reading, has_accepted=True)}
        return {"picture": whole, "size": picture.whole_box[2:], "crops": crops}
    pictures: dict[str, object] = {"picture": whole, "crop": thumbnail(writing_in(picture, reading), *_CROP_SIZE)}
    if isinstance(reading, TextReading) and len(reading.lines) > 1:
        pictures["line_crops"] = [_upright_crop(picture, line.box, reading.rotation) for line in reading.lines]
    return pictures


def joined_previews(pages: Sequence[NamedResult]) -> dict[str, object]:
    """Those of a record's first image, with every page's crops, and the other pages' pictures by their number."""
    first, *others = pages
    if not others or "crops" not in first.extras:
        return first.extras
    crops = {name: crop for page in pages for name, crop in page.extras["crops"].items()}
    if "picture" not in first.extras:
        return {"crops": crops}
    pictures = {
        str(page.result.pages[0].page): {key: page.extras[key] for key in ("picture", "size")} for page in others
    }
    return first.extras | {"crops": crops, "other_pages": pictures}
