"""List a job's files, one at a time and always in the same order."""

import os
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hatlekha.errors import HatlekhaError, InvalidData, UnreadableFile
from hatlekha.files.archives import is_clutter, members, natural_order
from hatlekha.files.decode import read_file
from hatlekha.files.tables import FILE_COLUMN, TABLE_SUFFIXES, listed_file, read_table
from hatlekha.limits import Limits
from hatlekha_service.unpacking import member_content, open_zip


class Entry(NamedTuple):
    name: str
    read: Callable[[], bytes | HatlekhaError]
    path: Path | None = None
    """Where it lies, if it is a file of its own."""


def safe_name(name: str) -> str:
    """A file name whose bytes are not UTF-8, spelt so that it can be written."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def file_content(path: Path, limits: Limits) -> bytes | HatlekhaError:
    try:
        return read_file(path, limits.for_batch_files)
    except HatlekhaError as error:
        return type(error)(safe_name(error.detail))


def _walk(folder: Path, prefix: str, limits: Limits, skip: Collection[str], sorts_all_digits: bool) -> Iterator[Entry]:
    try:
        names = sorted(os.listdir(folder), key=partial(natural_order, in_any_script=sorts_all_digits))
    except OSError as error:
        yield Entry(safe_name(prefix), partial(UnreadableFile, f"Cannot list this folder: {error.strerror}."))
        return
    for name in names:
        path = folder / name
        if is_clutter(name) or str(path) in skip:
            continue
        if path.is_dir():
            if not folder.resolve().is_relative_to(path.resolve()):  # A link that leads back up would never end.
                yield from _walk(path, f"{prefix}{name}/", limits, skip, sorts_all_digits)
        else:
            yield Entry(safe_name(prefix + name), partial(file_content, path, limits), path)


def list_entries(
    source: Path, limits: Limits, skip: Collection[Path], encoding: str | None, sorts_all_digits: bool = True
) -> Iterator[Entry]:
    """Each file's name and how to read it. An entry can be read only until the listing ends."""
    if source.is_dir():
        yield from _walk(source.resolve(), "", limits, {str(path.resolve()) for path in skip}, sorts_all_digits)
    elif not source.exists():
        raise InvalidData(f"{source} does not exist.")
    elif source.suffix.lower() in TABLE_SUFFIXES:
        for line, row in read_table(source, {"file": FILE_COLUMN}, ["file"], encoding):
            if row["file"]:
                path = listed_file(source, row["file"])
                yield Entry(row["file"], partial(file_content, path, limits), path)
            else:
                yield Entry(f"line {line}", partial(UnreadableFile, "This row of the manifest names no file."))
    elif source.suffix.lower() == ".zip":
        with source.open("rb") as file:
            archive = open_zip(file)
            for name, member in members(archive):
                yield Entry(name, partial(member_content, archive, member, limits))
    else:
        yield Entry(safe_name(source.name), partial(file_content, source, limits), source)
