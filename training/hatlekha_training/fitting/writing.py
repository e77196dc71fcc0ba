"""Change a store so that it is whole at every moment.

Artifacts are named by their content and written first. Replacing the manifest, in one rename, makes the change.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import ConfigDict

from hatlekha.errors import StoreError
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


def write_model(store: Path, manifest: Manifest, files: Mapping[str, bytes]) -> None:
    write_folder(store, store / manifest.charset / manifest.method, manifest, files)


def write_folder(store: Path, folder: Path, manifest: Record, files: Mapping[str, bytes]) -> None:
    folder = folder.resolve()
    before: set[Path] = set()
    with suppress(OSError, StoreError):
        before = _used_files(folder)
    with all_or_nothing() as created:
        for name, data in files.items():
            path = (folder / name).resolve()
            if not path.exists() or path.read_bytes() != data:
                put(path, data, created)
        # An empty `fits` is left out, so that a manifest of an earlier format stays one.
        text = manifest.model_dump_json(indent=1, exclude=None if getattr(manifest, "fits", None) else {"fits"})
        put(folder / MANIFEST, f"{text}\n".encode(), created)
        created.clear()
    # If another manifest cannot be read, it may need the old files: they stay.
    with suppress(OSError, StoreError):
        for other in (folder / MANIFEST, *store.glob(f"*/*/{MANIFEST}")):
            before -= _used_files(other.parent)
        for path in before:
            if path.is_relative_to(store.resolve()):
                path.unlink()
