"""Chunks under way, given back in order. A file that kills its process is found, and costs only its own row."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from tqdm import tqdm

from hatlekha import Failure
from hatlekha.errors import Crashed
from hatlekha.forms.records import NamedResult
from hatlekha_service.bulk.chunks import Chunk
from hatlekha_service.bulk.workers import Order, Part, SharedDocument, Written
from hatlekha_service.bulk.workforce import Cluster, Processes, WorkStopped

_CRASHED = Crashed("Reading this file killed its process, perhaps for want of memory. Save it again, or smaller.")


class Window:
    def __init__(self, workforce: Processes | Cluster, order: Order) -> None:
        self._workforce, self._order = workforce, order
        self._chunks: deque[Chunk] = deque()

    def read(self, chunks: Iterable[Chunk], bar: "tqdm[Any]") -> Iterator[tuple[Chunk, Written]]:
        for chunk in chain(chunks, [None]):
            if chunk:
                chunk.future = self._workforce.submit(self._order, chunk.parts, chunk.document)
                self._chunks.append(chunk)
            while len(self._chunks) > (self._workforce.width if chunk else 0):
                done, written = self._take()
                yield done, written
                bar.set_postfix_str(
                    "" if done.places[-1].is_last else f"page {done.places[-1].page + 1}", refresh=False
                )
                bar.update(sum(place.is_last for place in done.places))

    def _take(self) -> tuple[Chunk, Written]:
        chunk = self._chunks.popleft()
        try:
            return chunk, self._workforce.result(chunk.future)
        except Crashed:
            # Any chunk that was under way may be to blame. Let the others end, and try this one alone.
            for other in self._chunks:
                with suppress(Crashed):
                    self._workforce.result(other.future)
            return chunk, self._alone(chunk.parts, chunk.document)

    def _alone(self, parts: list[Part], document: SharedDocument | None = None) -> Written:
        """Bisect until the part that kills its process is found."""
        try:
            return self._workforce.result(self._workforce.submit(self._order, parts, document))
        except Crashed:
            if not parts:
                raise WorkStopped("The workers die before they read anything. Check their memory and store.") from None
        if len(parts) == 1:
            self._alone([])  # Only workers that are sound without the file can blame it.
            return self._order.output([[NamedResult(parts[0][0], Failure.of(_CRASHED))]])
        middle = len(parts) // 2
        return self._alone(parts[:middle], document) + self._alone(parts[middle:], document)
