"""Chunks under way, given back in order. A file that kills its process is found, and costs only its own row."""

from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hatlekha import Failure
from hatlekha_service.bulk.workers import Order, Written
from hatlekha_service.bulk.workforce import Cluster, Crashed, Processes, WorkStopped
from hatlekha_service.unpacking import File

_CRASHED = Crashed("Reading this file killed its process, perhaps for want of memory. Save it again, or smaller.")


@dataclass
class Chunk:
    files: list[File]
    names: int
    """The checksum of all names up to its last."""
    future: Any = None


class Window:
    def __init__(self, workforce: Processes | Cluster, order: Order) -> None:
        self._workforce, self._order = workforce, order
        self._chunks: deque[Chunk] = deque()

    def __len__(self) -> int:
        return len(self._chunks)

    def add(self, chunk: Chunk) -> None:
        chunk.future = self._workforce.submit(self._order, chunk.files)
        self._chunks.append(chunk)

    def take(self) -> tuple[Chunk, Written]:
        chunk = self._chunks.popleft()
        try:
            return chunk, self._workforce.result(chunk.future)
        except Crashed:
            # Any chunk that was under way may be to blame. Let the others end, and try this one alone.
            for other in self._chunks:
                with suppress(Crashed):
                    self._workforce.result(other.future)
            return chunk, self._alone(chunk.files)

    def _alone(self, files: list[File]) -> Written:
        try:
            return self._workforce.result(self._workforce.submit(self._order, files))
        except Crashed:
            if not files:
                raise WorkStopped("The workers die before they read anything. Check their memory and store.") from None
        if len(files) == 1:
            self._alone([])  # Only workers that are sound without the file can blame it.
            return self._order.written([{"name": files[0][0], **vars(Failure.of(_CRASHED))}])
        halves = [self._alone(half) for half in (files[: len(files) // 2], files[len(files) // 2 :])]
        return b"".join(lines for lines, _ in halves), sum((tally for _, tally in halves), Counter())
