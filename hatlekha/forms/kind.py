"""A form as a kind of reading."""

import os
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from hatlekha.errors import SeveralPages
from hatlekha.files.decode import Source, decode, file_bytes, is_file, open_document
from hatlekha.forms.fields import read_field
from hatlekha.forms.reading import FormRequest, combined_version
from hatlekha.forms.records import Collator
from hatlekha.forms.results import FormReading, PagePicture
from hatlekha.forms.schema import TickField, WrittenField
from hatlekha.forms.template import Template
from hatlekha.kind import Kind, Models
from hatlekha.numbers.kind import NUMBER
from hatlekha.options import Offered, Thresholded
from hatlekha.results import Amount, Row, printable, verdict
from hatlekha.sheets import CellType, Columns, Doubt, SheetRow, number_type
from hatlekha.timing import Stopwatch

_COLUMNS = ("name", "template", "accepted", "reason", "to_check", "error", "model_version")
_NOT_READ = "Not read\n"  # No template has this name, since theirs are one line.
_FIELD_PREFIX = "field:"
_FILE_PAGES_A_PAGE = 4  # A form's file may also hold blank backs and a covering letter.
_TEMPLATE = Offered("a form's JSON file, or its name in the store; repeat it for several (default: the one that fits)")


class FormOptions(Thresholded):
    template: Annotated[Any, _TEMPLATE] = Field(
        None,
        description="A name in the store, or in the body a file or a JSON object. By default, the one that fits.",
        json_schema_extra={"type": "string"},
    )


def form_request(models: Models, options: FormOptions) -> FormRequest:
    given = options.template
    templates = models.templates.candidates(
        Template.load(given, models.limits) if isinstance(given, os.PathLike) else given
    )
    version = combined_version([models.templates.version(template) for template in templates])
    return FormRequest(
        templates, version, models.store.mark_model(), partial(read_field, models), options.min_confidence
    )


def _read_file(models: Models, image: Source, options: FormOptions, watch: Stopwatch) -> FormReading:
    request = form_request(models, options)
    if request.most_pages == 1 or not is_file(image):
        return request.read_record([decode(image, models.limits)], watch)
    document = open_document(file_bytes(image, models.limits), models.limits)
    if document.pages > _FILE_PAGES_A_PAGE * request.most_pages:
        raise SeveralPages(f"The file has {document.pages} pages, too many for one form. Send it as a batch.")
    return request.read_record(map(document.page, range(document.pages)), watch)


def _collator(models: Models, options: FormOptions) -> Collator | None:
    request = form_request(models, options)
    return Collator(request.templates) if request.most_pages > 1 else None


def _column(name: str) -> str:
    """A field's own name, unless a fixed column has it."""
    return _FIELD_PREFIX + name if name in _COLUMNS or name.startswith(_FIELD_PREFIX) else name


def _columns(models: Models, options: FormOptions) -> list[str]:
    names = (name for template in form_request(models, options).templates for name in template.field_names)
    return [*_COLUMNS, *map(_column, dict.fromkeys(names))]


def _cells(row: Row) -> Row:
    fields = row["fields"].items()
    answers = {_column(name): Amount(one.answer) if one.kind == NUMBER.name else one.answer for name, one in fields}
    to_check = "; ".join(name for name, field in fields if not field.accepted)
    return {column: row.get(column) for column in _COLUMNS} | {"to_check": to_check} | answers


def _cell_type(field: object) -> CellType:
    if isinstance(field, WrittenField) and field.kind == NUMBER.name:
        return "date" if "date_order" in field.parameters() else number_type(field.parameters())
    return "boolean" if isinstance(field, TickField) else "text"


def _sheets(models: Models, options: FormOptions) -> dict[str, Columns]:
    fixed: dict[str, CellType] = {name: "boolean" if name == "accepted" else "text" for name in _COLUMNS}
    sheets: dict[str, Columns] = {}
    for template in form_request(models, options).templates:
        own = {_column(field.name): _cell_type(field) for page in template.pages for field in page.fields}
        sheets[template.name] = {**sheets.get(template.name, fixed), **own}
    return sheets | {_NOT_READ: fixed}


def _sheet_row(row: Row, cells: Row) -> SheetRow:
    if "error" in row:
        return SheetRow(_NOT_READ, cells, [Doubt(["error"], row["error"].code)])
    if not row["fields"]:
        return SheetRow(_NOT_READ, cells, [Doubt(["reason"], row["reason"], crop=row.get("crop"))])
    crops, refused = row.get("crops", {}), {name: one for name, one in row["fields"].items() if not one.accepted}
    doubts = [Doubt([_column(name)], one.reason, one.confidence, crops.get(name)) for name, one in refused.items()]
    return SheetRow(row["template"], cells, doubts)


def _describe(row: Row) -> str:
    return verdict(row) + "".join(
        f"\n  {printable(name)}\t{printable(field.answer)}" + f"\t{verdict(vars(field))}" * (not field.accepted)
        for name, field in row["fields"].items()
    )


FORM = Kind(
    "form",
    FormOptions,
    FormReading,
    lambda models, options: form_request(models, options).read_page,
    summary="Align a scan or a photo of a form to its template, and read every field.",
    batch_summary="Read one form from each item, in order. As CSV, each field has a column.",
    label="a form that the service knows",
    example={
        "template": "receipt",
        "accepted": True,
        "reason": None,
        "rotation": 0,
        "corners": [[40, 32], [1236, 48], [1228, 846], [30, 830]],
        "fields": {"fee": {**NUMBER.example, "kind": "number", "box": [860, 340, 320, 60], "answer": "1207"}},
        "method": "template",
        "model_version": "5be2d417",
        "elapsed_ms": 410.0,
    },
    previews={"size": tuple[int, int], "crops": dict[str, str | None], "other_pages": dict[str, PagePicture]},
    columns=_columns,
    cells=_cells,
    sheets=_sheets,
    sheet_row=_sheet_row,
    describe=_describe,
    read_file=_read_file,
    collator=_collator,
    fills_a_page=True,
    why_no_model="A template gives each field's parameters",
)
