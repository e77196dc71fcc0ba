"""Change a store so that it is whole at every moment.

Artifacts are named by their content and written first. One more file then makes the change: see `store.changes`.
"""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import ConfigDict

from hatlekha.errors import StoreError
from hatlekha.store.changes import CHANGE_FILE, STAGED, finish_change
from hatlekha.store.manifest import MANIFEST, Manifest, parse_record
from hatlekha.store.provenance import Record


@contextmanager
def all_or_nothing() -> Iterator[list[Path]]:
    """Removes the paths that were noted, last first, unless the block ends well."""
    created: list[Path] = []
    try:
        yield created
    except BaseException:
        for path in reversed(created):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        raise


def put(path: Path, data: bytes, created: list[Path]) -> None:
    for folder in reversed(path.parents):
        if not folder.exists():
            created.append(folder)
            folder.mkdir()
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    created += [partial] if path.exists() else [partial, path]
    with partial.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


class _AnyManifest(Record):
    model_config = ConfigDict(extra="ignore")
    files: dict[str, str]


def _used_files(folder: Path) -> set[Path]:
    return {(folder / name).resolve() for name in parse_record(_AnyManifest, (folder / MANIFEST).read_bytes()).files}


class Folder(NamedTuple):
    path: str
    """Within a store."""
    manifest: Record
    files: Mapping[str, bytes]


def folder_of(manifest: Manifest, files: Mapping[str, bytes]) -> Folder:
    return Folder(f"{manifest.charset}/{manifest.method}", manifest, files)


def write_model(store: Path, manifest: Manifest, files: Mapping[str, bytes]) -> None:
    write_folders(store, [folder_of(manifest, files)])


def _stage(folder: Path, manifest: Record, files: Mapping[str, bytes], created: list[Path]) -> None:
    for name, data in files.items():
        path = (folder / name).resolve()
        if not path.exists() or path.read_bytes() != data:
            put(path, data, created)
    # An empty `fits` is left out, so that a manifest of an earlier format stays one.
    text = manifest.model_dump_json(indent=1, exclude=None if getattr(manifest, "fits", None) else {"fits"})
    put(folder / STAGED, f"{text}\n".encode(), created)


def _replace_manifest(folder: Path, created: list[Path]) -> None:
    try:
        (folder / STAGED).replace(folder / MANIFEST)
    finally:
        if not (folder / STAGED).exists():  # Ctrl-C may come just after the rename.
            created.clear()


def write_folders(store: Path, folders: Sequence[Folder]) -> None:
    """All of them, or none."""
    finish_change(store)
    paths, before = [(store / one.path).resolve() for one in folders], set[Path]()
    for path in paths:
        with suppress(OSError, StoreError):
            before |= _used_files(path)
    with all_or_nothing() as created:
        for path, one in zip(paths, folders, strict=True):
            _stage(path, one.manifest, one.files, created)
        if len(paths) == 1:
            _replace_manifest(paths[0], created)
        else:
            put(store / CHANGE_FILE, json.dumps([one.path for one in folders]).encode(), created)
            created.clear()
    try:
        finish_change(store)
    except BaseException:  # Such as Ctrl-C. The change is made by now.
        finish_change(store)
        raise
    # If another manifest cannot be read, it may need the old files: they stay.
    with suppress(OSError, StoreError):
        for other in {*paths, *(path.parent for path in store.glob(f"*/*/{MANIFEST}"))}:
            before -= _used_files(other)
        for path in before:
            if path.is_relative_to(store.resolve()):
                path.unlink()
