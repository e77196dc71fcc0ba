"""The routes that read images."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from hatlekha import CharacterReading, FormReading, NumberReading, PageReading, PostalReading, TextReading
from hatlekha.files.decode import decode
from hatlekha_service.api.routes import parameters as kinds
from hatlekha_service.api.routes import schema
from hatlekha_service.api.routes.batches import answer_batch
from hatlekha_service.api.routes.calls import Call, UploadRoute, json_response
from hatlekha_service.api.routes.schema import takes_upload
from hatlekha_service.api.transport.negotiation import JSON, accepted_types, preferred
from hatlekha_service.inspection import Comparison, Preview, compare_methods, make_preview
from hatlekha_service.tasks import Kind, Task
from hatlekha_service.transcripts import FORMATS, MEDIA_TYPES, TextPage

router = APIRouter(route_class=UploadRoute, tags=["reading"])


async def _answer_one(call: Call, kind: Kind, parameters: kinds.Parameters) -> Response:
    image, task = call.upload.only_image(), Task(kind, parameters.options())
    return call.answer(await call.engine.queued(lambda: task.read(call.engine.reader, image), image))


@router.post("/recognize", **takes_upload(CharacterReading, schema.CHARACTER))
async def recognize(call: Call, parameters: Annotated[kinds.Character, Query()]) -> Response:
    """Read one digit or letter."""
    return call.answer(await call.engine.character(call.upload.only_image(), parameters))


@router.post("/recognize/batch", **takes_upload(schema.CharacterResults, schema.CHARACTER, ("files",)))
async def recognize_batch(call: Call, parameters: Annotated[kinds.CharacterBatch, Query()]) -> Response:
    """Read one character from each image, ZIP entry, or TIFF or PDF page, in order."""
    return await answer_batch(call, "character", parameters)


@router.post("/number", **takes_upload(NumberReading, schema.NUMBER))
async def number(call: Call, parameters: Annotated[kinds.Number, Query()]) -> Response:
    """Read a number, with its minus, decimal point or slashes."""
    return await _answer_one(call, "number", parameters)


@router.post("/number/batch", **takes_upload(schema.NumberResults, schema.NUMBER, ("files",)))
async def number_batch(call: Call, parameters: Annotated[kinds.NumberBatch, Query()]) -> Response:
    """Read one string of digits from each item, in order."""
    return await answer_batch(call, "number", parameters)


@router.post("/postal-code", **takes_upload(PostalReading, schema.POSTAL, ("file", "digits")))
async def postal_code(call: Call, parameters: Annotated[kinds.Postal, Query()]) -> Response:
    """Read a postal code and look it up, from a crop or a whole address in `file`, or from `digits`."""
    if list(call.upload.files) != ["digits"]:
        return await _answer_one(call, "postal-code", parameters)
    digits, reader = call.upload.images("digits"), call.engine.reader
    return call.answer(
        await call.engine.queued(lambda: reader.postal_code(digits=digits, **parameters.options()), *digits)
    )


@router.post("/postal-code/batch", **takes_upload(schema.PostalResults, schema.POSTAL, ("files",)))
async def postal_code_batch(call: Call, parameters: Annotated[kinds.PostalBatch, Query()]) -> Response:
    """Read one postal code from each item, in order."""
    return await answer_batch(call, "postal-code", parameters)


@router.post("/text", **takes_upload(TextReading, schema.TEXT, in_body=schema.CHOICES, other_types=MEDIA_TYPES))
async def text(call: Call, parameters: Annotated[kinds.Text, Query()]) -> Response:
    """Read a word, a line or a page of Bangla handwriting, or say which of `choices` it is."""
    ranks = accepted_types(call.visit.headers)
    # Some clients list text/plain beside JSON by default.
    if ranks.get(JSON, 0) > 0 or (wanted := preferred(ranks, MEDIA_TYPES)) == JSON:
        return await _answer_one(call, "text", parameters)
    image, reader = call.upload.only_image(), call.engine.reader

    def read() -> TextPage:
        picture = decode(image, reader.limits)
        return TextPage.of(reader.text(picture, **parameters.options()), picture)

    page = await call.engine.queued(read, image)
    call.visit.count_reading(page.reading.method, page.reading.reason)
    return Response(FORMATS[MEDIA_TYPES[wanted]]([page]), media_type=wanted)


@router.post("/text/batch", **takes_upload(schema.TextResults, schema.TEXT, ("files",), in_body=schema.CHOICES))
async def text_batch(call: Call, parameters: Annotated[kinds.TextBatch, Query()]) -> Response:
    """Read the Bangla text of each item, in order."""
    return await answer_batch(call, "text", parameters)


@router.post("/form", **takes_upload(FormReading, schema.FORM, in_body=schema.TEMPLATE))
async def form(call: Call, parameters: Annotated[kinds.Form, Query()]) -> Response:
    """Align a scan or a photo of a form to its template, and read every field."""
    return await _answer_one(call, "form", parameters)


@router.post("/form/batch", **takes_upload(schema.FormResults, schema.FORM, ("files",), in_body=schema.TEMPLATE))
async def form_batch(call: Call, parameters: Annotated[kinds.FormBatch, Query()]) -> Response:
    """Read one form from each item, in order. As CSV, each field has a column."""
    return await answer_batch(call, "form", parameters)


@router.post("/page", **takes_upload(PageReading, schema.PAGE))
async def page(call: Call, parameters: Annotated[kinds.Page, Query()]) -> Response:
    """Read lines of separate letters, one by one. A character that was not accepted is U+FFFD in `text`."""
    return await _answer_one(call, "page", parameters)


@router.post("/compare", **takes_upload(Comparison))
async def compare(call: Call, parameters: Annotated[kinds.Compare, Query()]) -> Response:
    """Read one character with every method of a charset, each with the normalised image that it saw."""
    image = call.upload.only_image()
    return json_response(
        await call.engine.queued(lambda: compare_methods(call.engine.reader, image, parameters.charset), image)
    )


@router.post("/preview", **takes_upload(Preview))
async def preview(call: Call, parameters: Annotated[kinds.Parameters, Query()]) -> Response:
    """The upright grey image that boxes refer to, for formats that a browser cannot show."""
    image = call.upload.only_image()
    return json_response(await call.engine.queued(lambda: make_preview(call.engine.reader, image), image))
