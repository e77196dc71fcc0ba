"""Measure the reading of labelled forms, field by field."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from hatlekha import FormReading, Reader, Template
from hatlekha.arrays import Array, Grey
from hatlekha.files.picture import Picture
from hatlekha.forms.fields import FIELD_MARGIN
from hatlekha.forms.kind import FormOptions, form_request
from hatlekha.forms.results import FieldAnswer, MarkAnswer
from hatlekha.forms.schema import AnyField
from hatlekha.timing import Stopwatch
from hatlekha_training.data.form_fields import LabelledForm
from hatlekha_training.data.form_labels import NO_LABEL, UNREADABLE
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes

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
    is_amount = field.kind in ("number", "postal-code") and re.fullmatch(r"-?\d+(\.\d+)?", text)
    return format(Decimal(text).normalize(), "f") if is_amount else text


def _crop(pictures: Sequence[Picture], reading: FormReading, answer: FieldAnswer | None) -> Grey:
    if answer is None or answer.box is None:
        return _NO_CROP
    page = next(page for page in reading.pages if page.page == answer.page)
    crop = pictures[int(page.name or 1) - 1].upright_crop(answer.box, 2 * FIELD_MARGIN, page.rotation)
    return crop if crop.size else _NO_CROP


def read_forms(reader: Reader, template: Template, forms: Iterable[LabelledForm]) -> FormOutcomes:
    """The fields of a page that cannot be aligned count as wrong and refused."""
    rows, crops, aligned = defaultdict(list), defaultdict(list), []
    request = form_request(reader, FormOptions.of(template=template))
    for _, pictures, labels in forms:
        reading = request.read_record(pictures, Stopwatch())
        aligned.append(bool(reading.fields))
        for field in template.spec.all_fields:
            if (label := labels.get(field.name, NO_LABEL)) == NO_LABEL:
                continue
            group = {"": "empty fields", UNREADABLE: "unreadable fields"}.get(label, f"{field.kind} fields")
            answer = reading.fields.get(field.name)
            text = _comparable(answer.answer, field) if answer and (answer.answer or answer.accepted) else _NOT_READ
            verdict = (answer.confidence, answer.accepted) if answer else (0.0, False)
            rows[group].append((_comparable(label, field), text, *verdict))
            crops[group].append(_crop(pictures, reading, answer))
    groups = {
        group: (
            Outcomes(*map(np.array, zip(*rows[group], strict=True))),
            Samples.of(some, [""] * len(some), group).images,
        )
        for group, some in sorted(crops.items())
    }
    return FormOutcomes(len(aligned), sum(aligned), groups)


def mark_answers(
    reader: Reader, template: Template, forms: Iterable[LabelledForm]
) -> Iterator[tuple[str, MarkAnswer, str]]:
    """Each labelled tick and choice, read with no threshold, between its page's name and its label."""
    request = form_request(reader, FormOptions.of(template=template, min_confidence=0))
    for page, pictures, labels in forms:
        for name, answer in request.read_record(pictures, Stopwatch()).fields.items():
            if isinstance(answer, MarkAnswer) and labels.get(name, NO_LABEL) != NO_LABEL:
                yield page, answer, labels[name]
