"""Points within a long reading at which whoever runs it may let others go first, or stop it."""

from collections.abc import Callable
from contextvars import ContextVar

PACER: ContextVar[Callable[[], None] | None] = ContextVar("pacer", default=None)
"""Set this to a function that may wait, or raise a `HatlekhaError`."""


def give_way() -> None:
    """Call it between fields, lines or words, and never while holding a lock, as a `cached_property` does."""
    if pacer := PACER.get():
        pacer()
