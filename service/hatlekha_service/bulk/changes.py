"""Which of a source's files a job has yet to read: those that are new, and those whose content has changed."""

import io
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from hatlekha.errors import HatlekhaError, UnreadableFile
from hatlekha.files.decode import open_document
from hatlekha.files.formats import sniff
from hatlekha.limits import Limits
from hatlekha.store.model import checksum
from hatlekha_service.bulk.chunks import Input
from hatlekha_service.bulk.inputs import Entry
from hatlekha_service.bulk.journal import FileVersion, Journal

STILL_SECONDS = 2.0
"""A watched file must stay as it is for so long. It is also the coarsest step of a file system's times."""
PATIENCE_SECONDS = 60.0
"""After so long without a change, a watched file that looks cut short is read as it is."""
_WORKING_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")


def _stamp(path: Path) -> tuple[str, bool] | None:
    """Its size and times, and whether they are so recent that another change might leave them alike."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    stamp = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return stamp, abs(time.time() - status.st_ctime) < STILL_SECONDS


def looks_cut_short(content: bytes, limits: Limits) -> bool:
    """By its format's last mark where it has one, and else by its headers."""
    kind = sniff(content)
    if kind == "zip":
        return not zipfile.is_zipfile(io.BytesIO(content))
    if kind == "jpeg":
        return content.rfind(b"\xff\xd9") <= content.rfind(b"\xff\xda")
    if kind in ("png", "pdf"):
        return (b"IEND" if kind == "png" else b"%%EOF") not in content[-1024:]
    try:
        open_document(content, limits)
    except HatlekhaError:
        return True
    return False


class Arrivals:
    """Tells when a watched folder's files are complete."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._waiting, self._seen = limits, dict[str, tuple[str, float]](), set[str]()

    def _still_for(self, name: str, stamp: str) -> float:
        self._seen.add(name)
        if self._waiting.get(name, ("",))[0] != stamp:
            self._waiting[name] = stamp, time.monotonic()
        return time.monotonic() - self._waiting[name][1]

    def is_still(self, name: str, stamp: str) -> bool:
        return not name.lower().endswith(_WORKING_SUFFIXES) and self._still_for(name, stamp) >= STILL_SECONDS

    def is_complete(self, name: str, stamp: str, content: bytes | HatlekhaError) -> bool:
        if self._still_for(name, stamp) >= PATIENCE_SECONDS:
            return True
        if isinstance(content, bytes):
            return not looks_cut_short(content, self._limits)
        return not isinstance(content, UnreadableFile)  # Its writer may hold it locked.

    def forget_the_rest(self) -> None:
        self._waiting, self._seen = {name: self._waiting[name] for name in self._seen}, set()


class Changes:
    """`on_passed` is called for each file that needs no reading."""

    def __init__(self, source: Path, journal: Journal, arrivals: Arrivals | None, on_passed: Callable[[], object]):
        self._source, self._journal, self._arrivals, self._on_passed = source, journal, arrivals, on_passed
        self._is_folder = source.is_dir()
        self.present = set[tuple[str, int]]()
        """The files that were begun, and that the last look found."""

    def _moved_from(self, file: FileVersion) -> int | None:
        """The id of a file that was read, and has since been put in another of the source's folders."""
        namesakes = self._journal.namesakes(file) if self._is_folder else []
        return next((file_id for file_id, name in namesakes if not (self._source / name).exists()), None)

    def _input(self, entry: Entry, listing: int, takes_new: bool) -> Input | None:
        known, stamped = self._journal.known(entry.name, listing), _stamp(entry.path or self._source)
        stamp, is_recent = stamped or ("", False)
        if known and not known.is_whole and stamped:
            self.present.add((entry.name, listing))
        if (known and known.is_whole and known.stamp == stamp) or not (known or takes_new):
            return None
        if self._arrivals and not self._arrivals.is_still(entry.name, stamp):
            return None
        content = entry.read()
        if isinstance(content, UnreadableFile) and entry.path and not entry.path.exists():
            has_gone = self._is_folder and not entry.path.is_symlink()
            if known or has_gone:
                return None
        digest = checksum(content) if isinstance(content, bytes) else content.detail
        file = FileVersion(entry.name, listing, digest, None if is_recent else stamp)
        # An error that may pass is tried again by each run, and whenever the file is touched.
        is_retried = known is not None and known.wants_retry and (takes_new or known.stamp is not None)
        is_same = known is not None and known.digest == digest and not is_retried
        if known and is_same and known.is_whole:
            self._journal.confirm(known.id, file)
            return None
        if not known and (file_id := self._moved_from(file)):
            self._journal.confirm(file_id, file)
            return None
        if self._arrivals and not self._arrivals.is_complete(entry.name, stamp, content):
            return None
        return Input(file, content, entry.path, known.pages if known and is_same else 0)

    def among(self, entries: Iterable[Entry], takes_new: bool = True) -> Iterator[Input]:
        listings = Counter[str]()
        self.present.clear()
        for entry in entries:
            if found := self._input(entry, listings[entry.name], takes_new):
                yield found
            else:
                self._on_passed()
            if not self._is_folder:
                listings[entry.name] += 1
        if self._arrivals:
            self._arrivals.forget_the_rest()
