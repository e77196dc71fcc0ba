"""The result of reading a page's tables."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from hatlekha.arrays import Box
from hatlekha.results import Alternative, JsonResult, Reason

CellKind: TypeAlias = Literal["number", "text", "tick"]


@dataclass
class Cell:
    """Rows and columns count from 0, headers included."""

    row: int
    column: int
    row_span: int
    column_span: int
    box: Box
    kind: CellKind
    answer: str
    """As in a form. It is empty for an empty cell."""
    confidence: float
    accepted: bool
    reason: Reason | None
    alternatives: list[Alternative]


@dataclass
class Column:
    name: str
    """Its header, with that of a group over it first. It is empty if the table has none."""
    kind: CellKind
    charset: str | None
    """Of its numbers."""


@dataclass
class Table:
    corners: list[tuple[int, int]]
    """In the page, clockwise from the table's top left."""
    rows: int
    columns: int
    header_rows: int
    accepted: bool
    reason: Reason | None
    cells: list[Cell]
    """Row by row. A merged cell stands once."""
    headings: list[Column]
    grid: list[list[tuple[int, int]]]
    """For each line between rows, the points of the page where the lines between columns cross it."""

    def answers(self) -> list[list[str]]:
        """The table as rows of texts. A merged cell's stands at its top left."""
        rows = [[""] * self.columns for _ in range(self.rows)]
        for cell in self.cells:
            rows[cell.row][cell.column] = cell.answer
        return rows


@dataclass
class TableReading(JsonResult):
    """One page, accepted if it has a table and every cell was."""

    accepted: bool
    reason: Reason | None
    rotation: int
    tables: list[Table]
    method: str
    model_version: str
    elapsed_ms: float
