"""An XLSX workbook whose cells keep their meaning, and whose doubts can be found and checked."""

import io
import re
from base64 import b64decode
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import IO, Any

import orjson
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from hatlekha.kinds import KINDS
from hatlekha.results import Row
from hatlekha.sheets import CellType, Columns, Doubt, SheetRow
from hatlekha_service.outputs.result_files import cells_of
from hatlekha_service.outputs.writer import Contents

MOST_ROWS = 1_048_575
"""Under a header. More go on in another sheet."""
MOST_TO_CHECK = 10_000
"""In one sheet. Excel takes 65,530 links, but is slow long before that with a picture in each row."""
CROP_SIZE = (56, 280)
"""The most pixels down and across."""
_TO_CHECK = "To check"
_TO_CHECK_WIDTHS = {"cell": 24, "name": 28, "column": 18, "read as": 20, "reason": 18, "confidence": 12, "writing": 42}
_WIDTHS = {"name": 28, "text": 20, "place": 28, "error": 20}
_LONGEST_NAME = 31  # UTF-16 units.
_LONGEST_TEXT = 32_767
_MOST_DIGITS = 15
_FIRST_DATE = date(1900, 3, 1)  # Spreadsheets disagree about the days before it.
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(?:\.([0-9]+))?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_BOOLEAN = '"TRUE";"TRUE";"FALSE"'  # LibreOffice would show 1 and 0.
_DOUBTFUL = "#FFE699"


def typed(value: Any, wanted: CellType) -> tuple[Any, str]:
    """The value as a spreadsheet should hold it, and its number format. What it would not keep exactly stays text."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if wanted == "boolean" and text in ("true", "false"):
        return text == "true", _BOOLEAN
    if wanted == "number" and isinstance(value, float):
        return value, "0.0000"
    found = _NUMBER.fullmatch(text) if wanted == "number" else None
    if found and len(found[1]) + len(decimals := found[2] or "") <= _MOST_DIGITS:
        return float(text), f"0.{'0' * len(decimals)}".rstrip(".")
    if wanted == "date" and _DATE.fullmatch(text):
        with suppress(ValueError):
            if (day := date.fromisoformat(text)) >= _FIRST_DATE:
                return day, "yyyy-mm-dd"
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…", "@"


def sheet_name(wanted: str, taken: set[str]) -> str:
    """The nearest name that Excel allows, and that is not `taken`, in lower case."""
    plain = "".join("_" if one in "[]:*?/\\" or one < " " or one in "\ufffe\uffff" else one for one in wanted.strip())
    for count in range(1, len(taken) + 3):
        ending = f" ({count})" * (count > 1)
        start = plain.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(ending))].decode("utf-16-le", "ignore")
        if (name := (start.strip("' ") or "Sheet") + ending).lower() not in {*taken, "history"}:
            break
    return name


@dataclass
class _Sheet:
    worksheet: Any
    columns: list[str]
    rows: int = 0


class Workbook:
    """Of the sheets in `contents`, only those that get a row are made."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._scratch, self._types, self._doubts = contents.scratch, dict(contents.sheets), contents.spool()
        options = {"constant_memory": True, "tmpdir": self._scratch} if self._scratch else {"in_memory": True}
        self._book = xlsxwriter.Workbook(file, options | {"use_zip64": True})
        self._open, self._all = dict[str, _Sheet](), list[_Sheet]()
        self._format = cache(lambda **style: self._book.add_format({"valign": "top", **style}))

    def declare(self, title: str, columns: Columns) -> None:
        """A further sheet, where only the results tell which there are."""
        self._types[title] = columns

    def _new_sheet(self, title: str, widths: Mapping[str, int], is_for_results: bool) -> _Sheet:
        taken = {sheet.worksheet.name.lower() for sheet in self._all} | (
            {_TO_CHECK.lower()} if is_for_results else set()
        )
        worksheet = self._book.add_worksheet(sheet_name(title, taken))
        worksheet.freeze_panes(1, 1)
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for place, (column, width) in enumerate(widths.items()):
            worksheet.set_column(place, place, width)
            worksheet.write_string(0, place, column, self._format(bold=True, bottom=1, num_format="@"))
        self._all.append(_Sheet(worksheet, list(widths)))
        return self._all[-1]

    def _sheet_with_room(self, title: str) -> _Sheet:
        if title not in self._open or self._open[title].rows == MOST_ROWS:
            widths = {name: _WIDTHS.get(name, min(max(len(name) + 4, 14), 40)) for name in self._types[title]}
            self._open[title] = self._new_sheet(title, widths, True)
        return self._open[title]

    def _write(self, sheet: _Sheet, place: int, value: Any, wanted: CellType, **style: Any) -> None:
        value, number_format = typed("" if value is None else value, wanted)
        # Never `write`, which would take a text for a formula or a link.
        ways = {str: "string" if value else "blank", float: "number", bool: "boolean", date: "datetime"}
        write = getattr(sheet.worksheet, f"write_{ways[type(value)]}")
        write(sheet.rows, place, value, self._format(num_format=number_format, **style))

    def add(self, row: SheetRow) -> None:
        sheet, doubts = self._sheet_with_room(row.sheet), {name: one for one in row.doubts for name in one.columns}
        sheet.rows += 1
        for place, (column, wanted) in enumerate(self._types[row.sheet].items()):
            value = row.cells.get(column)
            if doubt := doubts.get(column):
                self._write(sheet, place, value, wanted, bg_color=_DOUBTFUL)
                self._note(sheet, place, doubt, row)
            elif value not in (None, ""):
                self._write(sheet, place, value, wanted)

    def _note(self, sheet: _Sheet, place: int, doubt: Doubt, row: SheetRow) -> None:
        confidence = "" if doubt.confidence is None else f"\nconfidence {doubt.confidence:.4f}"
        sheet.worksheet.write_comment(sheet.rows, place, doubt.reason + confidence)
        if (column := sheet.columns[place]) == doubt.columns[-1]:
            cell = sheet.worksheet.name, xl_rowcol_to_cell(sheet.rows, place)
            said = row.cells.get("name"), column, row.cells.get(column), doubt.reason, doubt.confidence
            self._doubts.write(orjson.dumps([*cell, doubt.crop, *said], option=orjson.OPT_APPEND_NEWLINE))

    def _show(self, sheet: _Sheet, crop: str) -> None:
        data = b64decode(crop.partition(",")[2])
        image: Path | io.BytesIO = io.BytesIO(data)
        if self._scratch:
            (image := self._scratch / f"crop-{len(self._all)}-{sheet.rows}.jpg").write_bytes(data)
        placing = {"x_offset": 2, "y_offset": 2, "object_position": 1, "description": "The writing"}
        sheet.worksheet.insert_image(sheet.rows, len(sheet.columns) - 1, image, placing)

    def _list_doubts(self) -> None:
        self._doubts.seek(0)
        sheet = self._new_sheet(_TO_CHECK, _TO_CHECK_WIDTHS, False)
        for title, cell, crop, *said in map(orjson.loads, self._doubts):
            if sheet.rows == MOST_TO_CHECK:
                sheet = self._new_sheet(_TO_CHECK, _TO_CHECK_WIDTHS, False)
            sheet.rows += 1
            if crop:
                sheet.worksheet.set_row_pixels(sheet.rows, CROP_SIZE[0] + 4)
                self._show(sheet, crop)
            target = "'{}'!{}".format(title.replace("'", "''"), cell)
            link = self._format(font_color="blue", underline=1)
            sheet.worksheet.write_url(sheet.rows, 0, f"internal:{target}", link, f"{title}, {cell}")
            for place, value in enumerate(said, 1):
                self._write(sheet, place, value, "number" if place == len(said) else "text")

    def finish(self) -> None:
        if not self._open:
            self._sheet_with_room(next(iter(self._types)))
        with self._doubts:
            self._list_doubts()
        for sheet in self._all:
            sheet.worksheet.autofilter(0, 0, sheet.rows, len(sheet.columns) - 1)
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError, such as a full disk.


class ResultsWorkbook:
    """A workbook of one kind's results."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._kind, self._workbook = KINDS[contents.kind], Workbook(file, contents)

    def add(self, row: Row) -> None:
        self._workbook.add(self._kind.sheet_row(row, cells_of(self._kind.name, row)))

    def finish(self) -> None:
        self._workbook.finish()
