"""A limit on the pixels that a process decodes at once. Decoding takes up to 18 bytes for each."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class PixelBudget:
    """Threads wait for their turn in order. An image that is larger than the whole budget is decoded alone."""

    def __init__(self, pixels: int) -> None:
        self._whole = self._free = pixels
        self._turn, self._change = threading.Lock(), threading.Condition()

    @contextmanager
    def taking(self, pixels: int) -> Iterator[None]:
        pixels = min(pixels, self._whole)
        with self._turn, self._change:
            self._change.wait_for(lambda: self._free >= pixels)
            self._free -= pixels
        try:
            yield
        finally:
            with self._change:
                self._free += pixels
                self._change.notify()
