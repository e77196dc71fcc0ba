"""A worker's models and threads: where each reading runs, and how the store is kept fresh."""

import asyncio
import contextvars
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from hatlekha import CharacterReading, Reader
from hatlekha.arrays import Ink
from hatlekha.errors import StoreError
from hatlekha.imaging.decode import Document, sniff
from hatlekha.reading.character import read_glyphs
from hatlekha.store.catalogue import Store, fingerprint
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch
from hatlekha_service.api.parameters import Character
from hatlekha_service.api.problems import Overloaded
from hatlekha_service.settings import Settings

Result = TypeVar("Result")
log = logging.getLogger("hatlekha")
_THREADS = 2
# Below these sizes a reading takes about a millisecond, and a hop to a thread would cost more than it saves.
_SMALL_BYTES, _SMALL_PIXELS = 65_536, 256 * 256
_QUICK_FORMATS = ("png", "jpeg", "bmp", "gif", "webp")
_Group = tuple[Model, int, float | None]


class Engine:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._threads = ThreadPoolExecutor(_THREADS, "reading")
        self._queued = 0
        self._waiting: dict[_Group, list[tuple[Ink | None, asyncio.Future[CharacterReading]]]] = {}
        store = Store(settings.store)
        self._seen = fingerprint(store.root)
        self.reader = self._loaded(store, None)

    def _loaded(self, store: Store, previous: Store | None) -> Reader:
        store.load_all(previous)
        for problem in store.problems.values():
            log.error(problem)
        return Reader(store, self._settings.limits)

    def refresh(self) -> None:
        """If the store has changed, load it whole beside the old one, then swap."""
        seen = fingerprint(self.reader.store.root)
        if seen == self._seen:
            return
        self._seen = seen
        try:
            self.reader = self._loaded(Store(self._settings.store), self.reader.store)
            log.info("Loaded the changed store.")
        except (StoreError, OSError) as error:
            log.error("Keeping the old models: %s", error)

    async def watch_store(self) -> None:
        while True:
            await asyncio.sleep(self._settings.reload_interval)
            await asyncio.to_thread(self.refresh)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    @contextmanager
    def place_in_queue(self) -> Iterator[None]:
        if self._queued >= self._settings.max_queued:
            raise Overloaded
        self._queued += 1
        try:
            yield
        finally:
            self._queued -= 1

    async def in_thread(self, function: Callable[..., Result], *arguments: Any) -> Result:
        return await asyncio.get_running_loop().run_in_executor(
            self._threads, contextvars.copy_context().run, function, *arguments
        )

    async def queued(self, function: Callable[[], Result]) -> Result:
        with self.place_in_queue():
            return await self.in_thread(function)

    async def character(self, data: bytes, parameters: Character) -> CharacterReading:
        watch, reader = Stopwatch(), self.reader
        model = reader.store.model(parameters.charset, parameters.method)
        is_quick = len(data) <= _SMALL_BYTES and sniff(data) in _QUICK_FORMATS
        if not is_quick or (document := Document(data, reader.limits)).pixels > _SMALL_PIXELS:
            return await self.queued(lambda: reader.character(data, **parameters.options()))
        reader.limits.check_bytes(len(data))
        glyph = reader.glyph(document)
        loop = asyncio.get_running_loop()
        if not self._waiting:
            # Requests that arrived together go through the model together. A lone one waits for nothing.
            loop.call_soon(self._flush, context=contextvars.Context())
        future = loop.create_future()
        self._waiting.setdefault((model, parameters.top_k, parameters.min_confidence), []).append((glyph, future))
        watch.skip()
        reading: CharacterReading = await future
        watch.lap("model")
        reading.elapsed_ms = watch.elapsed_ms
        return reading

    def _flush(self) -> None:
        groups, self._waiting = self._waiting, {}
        for (model, top_k, min_confidence), waiting in groups.items():
            waiting = [(glyph, future) for glyph, future in waiting if not future.done()]
            try:
                readings = read_glyphs(model, [glyph for glyph, _ in waiting], top_k, min_confidence)
            except Exception as error:  # Raised in each request that waits, which would otherwise hang.
                for _, future in waiting:
                    future.set_exception(error)
            else:
                for (_, future), reading in zip(waiting, readings, strict=True):
                    future.set_result(reading)
