"""Run a bulk job: a bounded window of chunks under way, written in order."""

import codecs
import sys
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from tqdm import tqdm

from hatlekha import Reader
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha_service.bulk.chunks import Chunk, chunks_of, fold_in
from hatlekha_service.bulk.inputs import Entry, list_entries
from hatlekha_service.bulk.journal import Journal, Position
from hatlekha_service.bulk.window import Window
from hatlekha_service.bulk.workers import Order, Written
from hatlekha_service.bulk.workforce import Cluster, Processes
from hatlekha_service.result_files import columns_for, columns_of, csv_header

_CHUNK_FILES = 64


@dataclass(frozen=True)
class Where:
    """Where a job runs: in so many local processes, or on a Dask scheduler's cluster."""

    workers: int
    scheduler: str | None


@dataclass(frozen=True)
class Summary:
    out: Path
    tally: dict[str, int]
    start: Position

    @property
    def has_readings(self) -> bool:
        return any(outcome != "error" for outcome in self.tally)

    def __str__(self) -> str:
        outcomes = ", ".join(f"{count} {outcome}" for outcome, count in sorted(self.tally.items()))
        pages = f" and {self.start.pages} pages" if self.start.pages else ""
        resumed = f" Resumed after {self.start.files} files{pages}." if self.start.files or pages else ""
        return f"{self.out}: {sum(self.tally.values())} images: {outcomes}.{resumed}"


def _read(
    order: Order, entries: Iterator[Entry], start: Position, total: int, where: Where
) -> Generator[tuple[Chunk, Written], None, None]:
    """Each chunk with its output, in order. The job has `total` files."""
    workforce = Processes(where.workers) if where.scheduler is None else Cluster(where.scheduler)
    with closing(workforce), tqdm(total=total, initial=start.files, unit=" files", disable=None) as bar:
        window = Window(workforce, order)
        spread_evenly = min(_CHUNK_FILES, -(-total // workforce.width))
        most_files = 1 if order.task.kind in ("page", "text", "form") else spread_evenly
        for chunk in chain(chunks_of(entries, start, most_files, order.limits, workforce.share), [None]):
            if chunk:
                window.add(chunk)
            while len(window) > (workforce.width if chunk else 0):
                yield (done := window.take())
                end = done[0].end
                bar.set_postfix_str(f"page {end.pages}" if end.pages else "", refresh=False)
                bar.update(end.files - bar.n)


def _prepared(order: Order, source: Path, entries: Iterator[Entry], as_csv: bool) -> tuple[Order, int]:
    """The order with its model's version and its columns, and the number of files."""
    reader = Reader(order.store, order.limits, overlay=order.overlay, scripts=order.scripts)
    version = order.task.check(reader).model_version
    columns = columns_for(order.task.field_names(reader)) if as_csv else None
    if not (total := sum(1 for _ in entries)):
        raise InvalidData(f"{source} holds no files to read.")
    return replace(order, version=version, columns=columns), total


def print_job(order: Order, source: Path, where: Where, as_csv: bool, encoding: str | None) -> Summary:
    """Write the results to standard output, which cannot be resumed."""
    order, total = _prepared(order, source, list_entries(source, order.limits, [], encoding), as_csv)
    tally: Counter[str] = Counter()
    sys.stdout.buffer.write(csv_header(order.columns).removeprefix(codecs.BOM_UTF8) if order.columns else b"")
    with closing(_read(order, list_entries(source, order.limits, [], encoding), Position(), total, where)) as chunks:
        for _, (lines, counts) in chunks:
            sys.stdout.buffer.write(lines)
            sys.stdout.buffer.flush()
            tally += counts
    return Summary(source, tally, Position())


def _after(start: Position, entries: Iterator[Entry], journal: Journal) -> Iterator[Entry]:
    """The entries that are still to be read. Those that are done must have the names that they had."""
    names = 0
    for entry in islice(entries, start.files):
        names = fold_in(names, entry.name)
    begun = list(islice(entries, bool(start.pages)))
    journal.check_names(names, "".join(entry.name for entry in begun))
    return chain(begun, entries)


def run_job(order: Order, source: Path, out: Path, where: Where, overwrite: bool, encoding: str | None) -> Summary:
    """Write or resume `out`."""
    as_csv = out.suffix.lower() == ".csv"
    if not as_csv and out.suffix.lower() not in (".jsonl", ".ndjson"):
        raise InvalidParameter("--out must end in .csv or .jsonl, or be - for standard output.")
    if out.resolve() == source.resolve():
        raise InvalidParameter("--out is the input itself. Choose another name.")
    order, total = _prepared(order, source, list_entries(source, order.limits, [out], encoding), as_csv)
    job = f"{order.task.kind} {sorted(order.task.options.items())} {order.version}"
    job += f" {order.scripts}" if order.scripts and order.task.kind == "number" else ""
    with closing(Journal(out, job, csv_header(order.columns) if order.columns else b"", overwrite)) as journal:
        start = journal.position
        if as_csv and order.task.kind != "form":
            order = replace(order, columns=columns_of(out))
        entries = list_entries(source, order.limits, [out], encoding, journal.progress.sorts_all_digits)
        with closing(_read(order, _after(start, entries, journal), start, total, where)) as chunks:
            for chunk, (lines, tally) in chunks:
                journal.append(lines, chunk.end, tally)
        journal.finish()
        return Summary(out, journal.progress.tally, start)
