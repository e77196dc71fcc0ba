"""How results are laid out in a workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from hatlekha.results import COLUMNS, Row

CellType: TypeAlias = Literal["text", "number", "date", "boolean"]
"""What a column's cells are, where they can be. A cell that cannot is text."""
Columns: TypeAlias = Mapping[str, CellType]
RESULTS = "Results"
_TYPES: Columns = {"confidence": "number", "accepted": "boolean", "date": "date"}


@dataclass
class Doubt:
    """Why a person should look at some cells of a row."""

    columns: list[str]
    reason: str
    confidence: float | None = None
    crop: str | None = None
    """A data URL."""


@dataclass
class SheetRow:
    sheet: str
    cells: dict[str, str | float | bool | None]
    doubts: list[Doubt] = field(default_factory=list)


def number_type(options: Mapping[str, object]) -> CellType:
    """A number of a fixed length is an ID, and no amount."""
    return "text" if options.get("length") or options.get("pattern") else "number"


def one_sheet(number: CellType) -> dict[str, Columns]:
    """`number` is the type of that column."""
    return {RESULTS: {name: {**_TYPES, "number": number}.get(name, "text") for name in COLUMNS}}


def in_one_sheet(row: Row, cells: Row) -> SheetRow:
    if "error" in row:
        return SheetRow(RESULTS, cells, [Doubt(["error"], row["error"].code)])
    if row["accepted"]:
        return SheetRow(RESULTS, cells)
    answer = [name for name in ("date", "number") if cells.get(name)][:1]
    return SheetRow(RESULTS, cells, [Doubt(["text", *answer], row["reason"], row["confidence"], row.get("crop"))])
