"""Progress bars, and parallel work that shows one."""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

import cv2
from tqdm import tqdm

from hatlekha.cpus import usable_cpus

Item = TypeVar("Item")
Result = TypeVar("Result")
_WORTH_PROCESSES = 20_000


def progress(items: Iterable[Item], title: str, total: int | None = None) -> Iterable[Item]:
    return tqdm(items, title, total, leave=False, delay=1, mininterval=0.2 if sys.stderr.isatty() else 30)


def parallel_map(function: Callable[[Item], Result], items: Sequence[Item], title: str) -> list[Result]:
    if len(items) < _WORTH_PROCESSES or usable_cpus() == 1:
        return [function(item) for item in progress(items, title)]
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(usable_cpus(), context, cv2.setNumThreads, (1,))
    try:
        return list(progress(pool.map(function, items, chunksize=1000), title, len(items)))
    finally:
        pool.shutdown(cancel_futures=True)  # So that Ctrl-C does not wait for all the rest.
