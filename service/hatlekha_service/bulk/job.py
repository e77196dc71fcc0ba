"""Run a bulk job: a bounded window of chunks under way, written in order."""

import codecs
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from tqdm import tqdm

from hatlekha import Reader
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.limits import MEGABYTE
from hatlekha_service.bulk.inputs import Entry, list_entries
from hatlekha_service.bulk.journal import Journal
from hatlekha_service.bulk.window import Chunk, Window
from hatlekha_service.bulk.workers import Order, Written
from hatlekha_service.bulk.workforce import Cluster, Processes
from hatlekha_service.result_files import COLUMNS, CSV_HEADER, columns_of
from hatlekha_service.unpacking import File

_CHUNK_FILES = 64
_CHUNK_BYTES = 4 * MEGABYTE


def _fold_in(names: int, name: str) -> int:
    return zlib.crc32(name.encode() + b"\0", names)


def _chunks(entries: Iterator[Entry], names: int, most: int) -> Iterator[Chunk]:
    files: list[File] = []
    size = 0
    for name, read in entries:
        content, names = read(), _fold_in(names, name)
        files.append((name, content))
        size += len(content) if isinstance(content, bytes) else 0
        if len(files) == most or size > _CHUNK_BYTES:
            yield Chunk(files, names)
            files, size = [], 0
    if files:
        yield Chunk(files, names)


@dataclass(frozen=True)
class Where:
    workers: int
    scheduler: str | None


@dataclass(frozen=True)
class Summary:
    out: Path
    tally: dict[str, int]
    resumed_after: int

    @property
    def has_readings(self) -> bool:
        return any(outcome != "error" for outcome in self.tally)

    def __str__(self) -> str:
        outcomes = ", ".join(f"{count} {outcome}" for outcome, count in sorted(self.tally.items()))
        resumed = f" Resumed after {self.resumed_after} files." if self.resumed_after else ""
        return f"{self.out}: {sum(self.tally.values())} images: {outcomes}.{resumed}"


def _read(
    order: Order, entries: Iterator[Entry], names: int, span: range, where: Where
) -> Generator[tuple[Chunk, Written], None, None]:
    """In order. `span` runs from the files that are done to all of them."""
    workforce = Processes(where.workers) if where.scheduler is None else Cluster(where.scheduler)
    with closing(workforce), tqdm(total=span.stop, initial=span.start, unit=" files", disable=None) as bar:
        window = Window(workforce, order)
        most = 1 if order.task.kind in ("page", "text") else min(_CHUNK_FILES, -(-span.stop // workforce.width))
        for chunk in chain(_chunks(entries, names, most), [None]):
            if chunk:
                window.add(chunk)
            while len(window) > (workforce.width if chunk else 0):
                yield (done := window.take())
                bar.update(len(done[0].files))


def _prepared(order: Order, source: Path, listing: Callable[[], Iterator[Entry]]) -> tuple[Order, int]:
    """The order with its model's version, and the number of files."""
    version = order.task.check(Reader(order.store, overlay=order.overlay, scripts=order.scripts)).model_version
    if not (total := sum(1 for _ in listing())):
        raise InvalidData(f"{source} holds no files to read.")
    return replace(order, version=version), total


def print_job(order: Order, source: Path, where: Where, as_csv: bool, encoding: str | None) -> Summary:
    """To standard output, which cannot be resumed."""
    listing = partial(list_entries, source, order.limits, [], encoding)
    order, total = _prepared(replace(order, columns=COLUMNS if as_csv else None), source, listing)
    tally: Counter[str] = Counter()
    sys.stdout.buffer.write(CSV_HEADER.removeprefix(codecs.BOM_UTF8) if as_csv else b"")
    with closing(_read(order, listing(), 0, range(total), where)) as chunks:
        for _, (lines, counts) in chunks:
            sys.stdout.buffer.write(lines)
            sys.stdout.buffer.flush()
            tally += counts
    return Summary(source, tally, 0)


def run_job(order: Order, source: Path, out: Path, where: Where, overwrite: bool, encoding: str | None) -> Summary:
    """Write or resume `out`."""
    as_csv = out.suffix.lower() == ".csv"
    if not as_csv and out.suffix.lower() not in (".jsonl", ".ndjson"):
        raise InvalidParameter("--out must end in .csv or .jsonl, or be - for standard output.")
    if out.resolve() == source.resolve():
        raise InvalidParameter("--out is the input itself. Choose another name.")
    listing = partial(list_entries, source, order.limits, [out], encoding)
    order, total = _prepared(order, source, listing)
    job = f"{order.task.kind} {sorted(order.task.options.items())} {order.version}"
    job += f" {order.scripts}" if order.scripts and order.task.kind == "number" else ""
    with closing(Journal(out, job, CSV_HEADER if as_csv else b"", overwrite)) as journal:
        order = replace(order, columns=columns_of(out) if as_csv else None)
        entries, names, done = listing(), 0, journal.progress.files
        for name, _ in islice(entries, done):
            names = _fold_in(names, name)
        journal.check_names(names)
        with closing(_read(order, entries, names, range(done, total), where)) as chunks:
            for chunk, (lines, tally) in chunks:
                journal.append(lines, len(chunk.files), chunk.names, tally)
        journal.finish()
        return Summary(out, journal.progress.tally, done)
