"""Every format that results can be written in, by its name for `--format`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from hatlekha.errors import InvalidParameter
from hatlekha.files.picture import Picture
from hatlekha.results import Row
from hatlekha.tables.kind import TABLE
from hatlekha_service.outputs.crops import is_in_doubt, with_crops
from hatlekha_service.outputs.result_files import Csv, JsonLines
from hatlekha_service.outputs.source_pages import with_source
from hatlekha_service.outputs.table_files import TablesCsv, TablesWorkbook
from hatlekha_service.outputs.transcripts import Alto, Hocr, PlainText
from hatlekha_service.outputs.workbook import ResultsWorkbook
from hatlekha_service.outputs.writer import Contents, Writer
from hatlekha_service.unpacking import Item


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    media_type: str
    writer: Callable[[IO[bytes], Contents], Writer]
    extras: Callable[[Item, Picture, object], Row] | None = None
    """What its writer needs beside a reading, while the image is at hand."""
    needs_extras: Callable[[object], bool] = lambda reading: True
    is_for_text: bool = False
    """Whether it is a document of pages of text."""
    takes_more_lines: bool = False
    """Whether a whole file stays whole when more rows are written at its end."""
    for_tables: Callable[[IO[bytes], Contents], Writer] | None = None
    """Its writer of tables, if they need another."""

    def for_kind(self, kind: str) -> "Format":
        """A later page may add to any table, so those are never appended to."""
        is_joined = kind == TABLE.name and self.for_tables
        return replace(self, writer=self.for_tables, takes_more_lines=False) if is_joined else self  # type: ignore[arg-type]


def _searchable_pdf(file: IO[bytes], contents: Contents) -> Writer:
    from hatlekha_service.outputs.searchable_pdf import SearchablePdf  # pypdf is slow to import.

    return SearchablePdf(file, contents)


def _with_source_and_page(item: Item, picture: Picture, reading: object) -> Row:
    from hatlekha_service.outputs.searchable_pdf import with_source_and_page

    return with_source_and_page(item, picture, reading)


XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = {
    one.name: one
    for one in (
        Format("csv", (".csv",), "text/csv", Csv, takes_more_lines=True, for_tables=TablesCsv),
        Format("jsonl", (".jsonl", ".ndjson"), "application/x-ndjson", JsonLines, takes_more_lines=True),
        Format("xlsx", (".xlsx",), XLSX, ResultsWorkbook, with_crops, is_in_doubt, for_tables=TablesWorkbook),
        Format("text", (".txt",), "text/plain", PlainText, is_for_text=True),
        Format("hocr", (".hocr", ".html"), "text/vnd.hocr+html", Hocr, with_source, is_for_text=True),
        Format("alto", (".xml", ".alto"), "application/alto+xml", Alto, with_source, is_for_text=True),
        Format("pdf", (".pdf",), "application/pdf", _searchable_pdf, _with_source_and_page, is_for_text=True),
    )
}
BY_MEDIA_TYPE = {one.media_type: one for one in FORMATS.values()}
TEXT_TYPES = [one.media_type for one in FORMATS.values() if one.is_for_text]


def batch_types(kind: str) -> list[str]:
    """What a kind's batch route offers beside JSON. Some clients list text/plain by default, so it is none of them."""
    return [
        one.media_type for one in FORMATS.values() if one.name != "text" and (kind == "text" or not one.is_for_text)
    ]


def format_for(kind: str, name: str | None, out: Path) -> Format:
    """The one that is named, or else the one that the file's name ends in."""
    fitting = [FORMATS[name]] if name else [one for one in FORMATS.values() if out.suffix.lower() in one.suffixes]
    if not fitting:
        suffixes = ", ".join(one.suffixes[0] for one in FORMATS.values())
        raise InvalidParameter(f"--out must end in one of {suffixes}, or be - for standard output.")
    if fitting[0].is_for_text and kind != "text":
        raise InvalidParameter(f"The format {fitting[0].name} goes with --as text.")
    return fitting[0]
