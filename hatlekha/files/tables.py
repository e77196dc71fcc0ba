"""Read a CSV file as spreadsheets really save it: any usual encoding or separator, titles, empty rows."""

import codecs
import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import IO

from hatlekha.errors import InvalidData

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FILE_COLUMN = ("file", "path", "image", "filename", "filepath", "imagepath", "name")
Columns = Mapping[str, Collection[str]]
"""Our name for each column, and the headings that mean it, best first."""


class Exactly(str):
    """A heading that is matched as it is spelt, and not by `heading_of`."""


def open_text(path: Path, encoding: str | None = None) -> IO[str]:
    """The file as text, in `encoding` or in the one that it seems to have."""
    try:
        return io.TextIOWrapper(path.open("rb"), codecs.lookup(encoding or _encoding(path)).name, newline="")
    except OSError as error:
        raise InvalidData(f"Cannot read {path}: {error.strerror}.") from error
    except LookupError as error:
        raise InvalidData(f"{encoding!r} is not an encoding. Try utf-8 or cp1252.") from error


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, if there is one."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), None)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
        if marked := marked_encoding(head):
            return marked
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InvalidData(f"{path} is a workbook. Save it as CSV UTF-8.")
        if head.count(0) > len(head) // 8:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        file.seek(0)
        has_utf8, first_other = False, 0
        for number, line in enumerate(file, 1):
            if not line.isascii():
                text = line.decode(errors="surrogateescape")
                has_utf8 |= bool(re.search("[\x80-\ud7ff]", text))
                first_other = first_other or (number if re.search("[\udc80-\udcff]", text) else 0)
    if not first_other:
        return "utf-8"
    if has_utf8:
        raise InvalidData(f"{path}, line {first_other}: not UTF-8, though other text is. Mend it, or pass --encoding.")
    logging.getLogger("hatlekha").warning(
        "%s is not UTF-8; reading it as cp1252. Pass --encoding if that is wrong.", path
    )
    return "cp1252"


def clean_cell(cell: str) -> str:
    """A cell's text in NFC, without outer spaces, stray marks or Excel's formula for keeping text as text."""
    cell = cell.strip().strip("\ufeff\u200b\x1a\0").strip()
    if kept_as_text := re.fullmatch(r'="(.*)"', cell):
        cell = kept_as_text[1]
    return unicodedata.normalize("NFC", cell)


def heading_of(cell: str) -> str:
    """A column's heading as it is compared: its letters, their signs and its digits, in lower case."""
    return "".join(c for c in clean_cell(cell).casefold() if unicodedata.category(c)[0] in "LMN")


def _find_header(lines: list[str], columns: Columns, required: Collection[str]) -> tuple[int, str, dict[str, int], int]:
    for number, line in enumerate(lines):
        matches = []
        for separator in _SEPARATORS:
            spelt = [clean_cell(cell) for cell in next(csv.reader([line], delimiter=separator), [])]
            headings, found = list(map(heading_of, spelt)), dict[str, int]()
            for name, aliases in columns.items():
                for alias in aliases:
                    if alias in (among := spelt if isinstance(alias, Exactly) else headings):
                        found.setdefault(name, among.index(alias))
            if all(name in found for name in required):
                matches.append((number, separator, found, len(headings)))
        if matches:
            return max(matches, key=lambda match: (len(match[2]), match[3]))
    raise LookupError


def separator_of(path: Path, required: Columns) -> str:
    """Of a table that `read_table` can read."""
    with open_text(path) as file:
        return _find_header([file.readline() for _ in range(_HEADER_WITHIN)], required, required)[1]


def read_table(
    path: Path, columns: Columns, required: Collection[str], encoding: str | None = None, keeps_missing: bool = True
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and its cells by our column names; a missing cell is empty.

    A column that the table lacks is empty too, or without `keeps_missing` is left out.
    """
    try:
        with open_text(path, encoding) as file:
            head = [file.readline() for _ in range(_HEADER_WITHIN)]
            try:
                skipped, separator, found, width = _find_header(head, columns, required)
            except LookupError:
                wanted = " and ".join(f"{name!r} (or {', '.join(list(columns[name])[1:4])})" for name in required)
                raise InvalidData(f"{path} needs a header row with the columns {wanted}.") from None
            file.seek(0)
            for _ in range(skipped):
                file.readline()
            rows = csv.reader(file, delimiter=separator, skipinitialspace=True)
            header = [clean_cell(cell) for cell in next(rows)]
            for row in rows:
                cells, line = [clean_cell(cell) for cell in row], skipped + rows.line_num
                if not any(cells) or cells == header:
                    continue
                if any(cells[width:]):
                    raise InvalidData(f"{path}, line {line}: more cells than headings. Quote cells with {separator!r}.")
                cells += [""] * (width - len(cells))
                yield (
                    line,
                    {
                        name: cells[found[name]] if name in found else ""
                        for name in (columns if keeps_missing else found)
                    },
                )
    except (UnicodeError, csv.Error) as error:
        raise InvalidData(f"{path} is not readable as a table ({error}). Save it as CSV UTF-8.") from error


def read_grid(path: Path, encoding: str | None = None) -> list[list[str]]:
    """The cells of a table that has no header, in rows of one length. Titles and blank lines are left out."""
    try:
        with open_text(path, encoding) as file:
            text = re.sub(r"\Asep=.\r?\n", "", file.read().rstrip("\x1a\0"))
        tried = (
            list(csv.reader(io.StringIO(text, newline=""), delimiter=one, skipinitialspace=True)) for one in _SEPARATORS
        )
        # The separator is the one that parts the lines most evenly, since a comma may be a decimal mark.
        rows = max(
            tried,
            key=lambda own: max(
                ((count, width) for width, count in Counter(map(len, own)).items() if width > 1), default=(0, 0)
            ),
        )
    except (UnicodeError, csv.Error) as error:
        raise InvalidData(f"{path.name} is not readable as a table ({error}). Save it as CSV UTF-8.") from error
    fewest = min(max(map(len, rows), default=0), 2)
    cells = [[clean_cell(cell) for cell in row] for row in rows if len(row) >= fewest and row]
    if not any(map(any, cells)):
        raise InvalidData(f"{path.name} has no cells.")
    return [row + [""] * (max(map(len, cells)) - len(row)) for row in cells]


def listed_file(table: Path, cell: str) -> Path:
    """The file that a cell names: relative to the table, with Windows or Unix slashes, in either Unicode form."""
    spellings = (cell, cell.replace("\\", "/"), unicodedata.normalize("NFD", cell.replace("\\", "/")))
    paths = [table.parent / spelling for spelling in spellings]
    try:
        return next((path for path in paths if path.exists()), paths[1])
    except (OSError, ValueError):
        return paths[1]
