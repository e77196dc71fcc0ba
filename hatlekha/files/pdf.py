"""PDF pages, drawn in another process: a few kilobytes can ask PDFium for minutes and gigabytes."""

import atexit
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from hatlekha.errors import BrokenImage, HatlekhaError, Overloaded, TooLarge
from hatlekha.files import pdf_renderer
from hatlekha.files.picture import WORKING_SIDE, Picture
from hatlekha.files.subprocesses import check_not_killed, retried
from hatlekha.limits import MEGABYTE, Limits

PDF_DPI = 200
_COUNTS_PROCESSOR_TIME = sys.platform != "win32"
# Its timer's signal, and the ways in which Python, PDFium and the C++ library end when they get no more memory.
_LIMIT_SIGNALS = ("SIGPROF", "SIGABRT", "SIGTRAP", "SIGILL")
_LIMIT_STATUSES = {
    pdf_renderer.OUT_OF_MEMORY,
    *(-getattr(signal, name) for name in _LIMIT_SIGNALS if hasattr(signal, name)),
}
_SECONDS_TO_EXIT = 5
_PATIENCE = 20 if _COUNTS_PROCESSOR_TIME else 1  # Seconds on the clock, for each of processor time that is allowed.


class _OverLimit(Exception):
    pass


class _Renderer:
    """One process of `pdf_renderer`. `holds` tells which file it was last sent."""

    def __init__(self, most_bytes: int) -> None:
        self.key, self.holds = (os.getpid(), most_bytes), object()
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", pdf_renderer.__file__, str(most_bytes), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        try:
            pdf_renderer.receive(self._answers)
        except EOFError:
            check_not_killed(self._last_status())
            raise HatlekhaError(
                "The PDF renderer cannot start. Check pypdfium2, and the limit on its memory."
            ) from None

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: dict[str, Any], data: bytes, seconds: float) -> tuple[dict[str, Any], bytes]:
        """Raises `_OverLimit` if that takes the renderer over `seconds` of processor time, or over its memory."""
        is_starved = threading.Event()

        def give_up() -> None:
            is_starved.set()
            self._process.kill()

        timer = threading.Timer(seconds * _PATIENCE, give_up)
        timer.start()
        try:
            pdf_renderer.send(self._requests, request | {"seconds": seconds}, data)
            return pdf_renderer.receive(self._answers)
        except (EOFError, OSError):
            status = self._last_status()
            if is_starved.is_set():
                raise (Overloaded if _COUNTS_PROCESSOR_TIME else _OverLimit) from None
            check_not_killed(status)
            if status in _LIMIT_STATUSES:
                raise _OverLimit from None
            raise BrokenImage(
                "The PDF file crashed its renderer. Save it again, or send its pages as images."
            ) from None
        except BaseException:
            self.stop()
            raise
        finally:
            timer.cancel()

    def _last_status(self) -> int:
        """Of a renderer that has closed its pipes."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_EXIT)
        self.stop()
        return self._process.returncode

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass


_IDLE: list[_Renderer] = []
"""There are as many renderers as threads have needed at once."""
_IDLE_LOCK = threading.Lock()


def _take_renderer(most_bytes: int) -> _Renderer:
    with _IDLE_LOCK:
        for renderer in [r for r in reversed(_IDLE) if r.key == (os.getpid(), most_bytes)]:
            _IDLE.remove(renderer)
            if renderer.is_alive:
                return renderer
            renderer.stop()
    return _Renderer(most_bytes)


@atexit.register
def _stop_renderers() -> None:
    for renderer in _IDLE:
        if renderer.key[0] == os.getpid():
            renderer.stop()


class Pdf:
    """A PDF file, whose pages are drawn one at a time."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self._data, self._limits, self._token, self._is_too_costly = data, limits, object(), False
        answer = self._ask({"most": limits.batch_images})[0]
        self.pages: int = answer["pages"]
        self.pixels = sum(int(min(w * h * (PDF_DPI / 72) ** 2, WORKING_SIDE**2)) for w, h in answer["sizes"])

    def _answer_of_a_renderer(self, request: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
        renderer = _take_renderer(self._limits.pdf_bytes)
        answer = renderer.ask(request, b"" if renderer.holds is self._token else self._data, self._limits.pdf_seconds)
        renderer.holds = self._token
        with _IDLE_LOCK:
            _IDLE.append(renderer)
        return answer

    def _ask(self, request: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
        limits = self._limits
        cost = f"over {limits.pdf_seconds:g} seconds or {limits.pdf_bytes / MEGABYTE:g} MB to draw"
        if self._is_too_costly:  # Or a file of many such pages would hold a renderer for hours.
            raise TooLarge(f"An earlier page of this PDF takes {cost}, so this one was not tried. Send it as an image.")
        try:
            answer = retried(lambda: self._answer_of_a_renderer(request))
        except _OverLimit:
            self._is_too_costly = True
            raise TooLarge(f"The PDF takes {cost}. Send its pages as images.") from None
        if "oversize" in answer[0]:
            limits.check_size(*answer[0]["oversize"])
        if "broken" in answer[0]:
            raise BrokenImage("The PDF file, or an image in it, is damaged, cut short or locked. Save it again.")
        return answer

    def page(self, index: int) -> Picture:
        request = {"page": index, "dpi": PDF_DPI, "side": WORKING_SIDE, "pixels": self._limits.image_pixels}
        answer, pixels = self._ask(request)
        rows = np.frombuffer(pixels, np.uint8).reshape(answer["height"], -1)
        return Picture(rows[:, : answer["width"]].copy(), answer["scale"])

    def page_as_pdf(self, index: int) -> bytes:
        """A file of that page alone, as PDFium writes it."""
        return self._ask({"copy": index})[1]
