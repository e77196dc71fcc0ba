"""The route that turns a review's rows into a workbook, which a browser cannot write."""

import io
from base64 import b64decode
from dataclasses import dataclass
from typing import Annotated

from fastapi import Query, Response
from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from hatlekha.errors import HatlekhaError, InvalidParameter
from hatlekha.files.decode import decode
from hatlekha.limits import Limits
from hatlekha.pacing import give_way
from hatlekha.sheets import CellType, SheetRow
from hatlekha_service.api.routes.calls import Call
from hatlekha_service.api.routes.documents import as_download
from hatlekha_service.api.routes.parameters import Bulky
from hatlekha_service.outputs.workbook import CROP_SIZE, Workbook
from hatlekha_service.outputs.writer import Contents
from hatlekha_service.previews import thumbnail

_MOST_COLUMNS = 16_384
_MOST_CELLS = 3_000_000
_MOST_SHEETS = 1000


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass
class _Review:
    sheets: dict[str, list[tuple[str, CellType]]]
    rows: list[SheetRow]


_REVIEW = TypeAdapter(_Review)


def _checked(content: bytes) -> _Review:
    try:
        review = _REVIEW.validate_json(content)
    except ValidationError as error:
        raise InvalidParameter(f"The file is not a review's sheets and rows: {error.errors()[0]['msg']}.") from None
    widths = [len(columns) for columns in review.sheets.values()]
    if not 0 < len(widths) <= _MOST_SHEETS or not 0 < min(widths) <= max(widths) <= _MOST_COLUMNS:
        raise InvalidParameter(f"A workbook has 1 to {_MOST_SHEETS} sheets, of 1 to {_MOST_COLUMNS} columns.")
    if any(row.sheet not in review.sheets or not all(one.columns for one in row.doubts) for row in review.rows):
        raise InvalidParameter("Each row must name one of the sheets, and each doubt a column.")
    if sum(widths) + sum(len(review.sheets[row.sheet]) for row in review.rows) > _MOST_CELLS:
        raise InvalidParameter(f"A workbook from the page has at most {_MOST_CELLS:,} cells. Download the CSV.")
    return review


def _shown(crop: str | None, limits: Limits) -> str | None:
    """Drawn anew, so that the workbook holds no file that a client made."""
    try:
        return crop and thumbnail(decode(b64decode(crop.partition(",")[2]), limits).grey, *CROP_SIZE)
    except (HatlekhaError, ValueError):
        return None


def _workbook(content: bytes, limits: Limits) -> Response:
    review, file = _checked(content), io.BytesIO()
    workbook = Workbook(file, Contents("", (), {name: dict(columns) for name, columns in review.sheets.items()}))
    for row in review.rows:
        give_way()
        for doubt in row.doubts:
            doubt.crop = _shown(doubt.crop, limits)
        workbook.add(row)
    workbook.finish()
    return as_download(file, "xlsx")


async def workbook(call: Call, parameters: Annotated[Bulky, Query()]) -> Response:
    """For the web page alone. Its `file` is JSON with the fields of `_Review`."""
    content = call.upload.only_image()
    with call.engine.place_in_queue():
        return await call.engine.for_batch(lambda: _workbook(content, call.engine.reader.limits))
