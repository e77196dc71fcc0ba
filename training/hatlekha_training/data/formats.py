"""Read labelled images from npz, IDX, a folder or ZIP with a folder per class, or a CSV manifest."""

import gzip
import re
import struct
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import ascii_digits
from hatlekha.errors import HatlekhaError, InvalidData
from hatlekha.files.archives import folder_files, members, read_member, wrapping_folder
from hatlekha.files.decode import decode, read_file
from hatlekha.files.grey import array_to_grey
from hatlekha.files.tables import FILE_COLUMN, TABLE_SUFFIXES, listed_file, read_table
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress

_COLUMNS = {
    "file": FILE_COLUMN,
    "label": ("label", "text", "class", "character", "digit", "code", "target"),
    "writer": ("writer", "writerid", "author", "form"),
    # These three are in hatlekha's own results.
    "number": ("number",),
    "reviewed": ("reviewed",),
    "model_version": ("modelversion",),
}
_LABEL_TABLE = "labels.csv"
_NOTES = (".txt", ".md", ".csv", ".json", ".xml")
_Row = tuple[int, dict[str, str]]
Entry = tuple[str, str, str, Callable[[], bytes]]
"""A file's name, label and writer, and how to read it."""


def read_samples(path: Path, source: str, encoding: str | None = None) -> Samples:
    if not path.exists():
        raise InvalidData(f"{path} does not exist.")
    try:
        if path.is_dir():
            files = {name: partial(read_file, path / name) for name in folder_files(path)}
            if (table := path / wrapping_folder(files, _LABEL_TABLE) / _LABEL_TABLE).exists():
                return _decode_all(_listed(table, encoding), source)
            return _decode_all(_by_folder(files), source)
        if path.suffix.lower() in TABLE_SUFFIXES:
            return _decode_all(_listed(path, encoding), source)
        if path.suffix.lower() == ".zip":
            return _read_zip(path, source, encoding)
        if path.suffix.lower() == ".npz" or "idx3" in path.name:
            return _read_npz(path, source) if path.suffix.lower() == ".npz" else _read_idx(path, source)
    except HatlekhaError:
        raise
    except (OSError, EOFError, ValueError, struct.error, zipfile.BadZipFile) as error:
        raise InvalidData(f"{path} is damaged: {error}") from error
    raise InvalidData(f"{path} is not npz, IDX (the images-idx3 file), CSV, a ZIP or a folder.")


def _from_arrays(path: Path, images: Array, labels: Array, source: str, writers: Array | None = None) -> Samples:
    if images.ndim not in (3, 4) or labels.size != len(images) or (writers is not None and len(writers) != len(images)):
        raise InvalidData(f"{path} needs N x H x W images and N labels; it has {images.shape} and {labels.shape}.")
    if labels.dtype.kind == "f":
        labels = labels.astype(int)
    texts = [label.decode() if isinstance(label, bytes) else str(label) for label in labels.ravel().tolist()]
    names = [unicodedata.normalize("NFC", text) for text in texts]
    known = None if writers is None else writers.astype(str).tolist()
    return Samples.of([array_to_grey(image) for image in images], names, source, known)


def _read_npz(path: Path, source: str) -> Samples:
    with np.load(path, allow_pickle=False) as arrays:
        if "images" not in arrays or "labels" not in arrays:
            raise InvalidData(f"{path} needs the arrays 'images' and 'labels'; it has {list(arrays)}.")
        return _from_arrays(path, arrays["images"], arrays["labels"], source, arrays.get("writers"))


def _idx_array(path: Path) -> Array:
    data = path.read_bytes()
    data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
    if data[:3] != b"\0\0\x08" or len(data) < 8:
        raise InvalidData(f"{path} is not an IDX file of bytes.")
    shape = struct.unpack_from(f">{data[3]}I", data, 4)
    return np.frombuffer(data, np.uint8, offset=4 + 4 * data[3]).reshape(shape)


def _read_idx(path: Path, source: str) -> Samples:
    labels = path.with_name(path.name.replace("images", "labels").replace("idx3", "idx1"))
    if not labels.exists():
        raise InvalidData(f"{path} needs its labels beside it, in {labels.name}.")
    return _from_arrays(path, _idx_array(path), _idx_array(labels), source)


def _read_zip(path: Path, source: str, encoding: str | None) -> Samples:
    with zipfile.ZipFile(path) as archive:
        files = {name: partial(read_member, archive, member, DEFAULT_LIMITS) for name, member in members(archive)}
        wrapper = wrapping_folder(files, _LABEL_TABLE)
        files = {name.removeprefix(wrapper): read for name, read in files.items()}
        if _LABEL_TABLE not in files:
            return _decode_all(_by_folder(dict(sorted(files.items()))), source)
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, _LABEL_TABLE)
            table.write_bytes(files[_LABEL_TABLE]())
            listed = _listed(table, encoding)
        if missing := [name for name, *_ in listed if name not in files]:
            raise InvalidData(f"{path}: {_LABEL_TABLE} lists {missing[0]}, which is not in the ZIP.")
        return _decode_all([(name, label, writer, files[name]) for name, label, writer, _ in listed], source)


def _by_folder(files: "dict[str, partial[bytes]]") -> list[Entry]:
    if tables := [name for name in files if PurePosixPath(name).name == _LABEL_TABLE]:
        raise InvalidData(f"{tables[0]} labels only some of these files. Give the folder that it is in.")
    images = {name: read for name, read in files.items() if not name.lower().endswith(_NOTES)}
    if loose := [name for name in images if "/" not in name]:
        raise InvalidData(f"{loose[0]} is in no class folder. Use a folder per class, or add a {_LABEL_TABLE}.")
    return [
        (name, unicodedata.normalize("NFC", PurePosixPath(name).parent.name), "", read) for name, read in images.items()
    ]


def _reviewed(table: Path, rows: list[_Row]) -> list[_Row]:
    """Of a results file. The other rows are a model's own answers, from which it has nothing to learn."""
    kept = [(line, row) for line, row in rows if row["reviewed"].lower() == "true" and row["label"]]
    if not kept:
        raise InvalidData(f"{table} is a results file with no reviewed rows. Review it on the web page's Batch tab.")
    for _, row in kept:
        for column in ("file", "number"):  # An apostrophe kept a spreadsheet from running it.
            row[column] = re.sub(r"^'(?=\s*[-=+@])", "", row[column])
        # A spreadsheet may have rewritten `number`, so it lends its signs only while it has the same digits.
        if row["number"] and ascii_digits(row["number"]) == ascii_digits(row["label"]):
            digits = filter(str.isdecimal, row["label"])
            row["label"] = "".join(next(digits) if c.isdecimal() else c for c in row["number"])
    return kept


def _listed(table: Path, encoding: str | None) -> list[Entry]:
    entries: list[Entry] = []
    rows = list(read_table(table, _COLUMNS, ("file", "label"), encoding))
    if any(row["model_version"] for _, row in rows):
        rows = _reviewed(table, rows)
    kept_its_script = encoding is not None or any(not row["label"].isascii() for _, row in rows)
    for line, row in rows:
        if not row["file"] or not row["label"]:
            raise InvalidData(f"{table}, line {line}: a row needs both a file and a label.")
        if set(row["label"]) == {"?"} and not kept_its_script:
            raise InvalidData(f"{table}, line {line}: the label is '?', so saving lost it. Save it as CSV UTF-8.")
        entries.append((row["file"], row["label"], row["writer"], partial(read_file, listed_file(table, row["file"]))))
    return entries


def _decode_all(entries: Iterable[Entry], source: str) -> Samples:
    images, names, labels, writers = [], [], [], []
    for name, label, writer, read in progress(entries, f"reading {source}"):
        try:
            images.append(decode(read()).grey)
        except HatlekhaError as error:
            raise InvalidData(f"{source}, {name}: {error}") from error
        names.append(name)
        labels.append(label)
        writers.append(writer)
    return Samples.of(images, labels, source, writers, names)
