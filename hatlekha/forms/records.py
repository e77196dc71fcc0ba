"""Join the consecutive pages of a form of several pages into one record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hatlekha.forms.checks import flag_failed_sums
from hatlekha.forms.results import FieldAnswer, FormReading, PageOfRecord, UnreadAnswer
from hatlekha.forms.template import Template


@dataclass
class NamedResult:
    """An image's reading or its `Failure`, and whatever the caller keeps with it."""

    name: str
    result: Any
    extras: dict[str, Any] = field(default_factory=dict)


def _page_number(one: NamedResult) -> int:
    return int(one.result.pages[0].page)


def joined(template: Template, pages: Sequence[NamedResult]) -> FormReading:
    """`pages` are in the order in which they came, and are different pages of the template."""
    read = {name: answer for one in pages for name, answer in one.result.fields.items()}
    answers: dict[str, FieldAnswer] = {
        field.name: read.get(field.name) or UnreadAnswer.of(field.kind, page.number)
        for page in template.pages
        for field in page.fields
    }
    is_whole = len(pages) == len(template.pages)
    flag_failed_sums([check for check in template.spec.checks if {*check.names} <= read.keys()], answers)
    is_accepted = is_whole and all(answer.accepted for answer in answers.values())
    first: PageOfRecord = pages[0].result
    return FormReading(
        template=template.name,
        accepted=is_accepted,
        reason=None if is_accepted else "doubtful_fields" if is_whole else "missing_page",
        rotation=first.rotation,
        corners=first.corners,
        fields=answers,
        method=first.method,
        model_version=first.model_version,
        elapsed_ms=round(sum(one.result.elapsed_ms for one in pages), 3),
        pages=[replace(one.result.pages[0], name=one.name) for one in sorted(pages, key=_page_number)],
    )


@dataclass
class Record:
    """A result that is ready to hand on, and the images that it was made from, in their order."""

    result: Any
    parts: list[NamedResult]


class Collator:
    """Takes the results of a stack's pages in order, and gives back records as they end.

    Blank pages are dropped. Any other image that is no page of the open record ends it: that may be its own damaged
    page, and the next copy's page must not take its place. It may also have been the first page of the next record,
    so that record takes no first page later on.
    """

    def __init__(self, templates: Sequence[Template]) -> None:
        self._templates = {template.version: template for template in templates}
        self._open: list[NamedResult] = []
        self._follows_a_stranger = False

    @property
    def is_waiting(self) -> bool:
        """Whether what it has taken bears on what comes next."""
        return bool(self._open) or self._follows_a_stranger

    def is_ended_by(self, one: NamedResult) -> bool:
        """Whether the open record must end before this result."""
        if not self._open or getattr(one.result, "reason", None) == "blank":
            return False
        if getattr(one.result, "template_version", None) != self._open[0].result.template_version:
            return True
        return _page_number(one) in [*map(_page_number, self._open), *[1] * self._follows_a_stranger]

    def add(self, one: NamedResult) -> list[Record]:
        if getattr(one.result, "reason", None) == "blank":
            return []
        records = self.finish() if self.is_ended_by(one) else []
        if not isinstance(one.result, PageOfRecord):
            self._follows_a_stranger = not getattr(one.result, "fields", None)
            return [*records, Record(one.result, [one])]
        self._open.append(one)
        is_whole = len(self._open) == len(self._templates[one.result.template_version].pages)
        return records + self.finish() if is_whole else records

    def finish(self) -> list[Record]:
        """End the open record, whole or not."""
        pages, self._open, self._follows_a_stranger = self._open, [], False
        return [Record(joined(self._templates[pages[0].result.template_version], pages), pages)] if pages else []
