"""Chunks under way, given back in order. A file that kills its process is found, and costs only its own row."""

from collections import Counter, deque
from contextlib import suppress

from hatlekha import Failure
from hatlekha_service.bulk.chunks import Chunk
from hatlekha_service.bulk.workers import Order, Part, SharedDocument, Written
from hatlekha_service.bulk.workforce import Cluster, Crashed, Processes, WorkStopped

_CRASHED = Crashed("Reading this file killed its process, perhaps for want of memory. Save it again, or smaller.")


class Window:
    def __init__(self, workforce: Processes | Cluster, order: Order) -> None:
        self._workforce, self._order = workforce, order
        self._chunks: deque[Chunk] = deque()

    def __len__(self) -> int:
        return len(self._chunks)

    def add(self, chunk: Chunk) -> None:
        chunk.future = self._workforce.submit(self._order, chunk.parts, chunk.document)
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
            return self._order.written([{"name": parts[0][0], **vars(Failure.of(_CRASHED))}])
        halves = [self._alone(half, document) for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :])]
        return b"".join(lines for lines, _ in halves), sum((tally for _, tally in halves), Counter())
