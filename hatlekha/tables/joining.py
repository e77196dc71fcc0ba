"""Lay a batch's tables out as sheets. A table that goes on over pages with the same columns is one sheet."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from hatlekha.results import Amount, Row
from hatlekha.sheets import CellType, Columns, Doubt, SheetRow
from hatlekha.tables.options import likeness
from hatlekha.tables.results import Cell, Column, Table

_PAGE, _TO_CHECK = "name", "to_check"
_NOT_READ = "Not read"
_ALIKE = 0.7  # Of the columns. A few headers may be misread.
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def crop_key(table: int, cell: Cell) -> str:
    """Names a cell among a page's `crops`."""
    return f"{table},{cell.row},{cell.column}"


def _names(table: Table) -> list[str]:
    """Each column's own, with a ? if its header is in doubt."""
    header = [cell for cell in table.cells if cell.row < table.header_rows and not cell.accepted]
    doubtful = {cell.column + step for cell in header for step in range(cell.column_span)}
    uses, names = Counter([_PAGE, _TO_CHECK]), []
    for place, column in enumerate(table.headings):
        name = wanted = (column.name or f"column {place + 1}") + " ?" * (place in doubtful)
        while uses[name]:
            uses[wanted] += 1
            name = f"{wanted} ({uses[wanted]})"
        uses[name] += 1
        names.append(name)
    return names


def _type(table: Table, place: int) -> CellType:
    answers = [cell.answer for cell in table.cells if cell.column == place and cell.kind == "number" and cell.answer]
    if 2 * sum(bool(_DATE.fullmatch(answer)) for answer in answers) > len(answers):
        return "date"
    return "boolean" if table.headings[place].kind == "tick" else "number" if answers else "text"


@dataclass
class _Sheet:
    title: str
    headings: list[Column]
    names: list[str]

    def goes_on_in(self, table: Table, is_from_last_page: bool) -> bool:
        """With no header to tell by, it must come on the very next page, with the same kinds of column."""
        if len(self.headings) != table.columns:
            return False
        pairs = list(zip(self.headings, table.headings, strict=True))
        if table.header_rows:
            alike = sum(bool(likeness(one.name, other.name)) for one, other in pairs)
        else:
            alike = is_from_last_page * sum(one.kind == other.kind for one, other in pairs)
        return alike >= _ALIKE * len(pairs)


class JoinedTables:
    def __init__(self) -> None:
        self.sheets: dict[str, Columns] = {}
        self._all: list[_Sheet] = []
        self._on_last_page: list[str] = []

    def _sheet_for(self, table: Table, taken: list[str]) -> _Sheet:
        for sheet in sorted(self._all, key=lambda sheet: sheet.title not in self._on_last_page):
            if sheet.title not in taken and sheet.goes_on_in(table, sheet.title in self._on_last_page):
                return sheet
        self._all.append(sheet := _Sheet(f"Table {len(self._all) + 1}", table.headings, _names(table)))
        own = {name: _type(table, place) for place, name in enumerate(sheet.names)}
        self.sheets[sheet.title] = {_PAGE: "text", **own, _TO_CHECK: "text"}
        return sheet

    def _not_read(self, page: Row) -> SheetRow:
        self.sheets[_NOT_READ] = {_PAGE: "text", "reason": "text"}
        reason = f"{page['error'].code}: {page['error'].detail}" if "error" in page else page["reason"]
        return SheetRow(_NOT_READ, {_PAGE: page["name"], "reason": reason}, [Doubt(["reason"], reason.split(":")[0])])

    def rows(self, page: Row) -> Iterator[SheetRow]:
        """Those of a page's tables, less their headers. `sheets` then has the sheet of each."""
        taken: list[str] = []
        for number, table in enumerate(page.get("tables", ())):
            taken.append((sheet := self._sheet_for(table, taken)).title)
            rows = [SheetRow(sheet.title, {_PAGE: page["name"]}) for _ in range(table.rows)]
            for cell in table.cells:
                row, name = rows[cell.row], sheet.names[cell.column]
                row.cells[name] = Amount(cell.answer) if cell.kind == "number" else cell.answer
                if cell.reason:
                    crop = page.get("crops", {}).get(crop_key(number, cell))
                    row.doubts.append(Doubt([name], cell.reason, cell.confidence, crop))
            for row in rows[table.header_rows :]:
                row.cells[_TO_CHECK] = "; ".join(doubt.columns[0] for doubt in row.doubts)
                yield row
        self._on_last_page = taken or self._on_last_page
        if not taken or page["reason"] == "missing_column":
            yield self._not_read(page)
