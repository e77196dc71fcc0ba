"""Labelled forms: a folder with a template.json, and ZIPs of pages with a labels.csv that has a column a field."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from hatlekha import Template
from hatlekha.errors import InvalidData
from hatlekha.files.archives import members, read_member, wrapping_folder
from hatlekha.files.decode import decode, read_file
from hatlekha.files.picture import Picture
from hatlekha.files.tables import heading_of, listed_file, read_table
from hatlekha.forms.alignment import Sheet
from hatlekha.forms.difference import grown
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_training.data.loading import Part, part_path
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress

TEMPLATE_FILE = "template.json"
_LABELS = "labels.csv"
LabelledPage = tuple[str, Picture, dict[str, str]]
"""A file's name, its picture, and the label of each field that has a column."""


def _rows(table: Path, template: Template) -> list[tuple[str, dict[str, str]]]:
    columns = {f"field {name}": [heading_of(name)] for name in template.field_names}
    rows = [row for _, row in read_table(table, {"file": ["file"], **columns}, ["file"], keeps_missing=False)]
    if not rows or len(rows[0]) < 2:
        raise InvalidData(f"{_LABELS} needs a row for each page, and a column for a field of the template.")
    return [(row.pop("file"), {key.removeprefix("field "): label for key, label in row.items()}) for row in rows]


def labelled_pages(path: Path, part: Part, template: Template) -> Iterator[LabelledPage]:
    """Of a folder or a ZIP with a labels.csv, or of that part of a split."""
    path = part_path(path, part) or path
    if (path / _LABELS).is_file():
        for name, labels in progress(_rows(path / _LABELS, template), "reading forms"):
            yield name, decode(read_file(listed_file(path / _LABELS, name))), labels
        return
    if not zipfile.is_zipfile(path):
        raise InvalidData(f"{path} is neither a folder nor a ZIP with a {_LABELS}.")
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        files = dict(members(archive))
        wrapper = wrapping_folder(files, _LABELS)

        def content(name: str) -> bytes:
            if wrapper + name not in files:
                raise InvalidData(f"{path} does not hold {name}.")
            return read_member(archive, files[wrapper + name], DEFAULT_LIMITS)

        (table := Path(folder, _LABELS)).write_bytes(content(_LABELS))
        for name, labels in progress(_rows(table, template), "reading forms"):
            yield name, decode(content(name.replace("\\", "/"))), labels


def number_fields(folder: Path, part: Part) -> Samples:
    """The filled number fields of the pages that can be aligned, cut out. A field's writer is its page."""
    template = Template.load(folder / TEMPLATE_FILE)
    boxes = {field.name: field.boxes[0] for field in template.spec.fields if field.kind == "number"}
    images, texts, pages = [], [], []
    for page, picture, labels in labelled_pages(folder, part, template):
        alignment = template.reference.align(Sheet(picture.grey))
        for name, box in boxes.items():
            if alignment and labels.get(name, "")[:1].isdecimal():
                images.append(alignment.near(box).cut(picture.grey, grown(box, round(FIELD_MARGIN * min(box[2:])))))
                texts.append(labels[name])
                pages.append(page)
    return Samples.of(images, texts, folder.name, pages)
