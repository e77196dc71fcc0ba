"""The number fields of labelled forms, cut out as strings."""

import csv
import io
import json
import zipfile
from pathlib import Path

from hatlekha.files.decode import decode
from hatlekha.forms.alignment import Reference
from hatlekha_training.data.loading import Part
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress

_MARGIN = 0.16  # Of a field's height, on each side.


def number_fields(folder: Path, part: Part) -> Samples:
    """Each filled number field of the pages that can be aligned. A field's writer is its page.

    `folder` has a template.json, its reference, and the part's ZIP of pages with a labels.csv.
    """
    template = json.loads((folder / "template.json").read_text())
    boxes = {field["name"]: field["box"] for field in template["fields"] if field["kind"] == "number"}
    reference = Reference(decode(folder / template["reference"]).grey, list(boxes.values()))
    images, labels, pages = [], [], []
    with zipfile.ZipFile(folder / f"{part}.zip") as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read("labels.csv").decode())))
        for row in progress(rows, f"aligning {folder.name}"):
            page = decode(archive.read(row["file"])).grey
            alignment = reference.align(page)
            for name, (x, y, width, height) in boxes.items():
                if alignment and row[name][:1].isdecimal():
                    margin = round(_MARGIN * height)
                    images.append(
                        alignment.cut(page, (x - margin, y - margin, width + 2 * margin, height + 2 * margin))
                    )
                    labels.append(row[name])
                    pages.append(row["file"])
    return Samples.of(images, labels, folder.name, pages)
