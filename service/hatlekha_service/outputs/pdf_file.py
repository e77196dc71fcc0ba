"""A PDF that is written page by page. pypdf's own writer would hold every page's image until the end."""

import hashlib
import io
import zlib
from collections import deque
from typing import IO, Any

from pypdf import PageObject
from pypdf.generic import IndirectObject, NameObject, StreamObject

from hatlekha import __version__


def reference(number: int) -> IndirectObject:
    return IndirectObject(number, 0, None)


def _written(value: Any) -> bytes:
    value.write_to_stream(buffer := io.BytesIO())
    return buffer.getvalue()


def _has_references(value: Any) -> bool:
    inner = dict.values(value) if isinstance(value, dict) else value if isinstance(value, list) else ()
    return isinstance(value, IndirectObject) or any(map(_has_references, inner))


class PdfFile:
    def __init__(self, file: IO[bytes], language: str) -> None:
        self._file, self._language, self._size = file, language, 0
        self._offsets, self._pages, self._by_digest = list[int](), list[int](), dict[bytes, int]()
        self._page_tree = self._reserve()
        self._write(b"%PDF-1.7\n%\xe0\xa6\xb9\xe0\n")

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._size += len(data)

    def _reserve(self) -> int:
        self._offsets.append(0)
        return len(self._offsets)

    def _put(self, number: int, body: bytes) -> int:
        self._offsets[number - 1] = self._size
        self._write(b"%d 0 obj\n%b\nendobj\n" % (number, body))
        return number

    def add(self, body: bytes | str) -> int:
        """The object's number. One that pages share, such as a font, is written once."""
        body = body.encode() if isinstance(body, str) else body
        if (digest := hashlib.sha256(body).digest()) not in self._by_digest:
            self._by_digest[digest] = self._put(self._reserve(), body)
        return self._by_digest[digest]

    def add_stream(self, entries: str, data: bytes) -> int:
        return self.add(b"<<%b/Length %d>>\nstream\n%b\nendstream" % (entries.encode(), len(data), data))

    def add_text_stream(self, text: str) -> int:
        return self.add_stream("/Filter/FlateDecode", zlib.compress(text.encode()))

    def add_page(self, entries: str) -> None:
        body = f"<</Type/Page/Parent {self._page_tree} 0 R{entries}>>"
        self._pages.append(self._put(self._reserve(), body.encode()))

    def copy_page(self, page: PageObject) -> None:
        """Add another file's page, with all that it refers to. This spoils that page's own references."""
        assert page.indirect_reference is not None
        numbers, own = {page.indirect_reference.idnum: self._reserve()}, page.indirect_reference.idnum
        page[NameObject("/Parent")] = reference(self._page_tree)
        waiting: deque[tuple[int, Any]] = deque([(numbers[own], page)])

        def renumbered(value: Any) -> Any:
            if isinstance(value, IndirectObject) and value.pdf is not None:
                if value.idnum not in numbers:
                    target: Any = value.get_object()
                    if target is None or (isinstance(target, StreamObject) and not _has_references(target)):
                        numbers[value.idnum] = self.add("null" if target is None else _written(target))
                    else:
                        numbers[value.idnum] = self._reserve()
                        waiting.append((numbers[value.idnum], target))
                return reference(numbers[value.idnum])
            if isinstance(value, dict):
                dict.update(value, {key: renumbered(inner) for key, inner in dict.items(value)})
            elif isinstance(value, list):
                value[:] = map(renumbered, value)
            return value

        while waiting:
            number, value = waiting.popleft()
            self._put(number, _written(renumbered(value)))
        self._pages.append(numbers[own])

    def finish(self) -> None:
        kids = " ".join(f"{number} 0 R" for number in self._pages)
        self._put(self._page_tree, f"<</Type/Pages/Count {len(self._pages)}/Kids[{kids}]>>".encode())
        root = self.add(f"<</Type/Catalog/Pages {self._page_tree} 0 R/Lang({self._language})>>")
        about = self.add(f"<</Producer(hatlekha {__version__})>>")
        count, table = len(self._offsets) + 1, "".join(f"{offset:010} 00000 n \n" for offset in self._offsets)
        trailer = f"trailer\n<</Size {count}/Root {root} 0 R/Info {about} 0 R>>\nstartxref\n{self._size}\n%%EOF\n"
        self._write(f"xref\n0 {count}\n0000000000 65535 f \n{table}{trailer}".encode())
