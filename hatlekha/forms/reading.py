"""From a page and some templates to one record."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from hatlekha.errors import InvalidParameter
from hatlekha.files.picture import BLANK, Picture
from hatlekha.forms.alignment import Alignment, Placement, Sheet
from hatlekha.forms.checks import check_sums, settle_scripts
from hatlekha.forms.fields import AlignedPage, ReadByKind, parameters_of
from hatlekha.forms.results import FormReading
from hatlekha.forms.schema import WrittenField
from hatlekha.forms.template import Template
from hatlekha.timing import Stopwatch

FORM_METHOD = "template"
_SMALLEST_PAGE = 64  # Pixels, along either side.


def checked_version(template: Template, read_by_kind: ReadByKind) -> str:
    """A hash of the template and of its fields' models. Raises if a field's parameters do not suit the store."""
    versions: dict[str, str] = {}
    for field in template.spec.fields:
        if isinstance(field, WrittenField):
            parameters = parameters_of(field, template, None)
            try:
                if (key := f"{field.kind} {parameters}") not in versions:
                    versions[key] = read_by_kind(field.kind, BLANK, parameters).model_version
            except InvalidParameter as error:
                raise InvalidParameter(f"The template's field {field.name!r} is wrong: {error}") from error
    return combined_version([template.version, *versions.values()])


def combined_version(versions: Sequence[str]) -> str:
    return versions[0] if len(versions) == 1 else hashlib.sha256(" ".join(versions).encode()).hexdigest()[:8]


def _best_fit(templates: Sequence[Template], picture: Picture) -> tuple[Template, Alignment] | None:
    if min(picture.grey.shape) < _SMALLEST_PAGE:
        return None
    sheet = Sheet(picture.grey)
    fits = [(template, alignment) for template in templates if (alignment := template.reference.align(sheet))]
    return max(fits, key=lambda fit: fit[1].agreement, default=None)


def read_form(
    templates: Sequence[Template],
    version: str,
    read_by_kind: ReadByKind,
    min_confidence: float | None,
    picture: Picture,
    watch: Stopwatch,
) -> FormReading:
    """By whichever of `templates` fits the page best."""
    fit = _best_fit(templates, picture)
    watch.lap("align")
    if fit is None:
        name = templates[0].name if len(templates) == 1 else None
        return FormReading(name, False, "wrong_form", 0, None, {}, FORM_METHOD, version, 0.0)
    template, alignment = fit
    page = AlignedPage(template, picture, alignment, read_by_kind, min_confidence)
    answers = {field.name: page.read(field) for field in template.spec.fields}
    settle_scripts(page, answers)
    check_sums(page, answers)
    watch.skip()  # Each field's reading has counted its own stages.
    corners = Placement(alignment.homography).corners((0, 0, *template.reference.size)) * picture.scale
    along = Placement(alignment.homography).corners((*alignment.anchors.mean(axis=0), 10, 10))
    across, down = (along[1] - along[0]).tolist()
    is_accepted = all(answer.accepted for answer in answers.values())
    return FormReading(
        template=template.name,
        accepted=is_accepted,
        reason=None if is_accepted else "doubtful_fields",
        rotation=round(math.degrees(math.atan2(down, across)) / 90) % 4 * 90,
        corners=[(x, y) for x, y in np.rint(corners).clip(-1e6, 1e6).astype(int).tolist()],
        fields=answers,
        method=FORM_METHOD,
        model_version=version,
        elapsed_ms=0.0,
    )
