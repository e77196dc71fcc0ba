"""Time spent in each stage of a reading, for whoever asks."""

from contextvars import ContextVar
from time import perf_counter

STAGES: ContextVar[dict[str, float] | None] = ContextVar("stages", default=None)
"""Set this to a dict, and each stage adds its milliseconds to it."""


class Stopwatch:
    """Adds the time between its laps to `STAGES`."""

    def __init__(self) -> None:
        self._start = self._last = perf_counter()

    def lap(self, stage: str) -> None:
        now, stages = perf_counter(), STAGES.get()
        if stages is not None:
            stages[stage] = stages.get(stage, 0.0) + (now - self._last) * 1000
        self._last = now

    def skip(self) -> None:
        """Leave out the time since the last lap, which another stopwatch has counted."""
        self._last = perf_counter()

    @property
    def elapsed_ms(self) -> float:
        return round((perf_counter() - self._start) * 1000, 3)
