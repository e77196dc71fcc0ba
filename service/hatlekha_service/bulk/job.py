"""Run a bulk job: a bounded window of chunks under way, written in order."""

import zlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hatlekha import HatlekhaError, Reader
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.limits import MEGABYTE
from hatlekha_service.bulk.inputs import Entry, list_entries
from hatlekha_service.bulk.journal import Journal
from hatlekha_service.bulk.workers import Order, read_chunk, workforce
from hatlekha_service.result_files import CSV_HEADER
from hatlekha_service.unpacking import File

_CHUNK_FILES = 64
_CHUNK_BYTES = 4 * MEGABYTE


def _fold_in(names: int, name: str) -> int:
    return zlib.crc32(name.encode() + b"\0", names)


def _chunks(entries: Iterator[Entry], names: int, most: int) -> Iterator[tuple[list[File], int]]:
    """Files to read together, and the checksum of all names so far."""
    files: list[File] = []
    size = 0
    for name, read in entries:
        content, names = read(), _fold_in(names, name)
        files.append((name, content))
        size += len(content) if isinstance(content, bytes) else 0
        if len(files) == most or size > _CHUNK_BYTES:
            yield files, names
            files, size = [], 0
    if files:
        yield files, names


def run_job(
    order: Order, source: Path, out: Path, workers: int, scheduler: str | None, overwrite: bool, encoding: str | None
) -> str:
    """Write or resume `out`, and give a summary."""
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
        entries, names, done = list_entries(source, order.limits, [out], encoding), 0, journal.progress.files
        for name, _ in islice(entries, done):
            names = _fold_in(names, name)
        journal.check_names(names)
        window: deque[tuple[Any, int, int]] = deque()
        with (
            workforce(workers, scheduler) as (submit, width),
            tqdm(total=total, initial=done, unit=" files", disable=None) as bar,
        ):

            def write_down_to(waiting: int) -> None:
                while len(window) > waiting:
                    future, count, checksum = window.popleft()
                    lines, tally = future.result()
                    journal.append(lines, count, checksum, tally)
                    bar.update(count)

            most = 1 if order.task.kind == "page" else min(_CHUNK_FILES, -(-total // width))
            try:
                for files, checksum in _chunks(entries, names, most):
                    window.append((submit(read_chunk, order, as_csv, files), len(files), checksum))
                    write_down_to(width)
                write_down_to(0)
            except BrokenExecutor as error:
                raise HatlekhaError("A worker process died. Run the same command again to resume.") from error
        journal.finish()
        tally = journal.progress.tally
    outcomes = ", ".join(f"{count} {outcome}" for outcome, count in sorted(tally.items()))
    return f"{out}: {sum(tally.values())} images: {outcomes}." + (f" Resumed after {done} files." if done else "")
