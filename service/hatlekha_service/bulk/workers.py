"""What a worker does with a chunk of a job. Files travel as bytes, so nothing is shared."""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, starmap
from pathlib import Path
from typing import Any

from hatlekha import Limits, Reader
from hatlekha.errors import HatlekhaError, StoreError, UnreadableFile
from hatlekha.files.decode import Document, file_bytes, open_document
from hatlekha.forms.records import NamedResult
from hatlekha.results import Row
from hatlekha.store.model import checksum
from hatlekha_service.bulk.saved_rows import SavedRow, saved
from hatlekha_service.outputs.result_files import csv_lines, json_lines
from hatlekha_service.processes import one_thread_each, release_freed_memory
from hatlekha_service.tasks import Task, row_of
from hatlekha_service.unpacking import Item, unpack_file

_RUN_ITEMS = 64
_RUN_BYTES = 1 << 23
Part = tuple[str, bytes | HatlekhaError | int]
"""A name, and a file's bytes, why there are none, or the index of a page."""


def tally_of(rows: Iterable[Row]) -> Counter[str]:
    return Counter("error" if "error" in row else row["reason"] or "accepted" for row in rows)


@dataclass(frozen=True)
class Written:
    """A chunk's lines of output, and how many of them ended each way."""

    lines: bytes = b""
    tally: Counter[str] = field(default_factory=Counter)
    pages: tuple[NamedResult, ...] = ()
    """In place of those, results that must first be joined to other chunks' into records."""
    saved: tuple[list[SavedRow], ...] = ()
    """In place of all those, each part's rows for a journal."""

    def __add__(self, other: "Written") -> "Written":
        return Written(*(own + more for own, more in zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Order:
    """What every worker of a job is told."""

    task: Task
    store: str | None
    limits: Limits
    overlay: bool = field(default=False, kw_only=True)
    scripts: str = field(default="", kw_only=True)
    version: str = ""
    """Of the model, as the journal has it."""
    columns: Sequence[str] | None = None
    """None for JSON Lines."""
    joins_pages: bool = False
    saves_rows: bool = False

    @property
    def name(self) -> str:
        """What a journal knows its job by."""
        scripts = f" {self.scripts}" if self.scripts and self.task.kind == "number" else ""
        return f"{self.task.kind} {sorted(self.task.options.items())} {self.version}{scripts}"

    def written(self, rows: list[Row]) -> Written:
        lines = json_lines(rows) if self.columns is None else csv_lines(self.task.kind, rows, self.columns)
        return Written(lines, tally_of(rows))

    def output(self, by_part: list[list[NamedResult]]) -> Written:
        if self.saves_rows:
            return Written(saved=tuple(list(map(saved, results)) for results in by_part))
        results = tuple(result for some in by_part for result in some)
        return Written(pages=results) if self.joins_pages else self.written(list(map(row_of, results)))


@dataclass(frozen=True)
class SharedDocument:
    """A PDF or a TIFF whose pages are shared out among the workers."""

    key: str
    """The digest of its content."""
    source: Any
    """What the workforce hands to a worker, which gets it as the file's path or its bytes."""


_OPEN = threading.local()  # A Dask worker may run several threads.


def _opened(key: str, source: Path | bytes, limits: Limits) -> Document | HatlekhaError:
    """The document stays open from one chunk of its pages to the next."""
    if getattr(_OPEN, "key", None) != key:
        try:
            if checksum(content := file_bytes(source, limits.for_batch_files)) != key:
                return UnreadableFile("The file changed while it was being read. Run the job again.")
            _OPEN.document, _OPEN.key = open_document(content, limits), key
        except HatlekhaError as error:
            return error
    document: Document = _OPEN.document
    return document


@lru_cache(maxsize=1)
def _reader(store: str | None, limits: Limits, overlay: bool, scripts: str, version: str) -> Reader:
    """A cluster's worker outlives a job, so another `version` loads the store again."""
    one_thread_each()
    return Reader(store, limits, overlay=overlay, scripts=scripts)


def read_chunk(order: Order, parts: list[Part], key: str = "", source: Path | bytes = b"") -> Written:
    """`key` and `source` are those of a `SharedDocument`, if the parts are its pages."""
    reader = _reader(order.store, order.limits, order.overlay, order.scripts, order.version)
    if (version := order.task.check(reader).model_version) != order.version:
        _reader.cache_clear()
        raise StoreError(
            f"A worker has model {version}, and this job uses {order.version}. "
            "Give every worker the same hatlekha and store, then run the same command again to resume."
        )

    def items_of(name: str, content: bytes | HatlekhaError | int) -> list[Item]:
        if isinstance(content, int):
            items = [Item(name, _opened(key, source, order.limits), order.limits, content)]
        else:
            items = unpack_file(name, content, order.limits)
        counts.append(len(items))
        return items

    results, counts = list[NamedResult](), list[int]()
    # One archive at a time, so that a chunk of small ZIPs does not unpack all at once.
    for items in _in_runs(starmap(items_of, parts)):
        results += order.task.read_all(reader, items)
    release_freed_memory()
    in_turn = iter(results)
    return order.output([list(islice(in_turn, count)) for count in counts])


def _in_runs(unpacked: Iterable[list[Item]]) -> Iterator[list[Item]]:
    run: list[Item] = []
    for items in unpacked:
        run += items
        if len(run) >= _RUN_ITEMS or sum(item.size for item in run) > _RUN_BYTES:
            yield run
            run = []
    yield run
