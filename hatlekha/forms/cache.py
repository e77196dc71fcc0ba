"""Keeps templates prepared, within a bound on their memory."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar
from weakref import WeakValueDictionary

from hatlekha.limits import MEGABYTE

_MOST_KEPT = 8
_MOST_BYTES = 120 * MEGABYTE


class _Sized(Protocol):
    size_in_bytes: int


Prepared = TypeVar("Prepared", bound=_Sized)


class PreparedCache(Generic[Prepared]):
    """Finds whatever is still in use anywhere, such as a store's templates, and keeps the last few alive itself."""

    def __init__(self) -> None:
        self._in_use: WeakValueDictionary[Hashable, Prepared] = WeakValueDictionary()
        self._recent: list[Prepared] = []
        self._lock = threading.Lock()

    def get(self, key: Hashable, prepare: Callable[[], Prepared]) -> Prepared:
        prepared = self._in_use.get(key) or prepare()
        with self._lock:
            self._in_use[key] = prepared
            self._recent = [*(one for one in self._recent if one is not prepared), prepared][-_MOST_KEPT:]
            # The newest stays whatever its size, or a job would prepare it again for every page.
            while self._recent[1:] and sum(one.size_in_bytes for one in self._recent) > _MOST_BYTES:
                del self._recent[0]
        return prepared

    def forget(self, refused: Prepared) -> None:
        with self._lock:
            self._recent = [one for one in self._recent if one is not refused]
