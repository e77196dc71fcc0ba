"""Result rows as CSV for spreadsheets, or as JSON Lines."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import orjson

from hatlekha.kinds import KINDS
from hatlekha.results import Amount, Row
from hatlekha_service.outputs.writer import Contents

_NEGATIVE = re.compile(r"-\d+([.,]\d+)?")


def csv_header(columns: Sequence[str]) -> bytes:
    """It begins with the byte-order mark, which is what makes Excel read the file as UTF-8."""
    names = (name if name.isidentifier() else '"{}"'.format(_as_text(name).replace('"', '""')) for name in columns)
    return ("\ufeff" + ",".join(names) + "\r\n").encode()


def columns_of(path: Path) -> list[str]:
    """A job that an earlier release began goes on with the columns that it has."""
    with path.open("rb") as file:
        return file.readline().decode("utf-8-sig", "replace").strip().split(",")


def _as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula. A negative number is none."""
    if isinstance(cell, Amount) and _NEGATIVE.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r", "\n")) else cell


def cells_of(kind: str, row: Row) -> Row:
    """Its values by column."""
    error = row.get("error")
    cells = row | {"error": f"{error.code}: {error.detail}"} if error else KINDS[kind].cells(row)
    return cells | {"accepted": "true" if row.get("accepted") else "false"}


def csv_rows(rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    # Quoting everything keeps a semicolon in a name from starting a new cell where that is the separator.
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(
        ["" if value is None else _as_text(value if isinstance(value, str) else str(value)) for value in row]
        for row in rows
    )
    return buffer.getvalue().encode()


def csv_lines(kind: str, rows: Iterable[Row], columns: Sequence[str]) -> bytes:
    return csv_rows(map(cells_of(kind, row).get, columns) for row in rows)


def json_lines(rows: Iterable[Row]) -> bytes:
    return b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)


class JsonLines:
    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file = file

    def add(self, row: Row) -> None:
        self._file.write(json_lines([row]))

    def finish(self) -> None:
        pass


class Csv:
    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file, self._contents = file, contents
        file.write(csv_header(contents.columns))

    def add(self, row: Row) -> None:
        self._file.write(csv_lines(self._contents.kind, [row], self._contents.columns))

    def finish(self) -> None:
        pass
