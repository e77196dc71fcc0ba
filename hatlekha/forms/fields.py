"""Read the fields of an aligned page, each by its kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, get_args

import numpy as np

from hatlekha.arrays import Array, Box
from hatlekha.files.picture import BLANK, Picture, image_box
from hatlekha.forms.difference import OWN_SHARE, Difference
from hatlekha.forms.mark_patches import cut_patches, network_input
from hatlekha.forms.marks import judge_marks
from hatlekha.forms.placement import Alignment, Placement, grown
from hatlekha.forms.results import FieldAnswer, MarkAnswer
from hatlekha.forms.schema import FIELD_KINDS, ChoiceField, TemplateSpec, TickField, WrittenField
from hatlekha.forms.template import Template
from hatlekha.forms.template_page import PreparedPage
from hatlekha.geometry import union
from hatlekha.kind import Models
from hatlekha.numbers.expectation import InDigits
from hatlekha.numbers.kind import NUMBER
from hatlekha.pacing import give_way
from hatlekha.results import Reason
from hatlekha.store.mark_model import MarkModel
from hatlekha.timing import Stopwatch

FIELD_MARGIN = 0.16
"""Of a box's shorter side. So much round it is read with it, shown for review, and fitted on."""
ReadByKind: TypeAlias = Callable[[str, Picture, dict[str, Any]], Any]
"""Reads a picture as a kind of field, with the parameters of that kind's route."""
_ANSWERS = {
    name: one for name, kind in FIELD_KINDS.items() for one in get_args(FieldAnswer) if kind.result in one.__bases__
}
_OVERFLOW = 0.7  # Of a box's shorter side. So far, writing that begins in the box is followed.
_RULE_LENGTH = 1.2  # Of a box's height. No stroke in it runs straight for so long.
_WIDEST_STROKE = 15  # Pixels, at the reference's working size.
_TALLEST_WRITING = 60  # The same.
_WALL = 4  # The same.
_ROOM = 0.45  # Of the writing's height, that is kept above and below it in a tall box.
_TALLEST_CUT = 600  # Pixels.
_MOST_HIDDEN = 0.5  # Of a box's print.
_LONGEST_HIDDEN = 0.7  # Of a box's shorter side, which is about the width of a digit.


def read_field(models: Models, name: str, picture: Picture, parameters: dict[str, Any]) -> Any:
    return FIELD_KINDS[name].read(models, picture, FIELD_KINDS[name].options.of(**parameters))


def parameters_of(field: WrittenField, spec: TemplateSpec, min_confidence: float | None) -> dict[str, Any]:
    """The field's own, over the template's and the request's."""
    defaults: dict[str, Any] = {} if min_confidence is None else {"min_confidence": min_confidence}
    if spec.charset and issubclass(FIELD_KINDS[field.kind].options, InDigits):
        defaults["charset"] = spec.charset
    if field.kind == NUMBER.name:
        defaults["upright"] = True  # Alignment has turned the page.
    return defaults | field.parameters()


def _share_within(mark: Box, box: Box) -> float:
    overlaps = (min(mark[i] + mark[i + 2], box[i] + box[i + 2]) - max(mark[i], box[i]) for i in (0, 1))
    return math.prod(max(overlap, 0) for overlap in overlaps) / max(mark[2] * mark[3], 1)


def _area_to_read(field: WrittenField, marks: list[Box]) -> tuple[float, float, float, float]:
    """The box with a margin, widened to the writing that overflows it, and in a tall box lowered round the writing."""
    box = field.boxes[0]
    margin = 0 if field.kind == "character" else FIELD_MARGIN * min(box[2:])
    if not marks:
        return grown(box, margin)
    writing = union(marks)
    x, y, width, height = grown(union([box, writing]), margin)
    if field.kind == "number" and "cells" not in field.parameters():
        room = _ROOM * max(writing[3], 0.3 * box[3])
        top, bottom = max(y, writing[1] - room), min(y + height, writing[1] + writing[3] + room)
        y, height = top, bottom - top
    return x, y, width, height


def _is_own_writing(reading: Any, box: Box, area: Sequence[float], zoom: float) -> bool:
    """Whether what was read in a crop of `area` lies in the field, and not in its neighbour."""
    parts = [part.box for part in getattr(reading, "digits", None) or getattr(reading, "lines", [])]
    left, top, width, height = (round(value * zoom) for value in (box[0] - area[0], box[1] - area[1], *box[2:]))
    return not parts or _share_within(union(parts), (left, top, width, height)) > OWN_SHARE


def _refused(answer: FieldAnswer, reason: Reason) -> FieldAnswer:
    answer.accepted, answer.reason = False, reason
    return answer


@dataclass(frozen=True)
class _Ink:
    """What the page and the reference differ by, in a written field."""

    added: list[Box]
    """The marks that the reference lacks, with what of them overflows the box."""
    every: list[Box]
    is_obscured: bool


@dataclass(frozen=True)
class AlignedPage:
    template: Template
    page: PreparedPage
    picture: Picture
    alignment: Alignment
    model: MarkModel
    read_by_kind: ReadByKind
    min_confidence: float | None

    def _is_in_sight(self, points: Array) -> bool:
        return bool(points.min() >= 0 and (points <= self.picture.grey.shape[::-1]).all())

    def _ink(self, box: Box, placement: Placement) -> _Ink:
        reference, side = self.page.reference, min(box[2:])
        area = grown(box, _OVERFLOW * min(side, _TALLEST_WRITING / reference.zoom))
        difference = Difference.of(reference, self.picture.grey, placement, area, _WIDEST_STROKE / reference.zoom)
        interior = grown(box, -min(_WALL / reference.zoom, side / 8))
        is_handwritten = self.page.handwriting_in(area, difference.page.shape)
        is_handwritten[difference.window(interior)] = True  # A neat word's headline may pass for print, and is no rule.
        share, length = difference.hidden_print(grown(box, FIELD_MARGIN * side), is_handwritten, side)
        is_obscured = share > _MOST_HIDDEN or length > _LONGEST_HIDDEN * side
        return _Ink(*difference.marks(interior, _RULE_LENGTH * box[3]), is_obscured)

    @cached_property
    def _is_the_reference(self) -> bool:
        """Whether this is the very sheet that a filled reference shows."""
        boxes = [field.boxes[0] for field in self.page.fields if isinstance(field, WrittenField)]
        inks = ((self.page.is_filled_in(box), self._ink(box, self.alignment.near(box))) for box in boxes)
        return any(map(self.page.is_filled_in, boxes + self.page.mark_boxes)) and all(
            not ink.added and (ink.every or not is_filled) for is_filled, ink in inks
        )

    def _move_boxes(self, reading: Any, placement: Placement, area: Sequence[float], zoom: float) -> None:
        """From the crop that was read into the page."""
        lines = getattr(reading, "lines", [])
        for part in (*getattr(reading, "digits", []), *lines, *(word for line in lines for word in line.words)):
            part.box = image_box(
                self.picture, placement.corners(np.divide(part.box, zoom) + np.array([*area[:2], 0, 0]))
            )

    def written(self, field: WrittenField, **changes: Any) -> FieldAnswer:
        """A number, a code, a text or a character. `changes` replace some of its parameters."""
        give_way()
        box, parameters = field.boxes[0], parameters_of(field, self.template.spec, self.min_confidence) | changes
        placement = self.alignment.near(box)
        ink = self._ink(box, placement)
        area = _area_to_read(field, ink.added + ink.every)
        zoom = min(placement.scale(box), _TALLEST_CUT / min(area[2:]))
        reading = self.read_by_kind(field.kind, Picture.of(placement.cut(self.picture.grey, area, zoom)), parameters)
        is_own = _is_own_writing(reading, box, area, zoom)
        self._move_boxes(reading, placement, area, zoom)
        is_legible = is_own and bool(reading.text) and reading.confidence > 0.5
        # Writing can hide under a filled reference's own, so the difference alone does not make a field empty.
        if is_empty := not ink.added and (reading.reason == "blank" or not (is_legible or ink.every)):
            reading = replace(
                self.read_by_kind(field.kind, BLANK, parameters), accepted=True, reason=None, confidence=1.0
            )
        text = getattr(reading, "date", None) or getattr(reading, "number", None) or reading.text or ""
        where = {"kind": field.kind, "box": image_box(self.picture, placement.corners(box)), "page": self.page.number}
        answer = _ANSWERS[field.kind](**vars(reading) | where | {"answer": text})
        if not self._is_in_sight(placement.corners(grown(box, -0.1 * min(box[2:])))):
            return _refused(answer, "cut_off")
        if ink.is_obscured:
            answer.confidence = 0.0 if is_empty else answer.confidence
            return _refused(answer, "obscured")
        if is_empty:
            return _refused(answer, "missing") if field.required else answer
        if answer.reason == "blank" or not is_own:
            return _refused(answer, "unread_writing")
        # With nothing added, what was read may be the form's own print, such as the 20 of a year.
        return _refused(answer, "same_as_reference") if not ink.added and not self._is_the_reference else answer

    def _marked(self, field: TickField | ChoiceField, corners: Array, probabilities: Array) -> FieldAnswer:
        thresholds = field.min_confidence, self.min_confidence, self.model.manifest.threshold
        verdict = judge_marks(field, probabilities, next(one for one in thresholds if one is not None))
        answer = MarkAnswer(
            **verdict._asdict(),
            accepted=verdict.reason is None,
            kind=field.kind,
            box=image_box(self.picture, corners.reshape(-1, 2)),
            page=self.page.number,
        )
        is_in_sight = self._is_in_sight(0.8 * corners + 0.2 * corners.mean(axis=1, keepdims=True))
        return answer if is_in_sight else _refused(answer, "cut_off")

    def _read_marks(self) -> dict[str, FieldAnswer]:
        """All the page's boxes go through the network together."""
        if not (boxes := self.page.mark_boxes):
            return {}
        corners, answers, start = self.alignment.corners(boxes), {}, 0
        planes = network_input(cut_patches(self.picture.grey, boxes, corners), self.page.mark_patches, boxes)
        probabilities = self.model.probabilities(planes)
        for field in self.page.fields:
            if isinstance(field, TickField | ChoiceField):
                own = slice(start, start := start + len(field.boxes))
                answers[field.name] = self._marked(field, corners[own], probabilities[own])
        return answers

    def read_fields(self, watch: Stopwatch) -> dict[str, FieldAnswer]:
        """In the template's order."""
        marks = self._read_marks()
        of_another_edition = self.page.captions.fields_that_differ(self.picture.grey, self.alignment)
        watch.lap("model")
        answers = {
            field.name: self.written(field) if isinstance(field, WrittenField) else marks[field.name]
            for field in self.page.fields
        }
        for name in of_another_edition:
            if answers[name].reason not in ("cut_off", "obscured"):
                _refused(answers[name], "wrong_form")
        return answers
