"""What openapi.json says about bodies, answers and errors."""

from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel, TypeAdapter

from hatlekha import Failure
from hatlekha.kind import Kind
from hatlekha.kinds import KINDS
from hatlekha_service.api.transport.problems import MEDIA_TYPE, Problem


@dataclass
class Named:
    name: str


@dataclass
class FailedItem(Failure, Named):
    pass


@cache
def results_of(name: str) -> type:
    """The answer of a kind's batch route."""
    stem, added = KINDS[name].result.__name__.removesuffix("Reading"), {"thumbnail": str, "picture": str}
    previews = [(key, own | None, None) for key, own in {**added, **KINDS[name].previews}.items()]
    item: Any = make_dataclass(f"{stem}Item", previews, bases=(KINDS[name].result, Named))
    return make_dataclass(f"{stem}Results", [("results", list[item | FailedItem])])


_FAILED = {"name": "notes.txt", "error": {"code": "not_an_image", "detail": "The file is not an image."}}
_ERRORS = {
    401: "`unauthorized`",
    408: "`timeout`",
    413: "`too_large`",
    415: "`not_an_image`",
    422: "`broken_image`, `several_pages` or `invalid_parameter`",
    503: "`overloaded` or `model_unavailable`",
}
_BINARY = {"type": "string", "format": "binary"}
# Without the default, the API browser sends the word "string" as a file.
_MANY = {"type": "array", "items": _BINARY, "default": []}
_ENCODED = {"type": "string", "description": "The file as base64, or as a data URL."}
_TEXTS = {"type": "array", "items": {"type": "string"}}
_IN_BODY: dict[str, tuple[Any, Any]] = {
    "choices": (_TEXTS | {"default": []}, _TEXTS),
    "template": (_BINARY, {"type": ["object", "string"]}),
    "grids": ({"type": "string", "default": ""}, {"type": "array", "items": {}}),
}
"""The parameters that may be too long for a query, with their schema in a multipart form and in JSON."""
SECURITY: list[dict[str, list[str]]] = [{}, {"key": []}, {"bearer": []}]
COMPONENTS = {
    "securitySchemes": {
        "key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
        "bearer": {"type": "http", "scheme": "bearer"},
    },
    "schemas": {"Problem": TypeAdapter(Problem).json_schema()},
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _ERRORS[status], "content": content} for status in statuses or _ERRORS}


def takes_upload(
    answer: type | None,
    kind: Kind[Any, Any] | None = None,
    fields: tuple[str, ...] = ("file",),
    other_types: Iterable[str] = (),
) -> dict[str, Any]:
    """A route decorator's arguments."""
    form: dict[str, Any] = {
        "type": "object",
        "properties": {name: _BINARY if name == "file" else _MANY for name in fields},
    }
    if len(fields) == 1:
        form["required"] = list(fields)
    example = kind and kind.example
    content: dict[str, Any] = {"application/json": {"example": example} if example else {}} if answer else {}
    if fields == ("files",):
        content["application/json"] = {"example": {"results": [{"name": "scan.png", **(example or {})}, _FAILED]}}
    content |= {media: {"schema": {"type": "string"}} for media in other_types}
    encoded = {name: _ENCODED if name == "file" else {"type": "array", "items": _ENCODED} for name in fields}
    for name in _IN_BODY.keys() & (kind.options.model_fields if kind else ()):
        form["properties"][name], encoded[name] = _IN_BODY[name]
    body = {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": form},
            "application/octet-stream": {"schema": _BINARY},
            "application/json": {
                "schema": form | {"properties": encoded, "description": "Parameters may stand here too."}
            },
        },
    }
    return {
        "response_model": answer,
        "responses": {200: {"content": content}, **problems()},
        "openapi_extra": {"requestBody": body, "security": SECURITY},
    }


def takes_json(body: type[BaseModel], answer: type) -> dict[str, Any]:
    """The same for a route whose parameters are one JSON object."""
    content = {"application/json": {"schema": body.model_json_schema()}}
    return {
        "response_model": answer,
        "responses": problems(),
        "openapi_extra": {"requestBody": {"required": True, "content": content}, "security": SECURITY},
    }
