"""Journals of formats 1 and 2, which say how much of a results file is whole. The rest is cut off on resuming."""

import json
import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

from hatlekha.errors import InvalidData
from hatlekha_service.bulk.journal import AFRESH, journal_path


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


class EarlierJournal:
    def __init__(self, out: Path, names: Sequence[str], header: bytes) -> None:
        """A journal under any of the job's `names` is resumed, and takes the first."""
        self.out, self._path = out, journal_path(out)
        self._file: BinaryIO = out.open("ab")
        try:
            self._lock()
            self.progress = self._resumed(names)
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
                raise InvalidData(f"Another job is writing {self.out}.") from None

    def _resumed(self, names: Sequence[str]) -> Progress:
        try:
            progress = Progress(**json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InvalidData(f"{self.out} exists, and is not from a job that can be resumed. {AFRESH}") from None
        if progress.job not in names:
            raise InvalidData(f"{self.out} was begun with other parameters or another model. {AFRESH}")
        if self.out.stat().st_size < progress.size or (
            progress.is_finished and self.out.stat().st_size > progress.size
        ):
            raise InvalidData(f"{self.out} has been edited since it was written. {AFRESH}")
        progress.job, progress.is_finished = names[0], False
        return progress

    @property
    def position(self) -> Position:
        return Position(self.progress.files, self.progress.names, self.progress.pages, self.progress.begun)

    def check_names(self, names: int, begun: str) -> None:
        if (names, begun) != (self.progress.names, self.progress.begun):
            raise InvalidData(f"The input's files have changed since {self.out} was begun. {AFRESH}")

    def append(self, lines: bytes, position: Position, tally: Counter[str]) -> None:
        self._file.write(lines)
        self._file.flush()
        os.fsync(self._file.fileno())
        self._check_in_place()
        self.progress.size += len(lines)
        self.progress.files, self.progress.names, self.progress.pages, self.progress.begun = position
        self.progress.tally = dict(Counter(self.progress.tally) + tally)
        self._save()

    def _check_in_place(self) -> None:
        """A file that was deleted or moved can still be written to, and no one would ever see the rows."""
        if not self.out.exists() or not os.path.samestat(self.out.stat(), os.fstat(self._file.fileno())):
            raise InvalidData(
                f"{self.out} was deleted or replaced while the job wrote it. Put it back, or start afresh."
            )

    def finish(self) -> None:
        self._check_in_place()
        self.progress.is_finished = True
        self._save()

    def _save(self) -> None:
        partial = self._path.with_name(self._path.name + ".new")
        partial.write_text(json.dumps(asdict(self.progress)))
        partial.replace(self._path)

    def close(self) -> None:
        self._file.close()
