"""What a worker does with a chunk of a job. Files travel as bytes, so nothing is shared."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from hatlekha import Limits, Reader
from hatlekha.errors import StoreError
from hatlekha_service.processes import one_thread_each, release_freed_memory
from hatlekha_service.result_files import csv_lines, json_lines
from hatlekha_service.tasks import Row, Task
from hatlekha_service.unpacking import File, Item, unpack_file

_RUN_ITEMS, _RUN_BYTES = 64, 1 << 23
Written = tuple[bytes, Counter[str]]
"""Lines of output, and how many items ended each way."""


@dataclass(frozen=True)
class Order:
    task: Task
    store: str | None
    limits: Limits
    overlay: bool = field(default=False, kw_only=True)
    scripts: str = field(default="", kw_only=True)
    version: str = ""
    """Of the model, as the journal has it."""
    columns: Sequence[str] | None = None
    """None for JSON Lines."""

    def written(self, rows: list[Row]) -> Written:
        tally = Counter("error" if "error" in row else row["reason"] or "accepted" for row in rows)
        return json_lines(rows) if self.columns is None else csv_lines(rows, self.columns), tally


@lru_cache(maxsize=1)
def _reader(store: str | None, limits: Limits, overlay: bool, scripts: str, version: str) -> Reader:
    """A cluster's worker outlives a job, so another `version` loads the store again."""
    one_thread_each()
    return Reader(store, limits, overlay=overlay, scripts=scripts)


def read_chunk(order: Order, files: list[File]) -> Written:
    reader = _reader(order.store, order.limits, order.overlay, order.scripts, order.version)
    if (version := order.task.check(reader).model_version) != order.version:
        _reader.cache_clear()
        raise StoreError(
            f"A worker has model {version}, and this job uses {order.version}. "
            "Give every worker the same hatlekha and store, then run the same command again to resume."
        )
    rows = []
    # One archive at a time, so that a chunk of small ZIPs does not unpack all at once.
    for items in _in_runs(unpack_file(name, content, order.limits) for name, content in files):
        rows += order.task.read_all(reader, items)
    release_freed_memory()
    return order.written(rows)


def _in_runs(unpacked: Iterable[list[Item]]) -> Iterator[list[Item]]:
    run: list[Item] = []
    for items in unpacked:
        run += items
        if len(run) >= _RUN_ITEMS or sum(item.size for item in run) > _RUN_BYTES:
            yield run
            run = []
    yield run
