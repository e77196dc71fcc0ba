"""The routes that read images."""

import io
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import create_model

from hatlekha import TableReading
from hatlekha.characters.kind import CharacterOptions, InCharset
from hatlekha.files.decode import decode
from hatlekha.kind import Kind
from hatlekha.kinds import KINDS
from hatlekha.options import Options
from hatlekha_service.api.routes.batches import answer_batch
from hatlekha_service.api.routes.calls import Call, UploadRoute, json_response
from hatlekha_service.api.routes.documents import Document, as_download
from hatlekha_service.api.routes.export import EXPORT_TYPES, export
from hatlekha_service.api.routes.parameters import Batch, task_of
from hatlekha_service.api.routes.schema import results_of, takes_upload
from hatlekha_service.api.transport.negotiation import JSON, accepted_types, preferred
from hatlekha_service.inspection import Comparison, Preview, compare_methods, make_preview
from hatlekha_service.outputs.formats import BY_MEDIA_TYPE, TEXT_TYPES, batch_types
from hatlekha_service.outputs.table_files import grids_as_csv
from hatlekha_service.unpacking import Item

Answer = Callable[[Call, str, Any], Awaitable[Response]]


async def _answer_one(call: Call, kind: str, parameters: Options) -> Response:
    image, task = call.upload.only_image(), task_of(kind, parameters)
    return call.answer(await call.engine.queued(lambda: task.read(call.engine.reader, image), image))


async def _answer_character(call: Call, kind: str, parameters: CharacterOptions) -> Response:
    return call.answer(await call.engine.character(call.upload.only_image(), parameters))


async def _answer_postal_code(call: Call, kind: str, parameters: Options) -> Response:
    if list(call.upload.files) != ["digits"]:
        return await _answer_one(call, kind, parameters)
    digits, reader = call.upload.images("digits"), call.engine.reader
    return call.answer(await call.engine.queued(lambda: reader.postal_code(digits=digits, **dict(parameters)), *digits))


def _wanted_document(call: Call, types: list[str]) -> str | None:
    """The one of `types` that the client prefers to JSON, if any."""
    ranks = accepted_types(call.visit.headers)
    # Some clients list text/plain beside JSON by default.
    return None if ranks.get(JSON, 0) > 0 or (wanted := preferred(ranks, types)) == JSON else wanted


async def _answer_document(types: list[str], call: Call, kind: str, parameters: Options) -> Response:
    if not (wanted := _wanted_document(call, types)):
        return await _answer_one(call, kind, parameters)
    image, reader = call.upload.only_image(), call.engine.reader
    task = replace(task_of(kind, parameters), output=BY_MEDIA_TYPE[wanted].name)

    def read() -> tuple[Any, Response]:
        reading = task.read(reader, picture := decode(image, reader.limits))
        if isinstance(reading, TableReading) and task.output == "csv":
            return reading, as_download(io.BytesIO(grids_as_csv(reading)), task.output)
        item, document = Item(call.upload.files["file"][0][0], image, reader.limits), Document(call, task)
        extras = task.format.extras
        document.add([{"name": item.name, **vars(reading), **(extras(item, picture, reading) if extras else {})}])
        return reading, document.response()

    reading, response = await call.engine.queued(read, image)
    call.visit.count_reading(reading.method, reading.reason)
    if task.format.is_for_text:
        del response.headers["Content-Disposition"]
    return response


_SPECIAL: dict[str, tuple[Answer, dict[str, Any]]] = {
    "character": (_answer_character, {}),
    "postal-code": (_answer_postal_code, {"fields": ("file", "digits")}),
    "text": (partial(_answer_document, TEXT_TYPES), {"other_types": TEXT_TYPES}),
    "table": (partial(_answer_document, EXPORT_TYPES), {"other_types": EXPORT_TYPES}),
}
"""The kinds whose route does more than read one upload, and what that adds to its schema."""


def _add(router: APIRouter, kind: Kind[Any, Any], path: str, answer: Answer, options: Any, **about: Any) -> None:
    async def endpoint(call: Call, parameters: Any) -> Response:
        return await answer(call, kind.name, parameters)

    endpoint.__annotations__["parameters"] = Annotated[options, Query()]
    router.post(f"/{path}", name=path.replace("-", "_").replace("/", "_"), **about)(endpoint)


async def compare(call: Call, parameters: Annotated[InCharset, Query()]) -> Response:
    """Read one character with every method of a charset, each with the normalised image that it saw."""
    image, reader = call.upload.only_image(), call.engine.reader
    return json_response(await call.engine.queued(lambda: compare_methods(reader, image, parameters.charset), image))


async def preview(call: Call, parameters: Annotated[Options, Query()]) -> Response:
    """The upright grey image that boxes refer to, for formats that a browser cannot show."""
    image = call.upload.only_image()
    return json_response(await call.engine.queued(lambda: make_preview(call.engine.reader, image), image))


def reading_router() -> APIRouter:
    router = APIRouter(route_class=UploadRoute, tags=["reading"])
    for kind in sorted(KINDS.values(), key=lambda kind: not kind.batch_summary):
        answer, extra = _SPECIAL.get(kind.name, (_answer_one, {}))
        about = takes_upload(kind.result, kind, **extra)
        _add(router, kind, kind.path, answer, kind.options, description=kind.summary, **about)
        if kind.batch_summary:
            options = create_model("Batch", __base__=(Batch, kind.options))
            about = takes_upload(results_of(kind.name), kind, ("files",), batch_types(kind.name))
            _add(router, kind, f"{kind.path}/batch", answer_batch, options, description=kind.batch_summary, **about)
    router.post("/compare", **takes_upload(Comparison))(compare)
    router.post("/preview", **takes_upload(Preview))(preview)
    router.post("/export", response_class=Response, **takes_upload(None, other_types=EXPORT_TYPES))(export)
    return router
