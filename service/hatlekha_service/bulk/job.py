"""Run a bulk job: a bounded window of chunks under way, written in order."""

import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from tqdm import tqdm

from hatlekha import Reader
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.limits import MEGABYTE
from hatlekha_service.bulk.inputs import Entry, list_entries
from hatlekha_service.bulk.journal import Journal
from hatlekha_service.bulk.window import Chunk, Window
from hatlekha_service.bulk.workers import Order
from hatlekha_service.bulk.workforce import Cluster, Processes
from hatlekha_service.result_files import CSV_HEADER, columns_of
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


def run_job(
    order: Order, source: Path, out: Path, workers: int, scheduler: str | None, overwrite: bool, encoding: str | None
) -> Summary:
    """Write or resume `out`."""
    as_csv = out.suffix.lower() == ".csv"
    if not as_csv and out.suffix.lower() not in (".jsonl", ".ndjson"):
        raise InvalidParameter("--out must end in .csv or .jsonl.")
    if out.resolve() == source.resolve():
        raise InvalidParameter("--out is the input itself. Choose another name.")
    version = order.task.check(Reader(order.store)).model_version
    total = sum(1 for _ in list_entries(source, order.limits, [out], encoding))
    if not total:
        raise InvalidData(f"{source} holds no files to read.")
    job = f"{order.task.kind} {sorted(order.task.options.items())} {version}"
    with closing(Journal(out, job, CSV_HEADER if as_csv else b"", overwrite)) as journal:
        order = replace(order, version=version, columns=columns_of(out) if as_csv else None)
        entries, names, done = list_entries(source, order.limits, [out], encoding), 0, journal.progress.files
        for name, _ in islice(entries, done):
            names = _fold_in(names, name)
        journal.check_names(names)
        workforce = Processes(workers) if scheduler is None else Cluster(scheduler)
        with closing(workforce), tqdm(total=total, initial=done, unit=" files", disable=None) as bar:
            window = Window(workforce, order)

            def write_down_to(waiting: int) -> None:
                while len(window) > waiting:
                    chunk, (lines, tally) = window.take()
                    journal.append(lines, len(chunk.files), chunk.names, tally)
                    bar.update(len(chunk.files))

            most = 1 if order.task.kind == "page" else min(_CHUNK_FILES, -(-total // workforce.width))
            for chunk in _chunks(entries, names, most):
                window.add(chunk)
                write_down_to(workforce.width)
            write_down_to(0)
        journal.finish()
        return Summary(out, journal.progress.tally, done)
