"""Labelled tables: beside each page lies a CSV of the same name, with no header, that holds a block of its cells."""

import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from hatlekha.errors import InvalidData
from hatlekha.files.archives import folder_files, members, read_member
from hatlekha.files.decode import read_file
from hatlekha.files.formats import sniff
from hatlekha.files.tables import read_grid
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_training.progress import progress

_SUFFIXES = (".csv", ".tsv")


class LabelledTable(NamedTuple):
    name: str
    image: bytes
    labels: list[list[str]]


def _pairs(path: Path, files: Mapping[str, Callable[[], bytes]], encoding: str | None) -> Iterator[LabelledTable]:
    parts = {name: (str(own.with_suffix("")), own.suffix.lower()) for name in files if (own := PurePosixPath(name))}
    tables = {stem: name for name, (stem, suffix) in parts.items() if suffix in _SUFFIXES}
    pages = [name for name, (stem, suffix) in parts.items() if stem in tables and suffix not in _SUFFIXES]
    if not pages:
        raise InvalidData(f"{path} holds no image with a CSV of the same name beside it.")
    with tempfile.TemporaryDirectory() as folder:
        for name in progress(sorted(pages), "reading tables"):
            if sniff(image := files[name]()):
                labels = tables[parts[name][0]]
                (table := Path(folder, PurePosixPath(labels).name)).write_bytes(files[labels]())
                yield LabelledTable(name, image, read_grid(table, encoding))


def labelled_tables(path: Path, encoding: str | None = None) -> Iterator[LabelledTable]:
    """Of a folder or a ZIP."""
    if path.is_dir():
        yield from _pairs(path, {name: partial(read_file, path / name) for name in folder_files(path)}, encoding)
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            files = {name: partial(read_member, archive, member, DEFAULT_LIMITS) for name, member in members(archive)}
            yield from _pairs(path, files, encoding)
    else:
        raise InvalidData(f"{path} is neither a folder nor a ZIP of pages, each with a CSV beside it.")
