"""Record in a manifest the run that made its model, after those that made the model it started from."""

import hashlib
import shlex
from argparse import Namespace
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TypeVar

from hatlekha import __version__
from hatlekha.files.tables import TABLE_SUFFIXES
from hatlekha.store.english_model import EnglishManifest
from hatlekha.store.manifest import FORMAT_VERSION, Manifest
from hatlekha.store.mark_model import MarkManifest
from hatlekha.store.provenance import Fit
from hatlekha.store.table_model import TableManifest
from hatlekha.store.text_model import TextManifest
from hatlekha_training.data.formats import read_samples

AnyManifest = TypeVar("AnyManifest", Manifest, TextManifest, EnglishManifest, MarkManifest, TableManifest)


@cache
def _file_digest(path: Path, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_digest(path: Path, encoding: str | None = None) -> str:
    """A file's SHA-256. A folder's is that of a line `digest  name` for each file, and a CSV's covers its images."""
    if path.is_dir():
        files = sorted(one for one in path.rglob("*") if one.is_file())
        lines = (f"{_file_digest(one, one.stat().st_mtime_ns)}  {one.relative_to(path).as_posix()}\n" for one in files)
        return hashlib.sha256("".join(lines).encode(errors="surrogateescape")).hexdigest()
    digest = _file_digest(path, path.stat().st_mtime_ns)
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return digest
    images = read_samples(path, path.stem, encoding).images
    return hashlib.sha256(b"".join([digest.encode(), *(image.tobytes() for image in images)])).hexdigest()


def this_fit(arguments: Namespace, seed: int, data: Iterable[Path], parent: str | None = None) -> Fit:
    """`parent` is the name of the network, or the version of the model, that it went on from."""
    return Fit(
        command=shlex.join(["hatlekha-train", *arguments.words]),
        release=__version__,
        seed=seed,
        data={path.as_posix(): data_digest(path, getattr(arguments, "encoding", None)) for path in data},
        parent=parent,
    )


def recorded(manifest: AnyManifest, fit: Fit, earlier: Iterable[Fit] = ()) -> AnyManifest:
    changes: dict[str, object] = {"fits": [*earlier, fit]}
    if isinstance(manifest, Manifest | TextManifest):
        changes["format_version"] = FORMAT_VERSION
    if isinstance(manifest, Manifest):
        changes["command"] = fit.command
    return manifest.model_copy(update=changes)
