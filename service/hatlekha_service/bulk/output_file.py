"""A job's output, which is whole at every moment: lines are added in one write, and all else by a rename."""

import os
import shutil
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from hatlekha import Reader
from hatlekha.errors import InvalidData
from hatlekha.results import Row
from hatlekha_service.bulk.journal import AFRESH, Journal
from hatlekha_service.bulk.saved_rows import SavedRow, restored
from hatlekha_service.bulk.workers import tally_of
from hatlekha_service.outputs.result_files import csv_lines
from hatlekha_service.tasks import Rows, Task, row_of

_ABSENT = [0, 0]
_BLOCK = 1 << 20


def _fingerprint(path: Path, most: float = float("inf")) -> list[int]:
    """The size and the CRC of its first `most` bytes."""
    size = crc = 0
    if path.exists():
        with path.open("rb") as file:
            while block := file.read(int(min(_BLOCK, most - size))):
                size, crc = size + len(block), zlib.crc32(block, crc)
    return [size, crc]


def is_absent(path: Path) -> bool:
    return not path.exists() or not path.stat().st_size


class OutputFile:
    """The journal notes what the file may hold before each change, so that a kill is told from a person's edits."""

    def __init__(self, path: Path, journal: Journal, task: Task, reader: Reader) -> None:
        self.path, self._journal, self._task, self._reader = path, journal, task, reader
        self._format, self._joins_pages = task.format, task.collator(reader) is not None
        self._columns = task.columns(reader)
        self._holds = _fingerprint(path)
        self._stamp = self._stamp_now()
        self.is_stale = True
        """Whether the journal has rows that the file lacks."""
        self.tally = Counter[str]()
        """Of the rows that it has."""

    def _stamp_now(self) -> tuple[int, int] | None:
        return (status.st_size, status.st_mtime_ns) if self.path.exists() and (status := self.path.stat()) else None

    def open(self, job: str, overwrite: bool) -> None:
        """Resume the journal's job if it is this one, or else begin it."""
        expected, is_growing = self._journal.noted("output") or ([_ABSENT], False)
        is_same_job = self._journal.noted("job") == job
        if overwrite or (self._holds == _ABSENT and not (is_same_job and _ABSENT in expected)):
            self._journal.clear()
            self._journal.note("job", job)
        elif not is_same_job:
            raise InvalidData(f"{self.path} was begun with other parameters or another model. {AFRESH}")
        elif self._holds not in expected and not (
            is_growing and _fingerprint(self.path, expected[0][0]) == expected[0]
        ):
            raise InvalidData(f"{self.path} has been edited since it was written. {AFRESH}")
        self._expect(self._holds)

    def _expect(self, *fingerprints: list[int], is_growing: bool = False) -> None:
        self._journal.note("output", [fingerprints, is_growing])
        self._journal.commit()

    def check_in_place(self) -> None:
        if self._stamp_now() == self._stamp:
            return
        if _fingerprint(self.path) != self._holds:
            raise InvalidData(
                f"{self.path} was deleted, replaced or edited while the job wrote it. Put it back, or start afresh."
            )
        self._stamp = self._stamp_now()

    @property
    def takes_more_lines(self) -> bool:
        return self._format.takes_more_lines and not self._joins_pages

    def commit(self, rows: Sequence[SavedRow], come_last: bool) -> None:
        """Keep what was added to the journal, and write those `rows` now if they only have to be appended."""
        self.is_stale |= not (come_last and self.takes_more_lines)
        if self.is_stale:
            return self._journal.commit()
        read = [row_of(restored(self._task.kind, row)) for row in rows]
        is_csv = self._format.name == "csv"
        lines = (
            csv_lines(self._task.kind, read, self._columns) if is_csv else b"".join(row.json + b"\n" for row in rows)
        )
        self.is_stale = True  # Until they are in, whatever interrupts this.
        self._expect(self._holds, is_growing=True)
        self.check_in_place()
        with self.path.open("ab") as file:
            file.write(lines)
            file.flush()
            self._holds, self._stamp = (
                [self._holds[0] + len(lines), zlib.crc32(lines, self._holds[1])],
                self._stamp_now(),
            )
            os.fsync(file.fileno())
        self.tally += tally_of(read)
        self.is_stale = False
        return None

    def _rows(self) -> Iterator[Row]:
        rows = Rows(self._task.collator(self._reader))
        for result in map(partial(restored, self._task.kind), self._journal.rows()):
            yield from rows.add([result])
        yield from rows.finish()

    def _rewrite(self) -> None:
        scratch, tally = self.path.with_name(f".{self.path.name}.new"), Counter[str]()
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            with (new := scratch / "output").open("wb") as file:
                writer = self._format.writer(file, self._task.contents(self._reader, scratch))
                for row in self._rows():
                    writer.add(row)
                    tally += tally_of([row])
                writer.finish()
                file.flush()
                os.fsync(file.fileno())
            self.check_in_place()
            self._expect(self._holds, holds := _fingerprint(new))
            if self.path.exists():
                shutil.copymode(self.path, new)
            new.replace(self.path)
            self._holds, self._stamp, self.tally, self.is_stale = holds, self._stamp_now(), tally, False
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def publish(self) -> None:
        """Bring it up to date. A document must have a page, so it waits for its first."""
        if self.is_stale and (self._journal.has_rows or not self._format.is_for_text):
            self._rewrite()
        self.check_in_place()
        if self._journal.noted("output") != [[self._holds], False]:
            self._expect(self._holds)
