"""Measure the reading of labelled forms, field by field."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from hatlekha import Reader, Template
from hatlekha.arrays import Array, Grey
from hatlekha.files.picture import Picture
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.forms.results import FieldAnswer
from hatlekha.forms.schema import AnyField
from hatlekha_training.data.form_fields import LabelledPage
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes

_NO_LABEL = "unknown"
_UNREADABLE = "?"
_NOT_READ = "(none)"
_NO_CROP = np.full((8, 8), 255, np.uint8)


@dataclass(frozen=True)
class FormOutcomes:
    pages: int
    aligned: int
    groups: dict[str, tuple[Outcomes, Array]]
    """With each field's crop: for the filled fields of each kind, the empty ones, and those that nobody can read."""


def _comparable(text: str, field: AnyField) -> str:
    """An amount by its value, since writers pad it with zeros or leave them out."""
    is_amount = field.kind == "number" and re.fullmatch(r"-?\d+(\.\d+)?", text)
    return format(Decimal(text).normalize(), "f") if is_amount else text


def _crop(picture: Picture, answer: FieldAnswer | None, rotation: int) -> Grey:
    if answer is None or answer.box is None:
        return _NO_CROP
    crop = picture.upright_crop(answer.box, 2 * FIELD_MARGIN, rotation)
    return crop if crop.size else _NO_CROP


def read_forms(reader: Reader, template: Template, pages: Iterable[LabelledPage]) -> FormOutcomes:
    """The fields of a page that cannot be aligned count as wrong and refused."""
    rows, crops, aligned = defaultdict(list), defaultdict(list), []
    for _, picture, labels in pages:
        reading = reader.form(picture, template)
        aligned.append(bool(reading.fields))
        for field in template.spec.fields:
            if (label := labels.get(field.name, _NO_LABEL)) == _NO_LABEL:
                continue
            group = {"": "empty fields", _UNREADABLE: "unreadable fields"}.get(label, f"{field.kind} fields")
            answer = reading.fields.get(field.name)
            text = _comparable(answer.answer, field) if answer and (answer.answer or answer.accepted) else _NOT_READ
            verdict = (answer.confidence, answer.accepted) if answer else (0.0, False)
            rows[group].append((_comparable(label, field), text, *verdict))
            crops[group].append(_crop(picture, answer, reading.rotation))
    groups = {
        group: (
            Outcomes(*map(np.array, zip(*rows[group], strict=True))),
            Samples.of(some, [""] * len(some), group).images,
        )
        for group, some in sorted(crops.items())
    }
    return FormOutcomes(len(aligned), sum(aligned), groups)
