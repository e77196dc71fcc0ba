"""What the web page's exports say beside their labels: the page that each image came from, and its batch's rules."""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hatlekha.arrays import Grey
from hatlekha.errors import InvalidData
from hatlekha.files.archives import members, read_member, wrapping_folder
from hatlekha.files.tables import FILE_COLUMN, TABLE_SUFFIXES, read_table
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_training.data.loading import load, part_path

_LABELS, _RULES = "labels.csv", "rules.json"
_FORMAT_VERSION = 1
_COLUMNS = {"file": FILE_COLUMN, "original": ("original",), "rules": ("rules",)}


@dataclass(frozen=True)
class LabelledImage:
    grey: Grey
    label: str
    page: str
    rules: dict[str, Any]
    """The options that it was read with."""


@contextmanager
def file_beside_labels(path: Path, name: str) -> Iterator[Path | None]:
    """A file of the folder or ZIP that holds a labels.csv, as one on disk."""
    if not zipfile.is_zipfile(path):
        own = path if name == _LABELS and path.suffix.lower() in TABLE_SUFFIXES else None
        found = own or (path if path.is_dir() else path.parent) / name
        yield found if found.is_file() else None
        return
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        files = dict(members(archive))
        if member := files.get(wrapping_folder(files, _LABELS) + name):
            Path(folder, name).write_bytes(read_member(archive, member, DEFAULT_LIMITS))
        yield Path(folder, name) if member else None


def _rules_by_number(path: Path) -> dict[str, dict[str, Any]]:
    with file_beside_labels(path, _RULES) as file:
        try:
            if file is None:
                return {}
            content = json.loads(file.read_bytes())
            if content["format_version"] > _FORMAT_VERSION:
                raise InvalidData(f"{path}: its {_RULES} is of a newer release. Upgrade hatlekha.")
            return {str(number): dict(rules) for number, rules in enumerate(content["rules"], 1)}
        except (ValueError, KeyError, TypeError) as error:
            raise InvalidData(f"{path}: its {_RULES} is damaged. Export the sample again.") from error


def labelled_images(path: Path, encoding: str | None) -> list[LabelledImage]:
    """The test part of any labelled data. An image that names no `original` is a page of its own."""
    samples, part = load(path, "test", encoding), part_path(path, "test") or path
    rules, rows = _rules_by_number(part), {}
    with file_beside_labels(part, _LABELS) as table:
        if table and (part.is_dir() or part.suffix.lower() in (".zip", *TABLE_SUFFIXES)):
            rows = {row["file"]: row for _, row in read_table(table, _COLUMNS, ("file",), encoding)}
    images = []
    for place, (grey, label, name) in enumerate(
        zip(samples.images, samples.labels.tolist(), samples.names.tolist(), strict=True)
    ):
        row = rows.get(name, {"original": "", "rules": ""})
        number = row["rules"].removesuffix(".0")  # As a spreadsheet may save it.
        if number and number not in rules:
            raise InvalidData(f"{path}: {name} was read with rules that are not in a {_RULES} beside its labels.")
        images.append(LabelledImage(grey, label, f"{path} {row['original'] or place}", rules.get(number, {})))
    return images
