"""Result rows as CSV for spreadsheets, or as JSON Lines."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import orjson

from hatlekha_service.tasks import Row

COLUMNS = (
    "name",
    "text",
    "code",
    "confidence",
    "accepted",
    "reason",
    "place",
    "error",
    "method",
    "charset",
    "model_version",
    "number",
    "date",
)
_FORM_COLUMNS = ("name", "template", "accepted", "reason", "to_check", "error", "model_version")
_FIELD_PREFIX = "field:"
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")


def _field_column(name: str) -> str:
    """A field's own name, unless a fixed column has it."""
    return _FIELD_PREFIX + name if name in _FORM_COLUMNS or name.startswith(_FIELD_PREFIX) else name


def columns_for(field_names: Sequence[str] | None) -> Sequence[str]:
    """Of a table of forms with these fields, or with None of any other table."""
    return COLUMNS if field_names is None else (*_FORM_COLUMNS, *map(_field_column, field_names))


def csv_header(columns: Sequence[str]) -> bytes:
    """It begins with the byte-order mark, which is what makes Excel read the file as UTF-8."""
    names = (name if name.isidentifier() else '"{}"'.format(_as_text(name).replace('"', '""')) for name in columns)
    return ("\ufeff" + ",".join(names) + "\r\n").encode()


def columns_of(path: Path) -> list[str]:
    """A job that an earlier release began goes on with the columns that it has."""
    with path.open("rb") as file:
        return file.readline().decode("utf-8-sig", "replace").strip().split(",")


def _as_text(cell: str, is_number: bool = False) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula. A negative number is none."""
    if is_number and _NEGATIVE.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r", "\n")) else cell


def place_names(row: Row) -> str:
    return "; ".join(
        ", ".join(filter(None, (place.name, place.district, place.region))) for place in row.get("places", ())
    )


def _cells(row: Row, columns: Sequence[str]) -> list[str]:
    error, numbers = row.get("error"), {"number"}
    cells = row | {
        "accepted": "true" if row.get("accepted") else "false",
        "place": place_names(row),
        "error": error and f"{error.code}: {error.detail}",
    }
    if "fields" in row:
        cells = {column: cells.get(column) for column in _FORM_COLUMNS}
        cells["to_check"] = "; ".join(name for name, field in row["fields"].items() if not field.accepted)
        cells |= {_field_column(name): field.answer for name, field in row["fields"].items()}
        numbers = {_field_column(name) for name, field in row["fields"].items() if field.kind == "number"}
    return ["" if cells.get(name) is None else _as_text(str(cells[name]), name in numbers) for name in columns]


def csv_lines(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> bytes:
    buffer = io.StringIO()
    # Quoting everything keeps a semicolon in a name from starting a new cell where that is the separator.
    writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    writer.writerows(_cells(row, columns) for row in rows)
    return buffer.getvalue().encode()


def json_lines(rows: Iterable[Row]) -> bytes:
    return b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)
