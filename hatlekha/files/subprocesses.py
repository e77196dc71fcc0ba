"""Try a decoder's process again when it was ended from outside, which says nothing about the file."""

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from hatlekha.errors import Crashed

Result = TypeVar("Result")
_TRIES = 3
_FROM_OUTSIDE = {-getattr(signal, name) for name in ("SIGKILL", "SIGTERM", "SIGHUP") if hasattr(signal, name)}


class Killed(Exception):
    pass


def check_not_killed(status: int) -> None:
    if status in _FROM_OUTSIDE:
        raise Killed


def retried(run: Callable[[], Result]) -> Result:
    for _ in range(_TRIES):
        with suppress(Killed):
            return run()
    raise Crashed(f"The file's decoder was killed {_TRIES} times, perhaps for want of memory. Send it again.")
