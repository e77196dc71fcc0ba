"""What a form's fields say about each other: the script that the page is written in, and sums that must add up."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

from hatlekha.charsets import SAME_SHAPES, SIMILAR_SHAPES
from hatlekha.forms.fields import AlignedPage
from hatlekha.forms.results import FieldAnswer, NumberAnswer, PostalAnswer
from hatlekha.forms.schema import SumCheck, WrittenField

_LOOKALIKES = frozenset().union(*SAME_SHAPES, *SIMILAR_SHAPES)
_TELLING_DIGITS = 3
_MERELY_DOUBTFUL = ("low_confidence", "ambiguous_script")


def _script_of_page(answers: Iterable[FieldAnswer]) -> str | None:
    """The one script of all the accepted digits that no other script has too, if there are enough of them."""
    strings = [one for one in answers if isinstance(one, NumberAnswer | PostalAnswer) and one.accepted]
    scripts = [one.charset for one in strings for digit in one.text or "" if digit not in _LOOKALIKES]
    return scripts[0] if len(scripts) >= _TELLING_DIGITS and len(set(scripts)) == 1 else None


def settle_scripts(page: AlignedPage, answers: dict[str, FieldAnswer]) -> None:
    """Read each ambiguous field again in the script of the page's clear fields, if it may be in that one."""
    if (script := _script_of_page(answers.values())) is None:
        return
    for field in page.page.fields:
        answer = answers[field.name]
        if isinstance(field, WrittenField) and answer.reason == "ambiguous_script":
            assert isinstance(answer, NumberAnswer | PostalAnswer)
            again = page.written(field, charset=script)
            if again.answer and getattr(again, "code", None) in (answer.code, answer.alternatives[0].code):
                answers[field.name] = again


def _amount(answer: str) -> Decimal | None:
    """An empty field counts as 0."""
    return Decimal(answer or 0) if re.fullmatch(r"(-?\d+(\.\d+)?)?", answer) else None


def _settled(page: AlignedPage, name: str, answer: FieldAnswer, needed: Decimal) -> FieldAnswer | None:
    """The doubtful field's reading as `needed`, if that is its best reading with the sum as a prior."""
    if answer.reason not in _MERELY_DOUBTFUL or not answer.answer:
        return None
    if _amount(answer.answer) == needed:
        return answer
    field = next(field for field in page.page.fields if field.name == name)
    assert isinstance(field, WrittenField)
    lowest, highest = map(field.parameters().get, ("min_value", "max_value"))
    if (lowest is not None and needed < lowest) or (highest is not None and needed > highest):
        return None
    again = page.written(field, min_value=needed, max_value=needed)
    return again if again.reason in (None, *_MERELY_DOUBTFUL) and _amount(again.answer) == needed else None


def _settle_by_sum(page: AlignedPage, check: SumCheck, answers: dict[str, FieldAnswer]) -> None:
    signs = {**dict.fromkeys(check.sum, 1), check.equals: -1}
    doubtful = [name for name in signs if not answers[name].accepted]
    others = {name: _amount(answers[name].answer) for name in signs if name not in doubtful}
    if len(doubtful) != 1 or None in others.values() or not answers[check.equals].answer:
        return
    name = doubtful[0]
    needed = Decimal(-signs[name] * sum(signs[other] * (amount or 0) for other, amount in others.items()))
    if settled := _settled(page, name, answers[name], needed):
        confidence = max(settled.confidence, round(math.prod(answers[other].confidence for other in others), 4))
        answers[name] = replace(settled, accepted=True, reason=None, confidence=confidence)


def fails_to_add_up(check: SumCheck, answers: Mapping[str, str]) -> bool:
    """A total that was left empty is not checked."""
    *terms, total = amounts = [_amount(answers[name]) for name in check.names]
    return bool(answers[check.equals]) and (None in amounts or sum(filter(None, terms)) != total)


def flag_failed_sums(checks: Iterable[SumCheck], answers: dict[str, FieldAnswer]) -> None:
    """A sum that fails flags its accepted fields, as any of them may be wrong."""
    values = {name: one.answer for name, one in answers.items()}
    for name in {name for check in checks if fails_to_add_up(check, values) for name in check.names}:
        if answers[name].reason in (None, "low_confidence"):
            answers[name] = replace(answers[name], accepted=False, reason="check_failed")


def check_sums(page: AlignedPage, answers: dict[str, FieldAnswer]) -> None:
    """Those whose fields are all on this page. Each may first settle its one doubtful field."""
    checks = [check for check in page.template.spec.checks if {*check.names} <= answers.keys()]
    for check in checks:
        _settle_by_sum(page, check, answers)
    flag_failed_sums(checks, answers)
