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
# The byte-order mark is what makes Excel read the file as UTF-8.
CSV_HEADER = ("\ufeff" + ",".join(COLUMNS) + "\r\n").encode()
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")


def columns_of(path: Path) -> list[str]:
    """A job that an earlier release began goes on with the columns that it has."""
    with path.open("rb") as file:
        return file.readline().decode("utf-8-sig", "replace").strip().split(",")


def _as_text(cell: str, column: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula. A negative number is none."""
    if column == "number" and _NEGATIVE.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r", "\n")) else cell


def place_names(row: Row) -> str:
    return "; ".join(
        ", ".join(filter(None, (place.name, place.district, place.region))) for place in row.get("places", ())
    )


def csv_lines(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> bytes:
    buffer = io.StringIO()
    # Quoting everything keeps a semicolon in a name from starting a new cell where that is the separator.
    writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    for row in rows:
        error = row.get("error")
        cells = row | {
            "accepted": "true" if row.get("accepted") else "false",
            "place": place_names(row),
            "error": error and f"{error.code}: {error.detail}",
        }
        writer.writerow("" if cells.get(column) is None else _as_text(str(cells[column]), column) for column in columns)
    return buffer.getvalue().encode()


def json_lines(rows: Iterable[Row]) -> bytes:
    return b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)
