"""Read one field of an aligned page, by its kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from hatlekha.arrays import Box
from hatlekha.files.picture import BLANK, Picture, image_box
from hatlekha.forms.alignment import Alignment, Placement
from hatlekha.forms.difference import OWN_SHARE, Difference, grown
from hatlekha.forms.marks import coverage, mark_probabilities
from hatlekha.forms.results import CharacterAnswer, FieldAnswer, MarkAnswer, NumberAnswer, PostalAnswer, TextAnswer
from hatlekha.forms.schema import AnyField, ChoiceField, NumberField, PostalField, TickField, WrittenField
from hatlekha.forms.template import Template
from hatlekha.geometry import union
from hatlekha.results import Alternative, Reason

FIELD_MARGIN = 0.16
"""Of a box's shorter side. So much round it is read with it, shown for review, and fitted on."""
ReadByKind: TypeAlias = Callable[[str, Picture, dict[str, Any]], Any]
"""Reads a picture as a kind of field, with the parameters of that kind's route."""
_ANSWERS: dict[str, Callable[..., FieldAnswer]] = {
    "number": NumberAnswer,
    "postal-code": PostalAnswer,
    "text": TextAnswer,
    "character": CharacterAnswer,
}
_MARK_THRESHOLD = 0.95
_OVERFLOW = 0.7  # Of a box's shorter side. So far, writing that begins in the box is followed.
_RULE_LENGTH = 1.2  # Of a box's height. No stroke in it runs straight for so long.
_WIDEST_STROKE = 15  # Pixels, at the reference's working size.
_TALLEST_WRITING = 60  # The same.
_WALL = 4  # The same.
_ROOM = 0.45  # Of the writing's height, that is kept above and below it in a tall box.
_TALLEST_CUT = 600  # Pixels.


def parameters_of(field: WrittenField, template: Template, min_confidence: float | None) -> dict[str, Any]:
    """The field's own, over the template's and the request's."""
    defaults: dict[str, Any] = {} if min_confidence is None else {"min_confidence": min_confidence}
    if template.spec.charset and isinstance(field, NumberField | PostalField):
        defaults["charset"] = template.spec.charset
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
    if field.kind == "number" and not field.cells:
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
class AlignedPage:
    template: Template
    picture: Picture
    alignment: Alignment
    read_by_kind: ReadByKind
    min_confidence: float | None

    def _is_in_sight(self, box: Box) -> bool:
        corners = self.alignment.near(box).corners(grown(box, -0.1 * min(box[2:])))
        return bool(corners.min() >= 0 and (corners <= self.picture.grey.shape[::-1]).all())

    def _page_box(self, box: Box) -> Box:
        return image_box(self.picture, self.alignment.near(box).corners(box))

    def _marks(self, box: Box, placement: Placement) -> tuple[list[Box], list[Box]]:
        """The marks in a box that the reference lacks, and all its marks, with what of them overflows."""
        reference = self.template.reference
        area = grown(box, _OVERFLOW * min(*box[2:], _TALLEST_WRITING / reference.zoom))
        difference = Difference.of(reference, self.picture.grey, placement, area, _WIDEST_STROKE / reference.zoom)
        interior = grown(box, -min(_WALL / reference.zoom, min(box[2:]) / 8))
        return difference.marks(interior, _RULE_LENGTH * box[3])

    def _move_boxes(self, reading: Any, placement: Placement, area: Sequence[float], zoom: float) -> None:
        """From the crop that was read into the page."""
        lines = getattr(reading, "lines", [])
        for part in (*getattr(reading, "digits", []), *lines, *(word for line in lines for word in line.words)):
            part.box = image_box(
                self.picture, placement.corners(np.divide(part.box, zoom) + np.array([*area[:2], 0, 0]))
            )

    def written(self, field: WrittenField, **changes: Any) -> FieldAnswer:
        """A number, a code, a text or a character. `changes` replace some of its parameters."""
        box, parameters = field.boxes[0], parameters_of(field, self.template, self.min_confidence) | changes
        placement = self.alignment.near(box)
        marks, all_marks = self._marks(box, placement)
        area = _area_to_read(field, marks + all_marks)
        zoom = min(placement.scale(box), _TALLEST_CUT / min(area[2:]))
        reading = self.read_by_kind(field.kind, Picture.of(placement.cut(self.picture.grey, area, zoom)), parameters)
        is_own = _is_own_writing(reading, box, area, zoom)
        self._move_boxes(reading, placement, area, zoom)
        is_legible = is_own and bool(reading.text) and reading.confidence > 0.5
        # Writing can hide under a filled reference's own, so the difference alone does not make a field empty.
        if is_empty := not marks and (reading.reason == "blank" or not (is_legible or all_marks)):
            reading = replace(
                self.read_by_kind(field.kind, BLANK, parameters), accepted=True, reason=None, confidence=1.0
            )
        text = getattr(reading, "date", None) or getattr(reading, "number", None) or reading.text or ""
        answer = _ANSWERS[field.kind](
            **vars(reading) | {"kind": field.kind, "box": self._page_box(box), "answer": text}
        )
        if is_empty:
            return _refused(answer, "missing") if field.required else answer
        if answer.reason == "blank" or not is_own:
            return _refused(answer, "unread_writing")
        # With nothing added, what was read is the form's own print, or a filled reference's very writing.
        return _refused(answer, "low_confidence") if answer.accepted and not marks else answer

    def _marked(self, field: TickField | ChoiceField) -> FieldAnswer:
        coverages = [coverage(self.template.reference, self.picture.grey, self.alignment, box) for box in field.boxes]
        names = list(field.options) if isinstance(field, ChoiceField) else ["true"]
        (name, p_marked), *others = sorted(
            zip(names, mark_probabilities(coverages), strict=True), key=lambda pair: -pair[1]
        )
        is_marked = p_marked > 0.5
        confidence = round(max(p_marked, 1 - p_marked) * math.prod(1 - p for _, p in others), 4)
        threshold = next(one for one in (field.min_confidence, self.min_confidence, _MARK_THRESHOLD) if one is not None)
        reason: Reason | None = "low_confidence" if confidence < threshold else None
        if others and others[0][1] > 0.5:
            reason = "several_marks"
        elif field.required and not is_marked and reason is None:
            reason = "missing"
        return MarkAnswer(
            confidence=confidence,
            accepted=reason is None,
            reason=reason,
            alternatives=[Alternative(other, round(p, 4)) for other, p in others if p > 1 - _MARK_THRESHOLD],
            kind=field.kind,
            box=self._page_box(union(field.boxes)),
            answer=name if is_marked else "false" if isinstance(field, TickField) else "",
        )

    def read(self, field: AnyField) -> FieldAnswer:
        answer = self._marked(field) if isinstance(field, TickField | ChoiceField) else self.written(field)
        return answer if all(map(self._is_in_sight, field.boxes)) else _refused(answer, "cut_off")
