"""A results file that survives a kill. Its journal says how much of it is whole; the rest is cut off on resuming."""

import json
import os
import sys
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

from hatlekha.errors import InvalidData

_AFRESH = "Pass --overwrite to start afresh, or choose another --out."


class Position(NamedTuple):
    """How far a job has come."""

    files: int = 0
    names: int = 0
    """A running checksum of the names of those files."""
    pages: int = 0
    """How many pages of the next file are done too."""
    begun: str = ""
    """That file's name, if any are."""


@dataclass
class Progress:
    """What the journal holds. Format 1 has no `pages` and no `begun`."""

    job: str
    """The parameters and model of the job."""
    files: int = 0
    names: int = 0
    pages: int = 0
    begun: str = ""
    size: int = 0
    """The bytes of the results file that are whole."""
    tally: dict[str, int] = field(default_factory=dict)
    is_finished: bool = False
    format_version: int = 2

    @property
    def sorts_all_digits(self) -> bool:
        """Whether the digits of any script in a file's name sort by value. A job must keep the order it began with."""
        return self.format_version > 1


def journal_path(out: Path) -> Path:
    return out.with_name(f".{out.name}.progress")


class Journal:
    def __init__(self, out: Path, job: str, header: bytes, overwrite: bool) -> None:
        self._out, self._path = out, journal_path(out)
        out.parent.mkdir(parents=True, exist_ok=True)
        self._file: BinaryIO = out.open("ab")
        try:
            self._lock()
            self.progress = Progress(job) if overwrite or not out.stat().st_size else self._resumed(job)
            self._save()
            self._file.truncate(self.progress.size)
            if not self.progress.size:
                self.append(header, Position(), Counter())
        except BaseException:
            self.close()
            raise

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InvalidData(f"Another job is writing {self._out}.") from None

    def _resumed(self, job: str) -> Progress:
        try:
            progress = Progress(**json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InvalidData(f"{self._out} exists, and is not from a job that can be resumed. {_AFRESH}") from None
        if progress.job != job:
            raise InvalidData(f"{self._out} was begun with other parameters or another model. {_AFRESH}")
        if self._out.stat().st_size < progress.size or (
            progress.is_finished and self._out.stat().st_size > progress.size
        ):
            raise InvalidData(f"{self._out} has been edited since it was written. {_AFRESH}")
        progress.is_finished = False
        return progress

    @property
    def position(self) -> Position:
        return Position(self.progress.files, self.progress.names, self.progress.pages, self.progress.begun)

    def check_names(self, names: int, begun: str) -> None:
        if (names, begun) != (self.progress.names, self.progress.begun):
            raise InvalidData(f"The input's files have changed since {self._out} was begun. {_AFRESH}")

    def append(self, lines: bytes, position: Position, tally: Counter[str]) -> None:
        self._file.write(lines)
        self._file.flush()
        os.fsync(self._file.fileno())
        self.progress.size += len(lines)
        self.progress.files, self.progress.names, self.progress.pages, self.progress.begun = position
        self.progress.tally = dict(Counter(self.progress.tally) + tally)
        self._save()

    def finish(self) -> None:
        self.progress.is_finished = True
        self._save()

    def _save(self) -> None:
        partial = self._path.with_name(self._path.name + ".new")
        partial.write_text(json.dumps(asdict(self.progress)))
        partial.replace(self._path)

    def close(self) -> None:
        self._file.close()
