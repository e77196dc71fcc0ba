"""The pages of tables that a review sends to be exported, laid out as sheets."""

from dataclasses import dataclass, field

from hatlekha.errors import InvalidParameter
from hatlekha.limits import Limits
from hatlekha.results import ItemError
from hatlekha.sheets import CellType, SheetRow
from hatlekha.tables.joining import JoinedTables
from hatlekha.tables.results import Cell, Table


@dataclass
class _Cell(Cell):
    reason: str | None  # type: ignore[assignment]
    """A review has reasons of its own."""


@dataclass
class _Table(Table):
    cells: list[_Cell]  # type: ignore[assignment]


@dataclass
class ReviewedPage:
    name: str
    tables: list[_Table] = field(default_factory=list)
    reason: str | None = None
    error: ItemError | None = None
    crops: dict[str, str] = field(default_factory=dict)


def _is_sound(table: Table, limits: Limits) -> bool:
    has_shape = 0 <= table.header_rows <= table.rows and 0 < table.rows * table.columns <= limits.table_cells
    return (
        has_shape
        and len(table.headings) == table.columns
        and all(
            0 <= cell.row < table.rows and 0 <= cell.column < cell.column + cell.column_span <= table.columns
            for cell in table.cells
        )
    )


def as_sheets(
    pages: list[ReviewedPage], limits: Limits
) -> tuple[dict[str, list[tuple[str, CellType]]], list[SheetRow]]:
    joined, rows = JoinedTables(), list[SheetRow]()
    for page in pages:
        if len(page.tables) > limits.tables or not all(_is_sound(table, limits) for table in page.tables):
            raise InvalidParameter("A page's tables must be within the limits, and each cell within its table.")
        known = {name: value for name, value in vars(page).items() if value is not None}
        rows += joined.rows({"reason": "no_table"} | known)
    return {title: list(columns.items()) for title, columns in joined.sheets.items()}, rows
