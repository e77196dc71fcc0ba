"""Files to items: a ZIP to its images, a TIFF or PDF to its pages. Nothing is decoded until it is asked for."""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass

from hatlekha.errors import BrokenImage, HatlekhaError, TooLarge
from hatlekha.files.archives import members, read_member
from hatlekha.files.decode import Document, decode, open_document
from hatlekha.files.formats import sniff
from hatlekha.files.picture import Picture
from hatlekha.limits import MEGABYTE, Limits

File = tuple[str, bytes | HatlekhaError]
"""A name, and the file's bytes or why there are none."""


@dataclass(frozen=True)
class Item:
    name: str
    content: bytes | Document | HatlekhaError
    limits: Limits
    page: int = 0
    is_pdf: bool = False

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else 0

    def document(self) -> Document:
        """The file that it is a page of."""
        if isinstance(self.content, HatlekhaError):
            raise self.content
        return self.content if isinstance(self.content, Document) else open_document(self.content, self.limits)

    def picture(self) -> Picture | HatlekhaError:
        try:
            if isinstance(self.content, HatlekhaError):
                return self.content
            return (
                self.content.page(self.page)
                if isinstance(self.content, Document)
                else decode(self.content, self.limits)
            )
        except HatlekhaError as error:
            return error.with_traceback(None)


class _BatchTooLarge(TooLarge):
    """The one error that fails a whole batch."""


class _Unpacker:
    def __init__(self, limits: Limits, counts_pixels: bool) -> None:
        self.limits, self.size, self._counts_pixels = limits, 0, counts_pixels
        self.items: list[Item] = []

    def _make_room(self, images: int, size: int) -> None:
        self.size += size
        if len(self.items) + images > self.limits.batch_images:
            raise _BatchTooLarge(f"The batch holds over {self.limits.batch_images} images. Send it in parts.")
        if self.size > self.limits.batch_bytes:
            raise _BatchTooLarge(
                f"The batch unpacks to over {self.limits.batch_bytes / MEGABYTE:g} MB. Send it in parts."
            )

    def add(self, name: str, content: bytes | HatlekhaError, may_be_zip: bool = True) -> None:
        try:
            if isinstance(content, HatlekhaError):
                raise content
            kind = sniff(content)
            if kind == "zip" and may_be_zip:
                self._add_zip(content)
            elif kind in ("tiff", "pdf") and (document := open_document(content, self.limits)).pages > 1:
                self._make_room(document.pages, len(content))
                if self._counts_pixels:  # A page counts as one bit a pixel.
                    self._make_room(0, max(document.pixels // 8 - len(content), 0))
                self.items += [
                    Item(f"{name}#{page + 1}", document, self.limits, page, kind == "pdf")
                    for page in range(document.pages)
                ]
            else:
                self._make_room(1, len(content))
                self.items.append(Item(name, content, self.limits, is_pdf=kind == "pdf"))
        except _BatchTooLarge:
            raise
        except HatlekhaError as error:
            self._make_room(1, 0)
            self.items.append(Item(name, error.with_traceback(None), self.limits))

    def _add_zip(self, content: bytes) -> None:
        # Counted on the raw bytes, because listing millions of entries would itself spend the memory.
        if content.count(b"PK\x01\x02") > 4 * self.limits.batch_images + 100:
            self._make_room(self.limits.batch_images + 1, 0)
        archive = open_zip(io.BytesIO(content))
        entries = members(archive)
        declared = sum(member.file_size for _, member in entries if member.file_size <= self.limits.image_bytes)
        self._make_room(len(entries), declared)
        self.size -= declared
        for name, member in entries:
            self.add(name, member_content(archive, member, self.limits), may_be_zip=False)


def open_zip(file: io.BufferedIOBase) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except Exception as error:  # zipfile raises many types for one cause.
        raise BrokenImage("The ZIP archive is damaged or cut short. Pack it again.") from error


def member_content(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> bytes | HatlekhaError:
    try:
        return read_member(archive, member, limits)
    except HatlekhaError as error:
        return error.with_traceback(None)


def unpack(files: Iterable[File], limits: Limits, counts_pixels: bool = True) -> list[Item]:
    """Raises `TooLarge` if the whole passes a batch limit. Any other trouble stays with its item."""
    unpacker = _Unpacker(limits, counts_pixels)
    for name, content in files:
        unpacker.add(name, content)
    return unpacker.items


def unpack_file(name: str, content: bytes | HatlekhaError, limits: Limits) -> list[Item]:
    """One file as a batch of its own, so that even its size fails nothing else.

    Pages are decoded one at a time, and nobody else waits for them, so their pixels do not count.
    """
    try:
        return unpack([(name, content)], limits, counts_pixels=False)
    except TooLarge as error:
        return [Item(name, error, limits)]
