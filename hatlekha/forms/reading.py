"""From pages and some templates to records."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.errors import InvalidParameter
from hatlekha.files.picture import BLANK, Picture
from hatlekha.forms.checks import check_sums, settle_scripts
from hatlekha.forms.fields import AlignedPage, ReadByKind, parameters_of
from hatlekha.forms.placement import Alignment, Placement
from hatlekha.forms.records import NamedResult, joined
from hatlekha.forms.results import FormReading, PageOfRecord, PlacedPage
from hatlekha.forms.schema import WrittenField
from hatlekha.forms.sheet import Sheet
from hatlekha.forms.template import Template
from hatlekha.forms.template_page import PreparedPage
from hatlekha.pacing import give_way
from hatlekha.results import Reason
from hatlekha.store.mark_model import MarkModel
from hatlekha.timing import Stopwatch

FORM_METHOD = "template"
_SMALLEST_PAGE = 64  # Pixels, along either side.


def checked_version(template: Template, read_by_kind: ReadByKind) -> str:
    """A hash of the template and its written fields' models. Raises if a field's parameters do not suit the store."""
    versions: dict[str, str] = {}
    for field in template.spec.all_fields:
        if isinstance(field, WrittenField):
            give_way()
            parameters = parameters_of(field, template.spec, None)
            try:
                if (key := f"{field.kind} {parameters}") not in versions:
                    versions[key] = read_by_kind(field.kind, BLANK, parameters).model_version
            except InvalidParameter as error:
                raise InvalidParameter(f"The template's field {field.name!r} is wrong: {error}") from error
    return combined_version([template.version, *versions.values()])


def combined_version(versions: Sequence[str]) -> str:
    return versions[0] if len(versions) == 1 else hashlib.sha256(" ".join(versions).encode()).hexdigest()[:8]


def _placed(page: PreparedPage, alignment: Alignment, picture: Picture) -> PlacedPage:
    placement = Placement(alignment.homography)
    corners = placement.corners((0, 0, *page.reference.size)) * picture.scale
    along = placement.corners((*alignment.anchors.mean(axis=0), 10, 10))
    across, down = (along[1] - along[0]).tolist()
    rotation = round(math.degrees(math.atan2(down, across)) / 90) % 4 * 90
    return PlacedPage(
        page.number, None, rotation, [(x, y) for x, y in np.rint(corners).clip(-1e6, 1e6).astype(int).tolist()]
    )


@dataclass(frozen=True)
class FormRequest:
    """Reads a page by whichever page of `templates` fits it best."""

    templates: Sequence[Template]
    fields_version: str
    """Of the templates and their written fields' models. It was the whole version before there was a mark model."""
    model: MarkModel
    read_by_kind: ReadByKind
    min_confidence: float | None

    @property
    def version(self) -> str:
        return combined_version([self.fields_version, self.model.version])

    @property
    def most_pages(self) -> int:
        return max(len(template.pages) for template in self.templates)

    def _unread(self, reason: Reason, template: Template | None = None) -> FormReading:
        name = template.name if template else self.templates[0].name if len(self.templates) == 1 else None
        return FormReading(name, False, reason, 0, None, {}, FORM_METHOD, self.version, 0.0)

    def _best_fit(self, sheet: Sheet) -> tuple[Template, PreparedPage, Alignment] | None:
        pages = ((template, page.prepared(self.model)) for template in self.templates for page in template.pages)
        fits = [(template, page, alignment) for template, page in pages if (alignment := page.reference.align(sheet))]
        return max(fits, key=lambda fit: fit[2].agreement, default=None)

    def read_page(self, picture: Picture, watch: Stopwatch) -> FormReading:
        """A whole record, or a `PageOfRecord` if the template has several pages."""
        sheet = Sheet(picture.grey)
        fit = self._best_fit(sheet) if min(picture.grey.shape) >= _SMALLEST_PAGE else None
        if fit is None:
            watch.lap("align")
            return self._unread("blank" if sheet.is_blank() else "wrong_form")
        template, page, alignment = fit
        has_second_copy = page.reference.has_second_copy(sheet, alignment)
        watch.lap("align")
        if has_second_copy:
            return self._unread("several_forms", template)
        aligned = AlignedPage(template, page, picture, alignment, self.model, self.read_by_kind, self.min_confidence)
        answers = aligned.read_fields(watch)
        settle_scripts(aligned, answers)
        check_sums(aligned, answers)
        watch.skip()  # Each field's reading has counted its own stages.
        placed, is_accepted = _placed(page, alignment, picture), all(answer.accepted for answer in answers.values())
        reading = FormReading(
            template=template.name,
            accepted=is_accepted,
            reason=None if is_accepted else "doubtful_fields",
            rotation=placed.rotation,
            corners=placed.corners,
            fields=answers,
            method=FORM_METHOD,
            model_version=self.version,
            elapsed_ms=0.0,
            pages=[placed],
        )
        return reading if len(template.pages) == 1 else PageOfRecord(**vars(reading), template_version=template.version)

    def read_record(self, pictures: Iterable[Picture], watch: Stopwatch) -> FormReading:
        """The pages of one file, which should hold one form. A covering letter or the like is passed over."""
        pages: list[NamedResult] = []
        refusal: FormReading | None = None
        for number, picture in enumerate(pictures, 1):
            watch.lap("decode")
            reading = self.read_page(picture, watch)
            if reading.reason == "several_forms":
                return reading
            if not reading.pages:
                refusal = refusal if refusal and reading.reason == "blank" else reading
            elif all(_belong_together(reading, one.result) for one in pages):
                pages.append(NamedResult(str(number), reading))
            else:
                return replace(self._unread("several_forms"), template=pages[0].result.template)
        if not pages:
            return refusal or self._unread("blank")
        if not isinstance(first := pages[0].result, PageOfRecord):
            return first
        return joined(next(one for one in self.templates if one.version == first.template_version), pages)


def _belong_together(first: FormReading, second: FormReading) -> bool:
    """Whether they are different pages of one template."""
    if not (isinstance(first, PageOfRecord) and isinstance(second, PageOfRecord)):
        return False
    return first.template_version == second.template_version and first.pages[0].page != second.pages[0].page
