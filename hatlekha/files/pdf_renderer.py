"""The process in which PDFium runs. It is started as a script, and imports nothing of hatlekha, to start quickly.

A message is a line of JSON, followed by as many bytes as its `size` says.
"""

import io
import json
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import IO, Any

_SLOW_FILTERS = {"JPXDecode", "JBIG2Decode"}  # Checking such an image decodes it a second time.
OUT_OF_MEMORY = 3
"""Its exit status then."""
_DEEPEST_FORM = 15
_OPENINGS_A_FILE = 40


def send(pipe: IO[bytes], fields: dict[str, Any], data: bytes = b"") -> None:
    pipe.write(json.dumps(fields | {"size": len(data)}).encode() + b"\n")
    pipe.write(data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    """Raises `EOFError` if the other side has gone."""
    line = pipe.readline()
    fields = json.loads(line) if line.endswith(b"\n") else None
    if fields is None or len(data := pipe.read(fields["size"])) < fields["size"]:
        raise EOFError
    return fields, data


def _images(pdfium: Any, page: Any) -> Iterator[Any]:
    """Those of the page, and of its stamps, signatures and form fields."""
    raw = pdfium.raw

    def within(handle: Any, depth: int) -> Iterator[Any]:
        kind = raw.FPDFPageObj_GetType(handle)
        if kind == raw.FPDF_PAGEOBJ_IMAGE:
            yield pdfium.PdfObject(handle, page=page)
        elif kind == raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
            for index in range(raw.FPDFFormObj_CountObjects(handle)):
                yield from within(raw.FPDFFormObj_GetObject(handle, index), depth + 1)

    for index in range(raw.FPDFPage_CountObjects(page)):
        yield from within(raw.FPDFPage_GetObject(page, index), 0)
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, number)
        for index in range(raw.FPDFAnnot_GetObjectCount(annotation)):
            yield from within(raw.FPDFAnnot_GetObject(annotation, index), 0)
        raw.FPDFPage_CloseAnnot(annotation)


def _page_alone(pdfium: Any, pdf: Any, index: int) -> bytes:
    with pdfium.PdfDocument.new() as copy:
        copy.import_pages(pdf, [index])
        copy.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _user_unit(pdfium: Any, pdf: Any, index: int) -> float:
    """PDFium does not tell it, but writes it out plainly when it copies the page."""
    found = re.search(rb"/UserUnit\s*(\d*\.?\d+)", _page_alone(pdfium, pdf, index))
    return (float(found[1]) or 1.0) if found else 1.0


def _render(
    pdfium: Any, pdf: Any, page: Any, request: dict[str, Any], may_have_unit: bool
) -> tuple[dict[str, Any], bytes]:
    for image in _images(pdfium, page):
        width, height = image.get_px_size()
        if width * height > request["pixels"]:
            return {"oversize": [width, height]}, b""
    natural = request["dpi"] / 72 * (_user_unit(pdfium, pdf, request["page"]) if may_have_unit else 1)
    zoom = min(natural, request["side"] / max(page.get_size()))
    bitmap = page.render(scale=zoom, grayscale=True, force_bitmap_format=pdfium.raw.FPDFBitmap_Gray)
    pixels = bytes(bitmap.buffer)
    is_plain = pixels.count(pixels[:1]) >= bitmap.width * bitmap.height
    # PDFium leaves out, without a word, an image that it cannot decode.
    for image in _images(pdfium, page):
        if (is_plain or not _SLOW_FILTERS & set(image.get_filters())) and not image.get_metadata().bits_per_pixel:
            return {"broken": True}, b""
    return {"width": bitmap.width, "height": bitmap.height, "scale": natural / zoom}, pixels


class _File:
    """The PDF that was last sent.

    Opening it anew frees all that PDFium has cached, but takes longer the more pages it has. So it is opened anew
    after each fixed share of its pages, which keeps the cost of a page constant.
    """

    def __init__(self, pdfium: Any, data: bytes) -> None:
        self._pdfium, self._data = pdfium, data
        self._may_have_unit = b"UserUnit" in data or b"/ObjStm" in data
        self._pdf: Any = None
        self._pages_left = 0

    def close(self) -> None:
        if self._pdf is not None:
            self._pdf.close()
        self._pdf, self._pages_left = None, 0

    def _answer(self, request: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
        if self._pdf is None:
            self._pdf = self._pdfium.PdfDocument(self._data)
            self._pdf.init_forms()
            if self._pdf.formenv:
                self._pdfium.raw.FPDF_RemoveFormFieldHighlight(self._pdf.formenv)
            self._pages_left = len(self._pdf) // _OPENINGS_A_FILE
        if "copy" in request:
            return {}, _page_alone(self._pdfium, self._pdf, request["copy"])
        if "page" not in request:
            sizes = [self._pdf.get_page_size(index) for index in range(min(len(self._pdf), request["most"]))]
            return {"pages": len(self._pdf), "sizes": sizes}, b""
        with closing(self._pdf[request["page"]]) as page:
            return _render(self._pdfium, self._pdf, page, request, self._may_have_unit)

    def answer(self, request: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
        try:
            return self._answer(request)
        except MemoryError:
            raise
        except Exception:  # Whatever PDFium objects to, the file is at fault.
            return {"broken": True}, b""
        finally:
            self._pages_left -= 1
            if self._pages_left <= 0:
                self.close()


def _limit_processor_time(seconds: float) -> None:
    """The process ends once it has used so much more. 0 lifts the limit."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)


def main(most_bytes: int, search_path: list[str]) -> None:
    sys.path[:] = search_path
    import pypdfium2

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # A stricter limit is in force already, or macOS refuses.
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    send(sys.stdout.buffer, {})
    file = _File(pypdfium2, b"")
    with suppress(EOFError):
        while True:
            request, sent = receive(sys.stdin.buffer)
            _limit_processor_time(request["seconds"])
            if sent:
                file.close()
                file = _File(pypdfium2, sent)
            answer = file.answer(request)
            _limit_processor_time(0)
            send(sys.stdout.buffer, *answer)


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), sys.argv[2:])
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
