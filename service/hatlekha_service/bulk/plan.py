"""What a bulk job is to do, and what it says when it is done."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from tqdm import tqdm

from hatlekha import Reader
from hatlekha_service.bulk.inputs import Entry, list_entries
from hatlekha_service.bulk.workers import Order
from hatlekha_service.bulk.workforce import Cluster, Processes


@dataclass(frozen=True)
class Where:
    """Where a job runs: in so many local processes, or on a Dask scheduler's cluster."""

    workers: int
    scheduler: str | None

    def workforce(self) -> Processes | Cluster:
        return Processes(self.workers) if self.scheduler is None else Cluster(self.scheduler)


@dataclass(frozen=True)
class Plan:
    order: Order
    reader: Reader
    source: Path
    out: Path | None
    where: Where
    encoding: str | None = None
    """Of a manifest."""

    @classmethod
    def of(cls, order: Order, source: Path, out: Path | None, where: Where, encoding: str | None = None) -> Self:
        """With the order's model checked, and its version and columns filled in."""
        reader, task = Reader(order.store, order.limits, overlay=order.overlay, scripts=order.scripts), order.task
        version, columns = task.check(reader).model_version, task.columns(reader) if task.output == "csv" else None
        order = replace(order, version=version, columns=columns, joins_pages=bool(task.collator(reader)))
        return cls(order, reader, source, out, where, encoding)

    def entries(self, sorts_all_digits: bool = True) -> Iterator[Entry]:
        return list_entries(
            self.source, self.order.limits, [self.out] if self.out else [], self.encoding, sorts_all_digits
        )

    @cached_property
    def total(self) -> int:
        """How many files the source had at first."""
        return sum(1 for _ in self.entries())

    def progress_bar(self, done: int = 0, is_shown: bool = True) -> "tqdm[Any]":
        return tqdm(total=self.total, initial=done, unit=" files", disable=None if is_shown else True)


@dataclass(frozen=True)
class Summary:
    out: Path
    tally: dict[str, int]
    files_before: int = 0
    pages_before: int = 0

    @property
    def has_readings(self) -> bool:
        return any(outcome != "error" for outcome in self.tally)

    def __str__(self) -> str:
        outcomes = ", ".join(f"{count} {outcome}" for outcome, count in sorted(self.tally.items()))
        pages = f" and {self.pages_before} pages" if self.pages_before else ""
        resumed = f" Resumed after {self.files_before} files{pages}." if self.files_before or pages else ""
        return f"{self.out}: {sum(self.tally.values())} images{': ' * bool(outcomes)}{outcomes}.{resumed}"
