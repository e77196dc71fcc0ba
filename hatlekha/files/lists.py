"""A list with one entry in each line, as people type it or a spreadsheet saves it."""

import csv
import re
from collections.abc import Sequence

from hatlekha.errors import InvalidData
from hatlekha.files.tables import clean_cell, marked_encoding

_SEPARATORS = "\t;,|"
_ROW_NUMBER = re.compile(r"\d{1,6}[.)।]?")
_SEPARATOR_HINT = re.compile(r"sep=.", re.IGNORECASE)  # A first line that tells Excel the separator.


def list_text(data: bytes) -> str:
    """The text of a list's file, in any Unicode encoding."""
    encoding = marked_encoding(data) or "utf-8"
    if encoding == "utf-8" and not _is_utf8(data):
        # Bangla's UTF-16 has 0x09 in every other byte.
        encoding = "utf-16-le" if data[1::2].count(9) >= data[::2].count(9) else "utf-16-be"
        encoding = encoding if data.count(9) + data.count(0) > len(data) // 3 else "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = getattr(error, "object", data)[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InvalidData(
            f"Line {line} of the list is not {encoding.removesuffix('-sig').upper()}. Save it as UTF-8 text."
        ) from None


def _is_utf8(data: bytes) -> bool:
    return b"\0" not in data.rstrip(b"\0") and data.decode(errors="ignore").encode() == data


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell for cell in map(clean_cell, cells) if cell]


def _row_number_column(rows: Sequence[list[str]], is_typed: bool) -> int | None:
    """The place of the row numbers in rows of two cells, if one column is plainly that.

    A number after a comma and a space is more likely part of a name, as in "মিরপুর, ১০".
    """
    if len(rows) < 2 or any(len(row) != 2 for row in rows):
        return None
    for column in (0,) if is_typed else (0, 1):
        numbers, entries = [row[column] for row in rows], [row[1 - column] for row in rows]
        is_grouping = all(re.fullmatch(r"\d{1,3} \d{3}", " ".join(row)) for row in rows)  # As in 1,000 and 2,500.
        are_distinct = len(set(numbers)) == len(rows) and (column == 0 or len(set(entries)) == len(rows))
        if all(map(_ROW_NUMBER.fullmatch, numbers)) and are_distinct and not is_grouping:
            return column
    return None


def _entry(line: str) -> str:
    """A line's one cell that is not empty or a leading row number. Otherwise its separators are part of it."""
    for separator in _SEPARATORS:
        cells = _cells(line, separator)
        if (
            len(cells) == 2
            and _ROW_NUMBER.fullmatch(cells[0])
            and not cells[1].isdecimal()
            and f"{separator} " not in line
        ):
            return cells[1]
        if len(cells) < 2 and separator in line:
            return "".join(cells)
    return "".join(_cells(line, "\x1f"))


def entries_of_list(text: str) -> list[str]:
    """The entries, without quotes, empty cells and row numbers. A list has no header."""
    lines = [line for line in text.splitlines() if clean_cell(line).strip(f'{_SEPARATORS}" ')]
    lines = lines[bool(lines and _SEPARATOR_HINT.fullmatch(lines[0].strip())) :]
    for separator in _SEPARATORS:
        rows = [_cells(line, separator) for line in lines]
        is_typed = separator != "\t" and any(f"{separator} " in line for line in lines)
        if (column := _row_number_column(rows, is_typed)) is not None:
            return [row[1 - column] for row in rows]
    return list(filter(None, map(_entry, lines)))
