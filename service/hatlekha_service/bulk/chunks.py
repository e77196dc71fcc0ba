"""Cut a job into chunks for its workers: runs of whole files, or runs of the pages of one long PDF or TIFF."""

import uuid
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hatlekha.files.formats import sniff
from hatlekha.limits import MEGABYTE, Limits
from hatlekha_service.bulk.inputs import Entry
from hatlekha_service.bulk.journal import Position
from hatlekha_service.bulk.workers import Part, SharedDocument
from hatlekha_service.unpacking import unpack_file

_CHUNK_BYTES = 4 * MEGABYTE
_CHUNK_PAGES = 2  # Few, so that a kill loses little, and the workers end together.


def fold_in(names: int, name: str) -> int:
    """The running checksum of a job's names, with one more."""
    return zlib.crc32(name.encode() + b"\0", names)


@dataclass
class Chunk:
    parts: list[Part]
    end: Position
    """Where the job stands once this chunk is written."""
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
    entries: Iterator[Entry],
    start: Position,
    most_files: int,
    limits: Limits,
    share: Callable[[bytes, Path | None], Any],
) -> Iterator[Chunk]:
    """From `start`, whose files `entries` has passed already. `share` makes a file's bytes known to the workers."""
    files: list[Part] = []
    position, size = start, 0
    for entry in entries:
        content, after = entry.read(), Position(position.files + 1, fold_in(position.names, entry.name))
        if pages := _page_names(entry.name, content, limits):
            assert isinstance(content, bytes)
            if files:
                yield Chunk(files, position)
                files, size = [], 0
            document, parts = SharedDocument(uuid.uuid4().hex, share(content, entry.path)), list(enumerate(pages))
            for first in range(position.pages, len(pages), _CHUNK_PAGES):
                end = (
                    after
                    if first + _CHUNK_PAGES >= len(pages)
                    else Position(position.files, position.names, first + _CHUNK_PAGES, entry.name)
                )
                yield Chunk([(name, index) for index, name in parts[first : first + _CHUNK_PAGES]], end, document)
        else:
            files.append((entry.name, content))
            size += len(content) if isinstance(content, bytes) else 0
        position = after
        if len(files) == most_files or size > _CHUNK_BYTES:
            yield Chunk(files, position)
            files, size = [], 0
    if files:
        yield Chunk(files, position)
