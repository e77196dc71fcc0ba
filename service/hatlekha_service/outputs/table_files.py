"""Tables as CSV and as a workbook."""

from codecs import BOM_UTF8
from collections import defaultdict
from typing import IO

from hatlekha import TableReading
from hatlekha.results import Amount, Row
from hatlekha.tables.joining import JoinedTables
from hatlekha_service.outputs.result_files import csv_header, csv_rows
from hatlekha_service.outputs.workbook import Workbook
from hatlekha_service.outputs.writer import Contents

_EMPTY_ROW = b"\r\n"


def grids_as_csv(reading: TableReading) -> bytes:
    """One page's tables as they stand, headers included, and nothing else."""
    grids = ([map(Amount, line) for line in table.answers()] for table in reading.tables)
    return BOM_UTF8 + _EMPTY_ROW.join(map(csv_rows, grids))


class TablesCsv:
    """A later page may add to any table, so the lines wait in a spool."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file, self._spool, self._joined = file, contents.spool(), JoinedTables()
        self._places = defaultdict[str, list[tuple[int, int]]](list)

    def add(self, row: Row) -> None:
        for one in self._joined.rows(row):
            line = csv_rows([map(one.cells.get, self._joined.sheets[one.sheet])])
            self._places[one.sheet].append((self._spool.tell(), self._spool.write(line)))

    def finish(self) -> None:
        self._file.write(BOM_UTF8)
        with self._spool:
            for number, (title, columns) in enumerate(self._joined.sheets.items()):
                self._file.write(_EMPTY_ROW * (number > 0) + csv_header(list(columns)).removeprefix(BOM_UTF8))
                for start, size in self._places[title]:
                    self._spool.seek(start)
                    self._file.write(self._spool.read(size))


class TablesWorkbook:
    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._workbook, self._joined = Workbook(file, contents), JoinedTables()

    def add(self, row: Row) -> None:
        for one in self._joined.rows(row):
            self._workbook.declare(one.sheet, self._joined.sheets[one.sheet])
            self._workbook.add(one)

    def finish(self) -> None:
        self._workbook.finish()
