"""The process in which PDFium runs. It is started as a script, and imports nothing of hatlekha, to start quickly.

A message is a line of JSON, followed by as many bytes as its `size` says.
"""

import io
import json
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

_SLOW_FILTERS = {"JPXDecode", "JBIG2Decode"}  # Checking such an image decodes it a second time.
_DEEPEST_FORM = 15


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


def _user_unit(pdfium: Any, pdf: Any, index: int) -> float:
    """PDFium does not tell it, but writes it out plainly when it copies the page."""
    with pdfium.PdfDocument.new() as copy:
        copy.import_pages(pdf, [index])
        copy.save(buffer := io.BytesIO())
    found = re.search(rb"/UserUnit\s*(\d*\.?\d+)", buffer.getvalue())
    return (float(found[1]) or 1.0) if found else 1.0


def _render(pdfium: Any, pdf: Any, request: dict[str, Any], may_have_unit: bool) -> tuple[dict[str, Any], bytes]:
    pdf.init_forms()
    if pdf.formenv:
        pdfium.raw.FPDF_RemoveFormFieldHighlight(pdf.formenv)
    page = pdf[request["page"]]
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


def _answer(pdfium: Any, data: bytes, request: dict[str, Any], may_have_unit: bool) -> tuple[dict[str, Any], bytes]:
    try:
        # Opening it anew each time costs little, and frees all that PDFium has cached.
        with pdfium.PdfDocument(data) as pdf:
            if "page" in request:
                return _render(pdfium, pdf, request, may_have_unit)
            return {
                "pages": len(pdf),
                "sizes": [pdf.get_page_size(i) for i in range(min(len(pdf), request["most"]))],
            }, b""
    except MemoryError:
        raise
    except Exception:  # Whatever PDFium objects to, the file is at fault.
        return {"broken": True}, b""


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
    data, may_have_unit = b"", False
    with suppress(EOFError):
        while True:
            request, sent = receive(sys.stdin.buffer)
            if sent:
                data, may_have_unit = sent, b"UserUnit" in sent or b"/ObjStm" in sent
            if sys.platform != "win32":  # In case whoever asked is killed before they can stop us.
                signal.alarm(int(request["seconds"]) + 2)
            send(sys.stdout.buffer, *_answer(pypdfium2, data, request, may_have_unit))
            if sys.platform != "win32":
                signal.alarm(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
