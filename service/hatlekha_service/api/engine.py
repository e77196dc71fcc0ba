"""A worker's models and threads: where each reading runs, and how the store is kept fresh."""

import asyncio
import contextvars
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from hatlekha import CharacterReading, Reader
from hatlekha.errors import HatlekhaError, Overloaded
from hatlekha.files.formats import sniff
from hatlekha.store.catalogue import Store, fingerprint
from hatlekha_service.api.routes.parameters import Character
from hatlekha_service.api.small_scans import SmallScans, as_small_scan
from hatlekha_service.processes import release_freed_memory
from hatlekha_service.settings import Settings

Result = TypeVar("Result")
log = logging.getLogger("hatlekha")
_THREADS = 2


async def _run_on(threads: ThreadPoolExecutor, function: Callable[[], Result], patience: float | None = None) -> Result:
    """In the request's context, so that the stages' times reach its Server-Timing. `patience` is for its turn."""
    job = threads.submit(contextvars.copy_context().run, function)
    future = asyncio.wrap_future(job)
    if patience is not None:
        await asyncio.wait([future], timeout=patience)
        if job.cancel():
            raise Overloaded
    return await future


class Engine:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._threads = ThreadPoolExecutor(_THREADS, "reading")
        # A PDF may hold its thread until its time is up, so PDFs have their own threads and their own queue.
        self._pdf_threads = ThreadPoolExecutor(_THREADS, "pdf")
        self._queued = {False: 0, True: 0}
        # Batches take turns on one thread: two threads of many small steps spend their time passing the GIL.
        self._batch_thread = ThreadPoolExecutor(1, "batches")
        self._small_scans = SmallScans()
        store = Store(settings.store, settings.overlay)
        self._seen = fingerprint(store.root)
        self.reader = self._loaded(store, None)

    def _loaded(self, store: Store, previous: Reader | None) -> Reader:
        store.load_all(previous.store if previous else None)
        reader = Reader(store, self._settings.limits, scripts=self._settings.scripts)
        reader.templates.stored(previous.templates if previous else None)
        release_freed_memory()  # Building a forest's session takes several times what it keeps.
        for problem in store.problems.values():
            log.error(problem)
        return reader

    def refresh(self) -> None:
        """If the store has changed, load it whole beside the old one, then swap."""
        seen = fingerprint(self.reader.store.root)
        if seen == self._seen:
            return
        self._seen = seen
        try:
            self.reader = self._loaded(Store(self._settings.store, self._settings.overlay), self.reader)
            log.info("Loaded the changed store.")
        except (HatlekhaError, OSError) as error:
            log.error("Keeping the old models: %s", error)

    def close(self) -> None:
        """A reading that is still running is not waited for: its request has been cut off."""
        for threads in (self._threads, self._batch_thread, self._pdf_threads):
            threads.shutdown(wait=False, cancel_futures=True)

    @contextmanager
    def place_in_queue(self, has_pdf: bool = False) -> Iterator[None]:
        if self._queued[has_pdf] >= self._settings.max_queued:
            raise Overloaded
        self._queued[has_pdf] += 1
        try:
            yield
        finally:
            self._queued[has_pdf] -= 1

    async def for_batch(self, function: Callable[[], Result], has_pdf: bool = False) -> Result:
        return await _run_on(self._pdf_threads if has_pdf else self._batch_thread, function)

    async def queued(self, function: Callable[[], Result], *images: bytes) -> Result:
        has_pdf = any(sniff(image) == "pdf" for image in images)
        with self.place_in_queue(has_pdf):
            if has_pdf:
                return await _run_on(self._pdf_threads, function, self._settings.max_pdf_seconds / 2)
            return await _run_on(self._threads, function)

    async def character(self, data: bytes, parameters: Character) -> CharacterReading:
        reader = self.reader
        model = reader.store.model(parameters.charset, parameters.method)
        if scan := as_small_scan(data, reader.limits):
            return await self._small_scans.read(scan, model, parameters)
        return await self.queued(lambda: reader.character(data, **parameters.options()), data)
