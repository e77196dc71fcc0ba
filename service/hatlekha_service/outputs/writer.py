"""What the writers of all formats share."""

import io
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Protocol

from hatlekha.results import Row
from hatlekha.sheets import Columns


@dataclass(frozen=True)
class Contents:
    """What a file is to hold, and where its writer may keep what it has not yet written."""

    kind: str
    columns: Sequence[str]
    sheets: Mapping[str, Columns]
    scratch: Path | None = None
    """A folder that the caller removes. Without one, everything stays in memory."""

    def spool(self) -> IO[bytes]:
        return tempfile.TemporaryFile(dir=self.scratch) if self.scratch else io.BytesIO()


class Writer(Protocol):
    """Writes rows to the binary file that it was made with, which is whole after `finish`."""

    def add(self, row: Row) -> None: ...

    def finish(self) -> None: ...
