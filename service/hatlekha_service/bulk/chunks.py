"""Cut a job into chunks for its workers: runs of whole files, or runs of the pages of one long PDF or TIFF."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hatlekha.errors import HatlekhaError
from hatlekha.files.formats import sniff
from hatlekha.kinds import KINDS
from hatlekha.limits import MEGABYTE, Limits
from hatlekha.store.model import checksum
from hatlekha_service.bulk.journal import FileVersion
from hatlekha_service.bulk.workers import Order, Part, SharedDocument
from hatlekha_service.unpacking import unpack_file

_CHUNK_BYTES = 4 * MEGABYTE
_CHUNK_FILES = 64
_CHUNK_PAGES = 2  # Few, so that a kill loses little, and the workers end together.


class Input(NamedTuple):
    """A file that is to be read, from `first_page` on."""

    file: FileVersion
    content: bytes | HatlekhaError
    path: Path | None
    first_page: int = 0


class Place(NamedTuple):
    """Where in its file a part is."""

    file: FileVersion
    page: int = 0
    is_last: bool = True


@dataclass
class Chunk:
    parts: list[Part]
    places: list[Place]
    document: SharedDocument | None = None
    """The file whose pages the parts are, if they are pages."""
    future: Any = None


def _page_names(name: str, content: object, limits: Limits) -> list[str]:
    """Empty unless the file is a sound PDF or TIFF of several pages."""
    if not isinstance(content, bytes) or sniff(content) not in ("pdf", "tiff"):
        return []
    items = unpack_file(name, content, limits)
    return [item.name for item in items] if len(items) > 1 else []


def chunks_of(
    inputs: Iterable[Input], order: Order, files_each: int, share: Callable[[bytes, Path | None], Any]
) -> Iterator[Chunk]:
    """`files_each` would spread the job evenly. `share` makes a file's bytes known to the workers."""
    most_files = 1 if KINDS[order.task.kind].fills_a_page else min(_CHUNK_FILES, max(files_each, 1))
    most_pages = 1 if order.joins_pages else _CHUNK_PAGES  # A record may end after any page.
    files, size = Chunk([], []), 0
    for file, content, path, first_page in inputs:
        if not (pages := _page_names(file.name, content, order.limits)):
            files.parts.append((file.name, content))
            files.places.append(Place(file))
            size += len(content) if isinstance(content, bytes) else 0
        if files.parts and (pages or len(files.parts) == most_files or size > _CHUNK_BYTES):
            yield files
            files, size = Chunk([], []), 0
        if pages:
            assert isinstance(content, bytes)
            document = SharedDocument(file.digest or checksum(content), share(content, path))
            for first in range(first_page, len(pages), most_pages):
                some = range(first, min(first + most_pages, len(pages)))
                places = [Place(file, page, page == len(pages) - 1) for page in some]
                yield Chunk([(pages[page], page) for page in some], places, document)
    if files.parts:
        yield files
