"""The route that writes a review's rows as a workbook or as CSV, so that the page has no table writer of its own."""

import io
from base64 import b64decode
from codecs import BOM_UTF8
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Query, Response
from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from hatlekha.errors import HatlekhaError, InvalidParameter
from hatlekha.files.decode import decode
from hatlekha.limits import Limits
from hatlekha.pacing import give_way
from hatlekha.results import Amount
from hatlekha.sheets import CellType, SheetRow
from hatlekha_service.api.routes.calls import Call
from hatlekha_service.api.routes.documents import as_download
from hatlekha_service.api.routes.parameters import Bulky
from hatlekha_service.api.routes.reviewed_tables import ReviewedPage, as_sheets
from hatlekha_service.api.transport.negotiation import accepted_types, preferred
from hatlekha_service.outputs.formats import XLSX
from hatlekha_service.outputs.result_files import csv_header, csv_rows
from hatlekha_service.outputs.workbook import CROP_SIZE, Workbook
from hatlekha_service.outputs.writer import Contents
from hatlekha_service.previews import thumbnail

EXPORT_TYPES = ["text/csv", XLSX]
_MOST_COLUMNS = 16_384
_MOST_CELLS = 3_000_000
_MOST_SHEETS = 1000


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass
class _Review:
    sheets: dict[str, list[tuple[str, CellType]]] = field(default_factory=dict)
    rows: list[SheetRow] = field(default_factory=list)
    pages: list[ReviewedPage] = field(default_factory=list)
    """Of tables, in place of the other two."""


_REVIEW = TypeAdapter(_Review)


def _checked(content: bytes, limits: Limits) -> _Review:
    try:
        review = _REVIEW.validate_json(content)
    except ValidationError as error:
        raise InvalidParameter(f"The file is not a review's sheets and rows: {error.errors()[0]['msg']}.") from None
    if review.pages:
        if sum(table.rows * table.columns for page in review.pages for table in page.tables) > _MOST_CELLS:
            raise InvalidParameter(f"An export has at most {_MOST_CELLS:,} cells.")
        review = _Review(*as_sheets(review.pages, limits))
    widths = [len(columns) for columns in review.sheets.values()]
    if not 0 < len(widths) <= _MOST_SHEETS or not 0 < min(widths) <= max(widths) <= _MOST_COLUMNS:
        raise InvalidParameter(f"An export has 1 to {_MOST_SHEETS} sheets, of 1 to {_MOST_COLUMNS} columns.")
    if any(row.sheet not in review.sheets or not all(one.columns for one in row.doubts) for row in review.rows):
        raise InvalidParameter("Each row must name one of the sheets, and each doubt a column.")
    if sum(widths) + sum(len(review.sheets[row.sheet]) for row in review.rows) > _MOST_CELLS:
        raise InvalidParameter(f"An export has at most {_MOST_CELLS:,} cells.")
    return review


def _shown(crop: str | None, limits: Limits) -> str | None:
    """Drawn anew, so that the workbook holds no file that a client made."""
    try:
        return crop and thumbnail(decode(b64decode(crop.partition(",")[2]), limits).grey, *CROP_SIZE)
    except (HatlekhaError, ValueError):
        return None


def _csv(review: _Review, limits: Limits) -> Response:
    """An empty row parts each sheet from the next."""
    parts, by_sheet = [], defaultdict(list)
    for row in review.rows:
        by_sheet[row.sheet].append(row.cells)
    for name, columns in review.sheets.items():
        give_way()
        rows = ([_cell(cells.get(column), own) for column, own in columns] for cells in by_sheet[name])
        parts.append(csv_header([column for column, _ in columns]).removeprefix(BOM_UTF8) + csv_rows(rows))
    return as_download(io.BytesIO(BOM_UTF8 + b"\r\n".join(parts)), "csv")


def _cell(value: object, own: CellType) -> object:
    text = str(value).lower() if isinstance(value, bool) else value
    return Amount(text) if own == "number" and isinstance(text, str) else text


def _workbook(review: _Review, limits: Limits) -> Response:
    file = io.BytesIO()
    workbook = Workbook(file, Contents("", (), {name: dict(columns) for name, columns in review.sheets.items()}))
    for row in review.rows:
        give_way()
        for doubt in row.doubts:
            doubt.crop = _shown(doubt.crop, limits)
        workbook.add(row)
    workbook.finish()
    return as_download(file, "xlsx")


async def export(call: Call, parameters: Annotated[Bulky, Query()]) -> Response:
    """Write reviewed rows as CSV, or by `Accept` as a workbook. `file` is their JSON, which the manual describes."""
    content = call.upload.only_image()
    write = _workbook if preferred(accepted_types(call.visit.headers), EXPORT_TYPES) == XLSX else _csv
    limits = call.engine.reader.limits
    with call.engine.place_in_queue():
        return await call.engine.for_batch(lambda: write(_checked(content, limits), limits))
