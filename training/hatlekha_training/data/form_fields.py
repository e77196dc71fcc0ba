"""Labelled forms: a folder with a template.json, and ZIPs of pages with a labels.csv that has a column a field."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from hatlekha import Template
from hatlekha.errors import InvalidData
from hatlekha.files.archives import members, read_member, wrapping_folder
from hatlekha.files.decode import open_document, read_file
from hatlekha.files.picture import Picture
from hatlekha.files.tables import listed_file
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.forms.placement import grown
from hatlekha.forms.sheet import Sheet
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_training.data.exported import file_beside_labels
from hatlekha_training.data.form_labels import read_form_labels
from hatlekha_training.data.loading import Part, part_path
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress

TEMPLATE_FILE = "template.json"
_LABELS = "labels.csv"
LabelledForm = tuple[str, list[Picture], dict[str, str]]
"""A file's name, its pages, and the label of each field that has a column."""


def _pages(content: bytes) -> list[Picture]:
    document = open_document(content)
    return list(map(document.page, range(document.pages)))


def template_of(path: Path, named: Path | None) -> Template:
    """The one that is named, or else the one in the data or beside it."""
    with file_beside_labels(path, TEMPLATE_FILE) as own:
        return Template.load(named or own or (path if path.is_dir() else path.parent) / TEMPLATE_FILE)


def labelled_forms(path: Path, part: Part, template: Template) -> Iterator[LabelledForm]:
    """Of a folder or a ZIP with a labels.csv, or of that part of a split."""
    path = part_path(path, part) or path
    if (path / _LABELS).is_file():
        for name, labels in progress(read_form_labels(path / _LABELS, template), "reading forms"):
            yield name, _pages(read_file(listed_file(path / _LABELS, name))), labels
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
        for name, labels in progress(read_form_labels(table, template), "reading forms"):
            yield name, _pages(content(name.replace("\\", "/"))), labels


def number_fields(folder: Path, part: Part) -> Samples:
    """The filled number fields of the pages that can be aligned, cut out. A field's writer is its page."""
    template = Template.load(folder / TEMPLATE_FILE)
    boxes = {field.name: field.boxes[0] for field in template.spec.fields if field.kind == "number"}
    images, texts, pages = [], [], []
    for page, (picture,), labels in labelled_forms(folder, part, template):
        alignment = template.reference.align(Sheet(picture.grey))
        for name, box in boxes.items():
            if alignment and labels.get(name, "")[:1].isdecimal():
                images.append(alignment.near(box).cut(picture.grey, grown(box, round(FIELD_MARGIN * min(box[2:])))))
                texts.append(labels[name])
                pages.append(page)
    return Samples.of(images, texts, folder.name, pages)
