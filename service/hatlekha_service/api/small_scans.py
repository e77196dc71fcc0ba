"""Small scans are read on the event loop, and those that arrive together are read together."""

import asyncio
import contextvars
from dataclasses import dataclass

from hatlekha import CharacterReading, Limits
from hatlekha.characters.batches import read_in_stages
from hatlekha.characters.kind import CharacterOptions
from hatlekha.files.decode import Document, only_page, open_document
from hatlekha.files.formats import sniff
from hatlekha.store.model import Model
from hatlekha.timing import STAGES, Stopwatch

# Below these sizes a reading takes about a millisecond, and a hop to a thread would cost more than it saves.
_SMALL_BYTES = 65_536
_SMALL_PIXELS = 256 * 256
_QUICK_FORMATS = ("png", "jpeg", "bmp", "gif", "webp")
_TURNS_TO_ARRIVE = 2  # Of the event loop, from a request's bytes to its place in a group.
_ENOUGH_TOGETHER = 32


def as_small_scan(data: bytes, limits: Limits) -> Document | None:
    if len(data) > min(_SMALL_BYTES, limits.image_bytes) or sniff(data) not in _QUICK_FORMATS:
        return None
    document = open_document(data, limits)
    return document if document.pixels <= _SMALL_PIXELS else None


@dataclass
class _Waiting:
    scan: Document
    stages: dict[str, float]
    future: asyncio.Future[CharacterReading]


class SmallScans:
    def __init__(self) -> None:
        self._groups: dict[tuple[Model, int, float | None], list[_Waiting]] = {}
        self._quiet_turns = 0

    async def read(self, scan: Document, model: Model, parameters: CharacterOptions) -> CharacterReading:
        watch, loop, stages = Stopwatch(), asyncio.get_running_loop(), STAGES.get()
        if not self._groups:
            loop.call_soon(self._gather, loop, context=contextvars.Context())
        self._quiet_turns = 0
        request = _Waiting(scan, {} if stages is None else stages, loop.create_future())
        self._groups.setdefault((model, parameters.top_k, parameters.min_confidence), []).append(request)
        reading = await request.future
        reading.elapsed_ms = watch.elapsed_ms
        return reading

    def _gather(self, loop: asyncio.AbstractEventLoop) -> None:
        """Let in the requests that have reached the sockets. There is no timer, so a lone one waits for nothing."""
        self._quiet_turns += 1
        if self._quiet_turns <= _TURNS_TO_ARRIVE and sum(map(len, self._groups.values())) < _ENOUGH_TOGETHER:
            loop.call_soon(self._gather, loop)
        else:
            self._flush()

    def _flush(self) -> None:
        groups, self._groups = self._groups, {}
        for (model, top_k, min_confidence), requests in groups.items():
            requests = [request for request in requests if not request.future.done()]
            stages: dict[str, float] = {}
            STAGES.set(stages)
            results: list[CharacterReading | Exception]
            try:
                results = list(read_in_stages([one.scan for one in requests], only_page, model, top_k, min_confidence))
            except Exception as error:  # Or every request that waits would hang.
                results = [error] * len(requests)
            shares = {stage: ms / len(requests) for stage, ms in stages.items()}
            for request, result in zip(requests, results, strict=True):
                request.stages.update(shares)
                if isinstance(result, Exception):
                    request.future.set_exception(result)
                else:
                    request.future.set_result(result)
