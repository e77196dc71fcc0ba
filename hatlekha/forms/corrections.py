"""A form's answers as a person has corrected them, held to its template."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hatlekha.corrections import Correction
from hatlekha.errors import InvalidParameter
from hatlekha.forms.checks import fails_to_add_up
from hatlekha.forms.fields import parameters_of
from hatlekha.forms.schema import FIELD_KINDS, OPTION_SEPARATOR, AnyField, ChoiceField, TemplateSpec, WrittenField
from hatlekha.kind import Models

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass
class FieldCorrection(Correction):
    answer: str = field(kw_only=True)
    """What goes into the table."""


@dataclass
class FormCorrection:
    """`accepted` holds if every answer keeps its rules."""

    accepted: bool
    fields: dict[str, FieldCorrection]
    failed_sums: list[list[str]]
    """The names of each one's fields."""


def _mark(own: AnyField, typed: str) -> Correction:
    if not isinstance(own, ChoiceField):
        is_missing = own.required and typed == "false"
        return Correction(typed, "missing" if is_missing else None if typed in ("true", "false") else "no_match")
    names = [name.strip() for name in typed.split(OPTION_SEPARATOR)] if own.multiple else [typed]
    if not set(names) <= own.options.keys():
        return Correction(typed, "no_match")
    return Correction(OPTION_SEPARATOR.join(name for name in own.options if name in names), None)


def _written(models: Models, spec: TemplateSpec, own: WrittenField, typed: str) -> Correction:
    kind, parameters = FIELD_KINDS[own.kind], parameters_of(own, spec, None)
    if "date_order" in parameters and _ISO_DATE.fullmatch(typed):  # As `answer` gives it.
        parameters["date_order"] = "ymd"
    assert kind.check is not None
    return kind.check(models, typed, kind.options.of(**parameters))


def _field(models: Models, spec: TemplateSpec, own: AnyField, typed: str) -> FieldCorrection:
    typed = typed.strip() or ("false" if own.kind == "tick" else "")
    if not typed:
        checked = Correction("", "missing" if own.required else None)
    else:
        checked = _written(models, spec, own, typed) if isinstance(own, WrittenField) else _mark(own, typed)
    return FieldCorrection(**vars(checked), answer=checked.date or checked.number or checked.text)


def check_form(models: Models, spec: TemplateSpec, answers: Mapping[str, str]) -> FormCorrection:
    """Of the fields in `answers`. A sum is checked if all of its fields are there."""
    fields = {own.name: own for own in spec.all_fields}
    if unknown := answers.keys() - fields.keys():
        raise InvalidParameter(f"The template has no field {min(unknown)[:100]!r}.")
    checked = {name: _field(models, spec, own, answers[name]) for name, own in fields.items() if name in answers}
    values = {name: one.answer for name, one in checked.items()}
    failed = [
        check.names for check in spec.checks if {*check.names} <= values.keys() and fails_to_add_up(check, values)
    ]
    for name in {name for names in failed for name in names}:
        checked[name] = replace(checked[name], reason=checked[name].reason or "check_failed")
    return FormCorrection(not any(one.reason for one in checked.values()), checked, failed)
