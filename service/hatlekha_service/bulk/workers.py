"""Where chunks of a job are read: local processes, or a Dask cluster. Files travel as bytes, so nothing is shared."""

import multiprocessing
import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from hatlekha import Limits, Reader
from hatlekha.cpus import usable_cpus
from hatlekha.errors import InvalidParameter
from hatlekha_service.processes import on_parent_exit, one_thread_each
from hatlekha_service.result_files import csv_lines, json_lines
from hatlekha_service.tasks import Task
from hatlekha_service.unpacking import File, unpack_file


@dataclass(frozen=True)
class Order:
    task: Task
    store: str | None
    limits: Limits


@lru_cache(maxsize=1)
def _reader(store: str | None, limits: Limits) -> Reader:
    one_thread_each()
    return Reader(store, limits)


def read_chunk(order: Order, as_csv: bool, files: list[File]) -> tuple[bytes, Counter[str]]:
    """The chunk's lines of output, and how many items ended each way."""
    items = [item for name, content in files for item in unpack_file(name, content, order.limits)]
    rows = order.task.read_all(_reader(order.store, order.limits), items)
    tally = Counter("error" if "error" in row else row["reason"] or "accepted" for row in rows)
    return csv_lines(rows) if as_csv else json_lines(rows), tally


def _follow_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    on_parent_exit(lambda: os._exit(1))


@contextmanager
def workforce(workers: int, scheduler: str | None) -> Iterator[tuple[Callable[..., Any], int]]:
    """A function that submits work and gives a future, and how many chunks to keep under way."""
    if scheduler is None:
        count = workers or usable_cpus()
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield pool.submit, 2 * count + 1
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise InvalidParameter("--scheduler needs Dask: install hatlekha with its `cluster` extra.") from error
    try:
        client = Client(scheduler, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InvalidParameter(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        yield partial(client.submit, pure=False), 2 * max(sum(client.nthreads().values()), 2) + 1  # type: ignore[no-untyped-call]
