"""Threads that take turns, so that a long reading never makes a short one wait for its end."""

import asyncio
import contextvars
import heapq
import itertools
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hatlekha.errors import Overloaded, TooLarge
from hatlekha.pacing import PACER
from hatlekha_service.api.transport.problems import ClientGone

Result = TypeVar("Result")
HAS_LEFT: contextvars.ContextVar[Callable[[], Awaitable[bool]] | None] = contextvars.ContextVar(
    "has_left", default=None
)
"""Asks whether the request's client has gone."""
TURN_SECONDS = 0.05
_WATCH_SECONDS = 0.2


class _Job:
    def __init__(self) -> None:
        self.has_turn, self.is_abandoned = threading.Event(), False


class Lane:
    """Runs at most `width` jobs at a time. Each has a thread of its own, and waits in it between its turns.

    The job that has had least goes next, so a short one waits for one turn, however many long ones there are.
    """

    def __init__(self, name: str, width: int, most_jobs: int, most_seconds: float) -> None:
        self._threads, self._width, self._most_seconds = ThreadPoolExecutor(most_jobs, name), width, most_seconds
        self._lock, self._tickets = threading.Lock(), itertools.count()
        self._waiting: list[tuple[float, int, _Job]] = []
        self._turns: dict[_Job, float] = {}
        """The jobs that are running, and when each last offered its turn."""

    def is_stuck(self, seconds: float) -> bool:
        """Whether no job could have begun for so long."""
        with self._lock:
            return len(self._turns) == self._width and time.monotonic() - max(self._turns.values()) > seconds

    def _hand_on(self, job: _Job, used: float | None) -> None:
        """End its turn, if it has one. With the processor time that it has `used`, it waits for another."""
        with self._lock:
            job.has_turn.clear()
            self._turns.pop(job, None)
            if used is None:
                self._waiting = sorted(entry for entry in self._waiting if entry[2] is not job)
            else:
                heapq.heappush(self._waiting, (used, next(self._tickets), job))
            while self._waiting and len(self._turns) < self._width:
                following = heapq.heappop(self._waiting)[2]
                self._turns[following] = time.monotonic()
                following.has_turn.set()

    def _take_turn(self, job: _Job, used: float, patience: float | None = None) -> None:
        self._hand_on(job, used)
        deadline = time.monotonic() + patience if patience else None
        while not job.is_abandoned and not job.has_turn.wait(_WATCH_SECONDS):
            if deadline and time.monotonic() > deadline:
                raise Overloaded
        if job.is_abandoned:
            raise ClientGone("The client went away.")

    def _work(self, job: _Job, function: Callable[[], Result], patience: float | None) -> Result:
        start = time.thread_time()

        def pace() -> None:
            used = time.thread_time() - start
            if 0 < self._most_seconds < used:
                raise TooLarge(
                    f"The reading takes over {self._most_seconds:g} seconds of processor time, which is this "
                    "service's limit. Use fewer or smaller fields, or send the page in parts."
                )
            if job.is_abandoned or time.monotonic() - self._turns[job] > TURN_SECONDS:
                self._take_turn(job, used)

        try:
            self._take_turn(job, 0, patience)
            PACER.set(pace)
            return function()
        finally:
            self._hand_on(job, None)

    async def run(self, function: Callable[[], Result], patience: float | None = None) -> Result:
        """In the request's context, so that its stages' times reach Server-Timing. `patience` is for its first turn."""
        job, has_left = _Job(), HAS_LEFT.get()
        future = asyncio.wrap_future(
            self._threads.submit(contextvars.copy_context().run, self._work, job, function, patience)
        )
        try:
            while not (await asyncio.wait([future], timeout=_WATCH_SECONDS))[0]:
                job.is_abandoned = job.is_abandoned or bool(has_left and await has_left())
            result = future.result()
        except asyncio.CancelledError:
            job.is_abandoned = True
            future.cancel()
            raise
        finally:
            del future  # With its error's traceback it would tie a cycle, and keep a refused upload in memory.
        if job.is_abandoned:
            raise ClientGone("The client went away.")
        return result

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
