"""A worker's models and threads: where each reading runs, and how the store is kept fresh."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from hatlekha import CharacterReading, Reader
from hatlekha.characters.kind import CharacterOptions
from hatlekha.errors import HatlekhaError, Overloaded
from hatlekha.files.formats import sniff
from hatlekha.store.catalogue import Store, fingerprint
from hatlekha_service.api.lanes import Lane
from hatlekha_service.api.small_scans import SmallScans, as_small_scan
from hatlekha_service.processes import release_freed_memory
from hatlekha_service.settings import Settings

Result = TypeVar("Result")
log = logging.getLogger("hatlekha")
_THREADS = 2
_STUCK_SECONDS = 30


class Engine:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        limits = settings.max_queued, settings.max_reading_seconds
        self._readings = Lane("reading", _THREADS, *limits)
        # A PDF may hold its turn until its time is up, so PDFs have their own lane and their own queue.
        self._pdfs = Lane("pdf", _THREADS, 2 * limits[0], limits[1])
        self._queued = {False: 0, True: 0}
        # Batches run one at a time: two threads of many small steps spend their time passing the GIL.
        self._batches = Lane("batches", 1, 2 * limits[0], limits[1])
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
            loaded = self._loaded(Store(self._settings.store, self._settings.overlay), self.reader)
            if (
                fingerprint(loaded.store.root) == seen
            ):  # Or it may hold half of a change, and the next look loads it again.
                self.reader = loaded
                log.info("Loaded the changed store.")
        except (HatlekhaError, OSError) as error:
            log.error("Keeping the old models: %s", error)

    def close(self) -> None:
        """A reading that is still running is not waited for: its request has been cut off."""
        for lane in (self._readings, self._batches, self._pdfs):
            lane.close()

    @property
    def can_read(self) -> bool:
        """Whether a reading that came now would be taken, and begun."""
        return self._queued[False] < self._settings.max_queued and not self._readings.is_stuck(_STUCK_SECONDS)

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
        return await (self._pdfs if has_pdf else self._batches).run(function)

    async def queued(self, function: Callable[[], Result], *images: bytes) -> Result:
        has_pdf = any(sniff(image) == "pdf" for image in images)
        with self.place_in_queue(has_pdf):
            if has_pdf:
                return await self._pdfs.run(function, self._settings.max_pdf_seconds / 2)
            return await self._readings.run(function)

    async def character(self, data: bytes, parameters: CharacterOptions) -> CharacterReading:
        reader = self.reader
        model = reader.store.model(parameters.charset, parameters.method)
        if scan := as_small_scan(data, reader.limits):
            return await self._small_scans.read(scan, model, parameters)
        return await self.queued(lambda: reader.character(data, **dict(parameters)), data)
