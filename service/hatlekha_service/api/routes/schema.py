"""What openapi.json says about bodies, answers and errors."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from hatlekha import CharacterReading, Failure, FormReading, NumberReading, PostalReading, TextReading
from hatlekha_service.api.transport.problems import MEDIA_TYPE, Problem


@dataclass
class Named:
    name: str


@dataclass
class FailedItem(Failure, Named):
    pass


@dataclass
class CharacterItem(CharacterReading, Named):
    thumbnail: str | None = None
    picture: str | None = None
    crop: str | None = None


@dataclass
class NumberItem(NumberReading, Named):
    thumbnail: str | None = None
    picture: str | None = None
    crop: str | None = None


@dataclass
class PostalItem(PostalReading, Named):
    thumbnail: str | None = None
    picture: str | None = None
    crop: str | None = None


@dataclass
class TextItem(TextReading, Named):
    thumbnail: str | None = None
    picture: str | None = None
    crop: str | None = None
    line_crops: list[str | None] | None = None


@dataclass
class FormItem(FormReading, Named):
    thumbnail: str | None = None
    picture: str | None = None
    size: tuple[int, int] | None = None
    crops: dict[str, str | None] | None = None


@dataclass
class FormResults:
    results: list[FormItem | FailedItem]


@dataclass
class TextResults:
    results: list[TextItem | FailedItem]


@dataclass
class CharacterResults:
    results: list[CharacterItem | FailedItem]


@dataclass
class NumberResults:
    results: list[NumberItem | FailedItem]


@dataclass
class PostalResults:
    results: list[PostalItem | FailedItem]


_ORIGIN = {"method": "cnn", "charset": "bangla-digits", "model_version": "3f9a1c0e", "elapsed_ms": 0.6}
_SURE = {"confidence": 0.994, "accepted": True, "reason": None}
CHARACTER = {"text": "৭", "value": 7, **_SURE, **_ORIGIN, "alternatives": [{"text": "৯", "confidence": 0.004}]}
NUMBER = {
    **CHARACTER,
    "text": "১২০৭",
    "value": 1207,
    "code": "1207",
    "number": "1207",
    "alternatives": [{"text": "১২০৯", "code": "1209", "number": "1209", "confidence": 0.004}],
    "digits": [
        {"text": text, "confidence": 0.998, "box": [12 + 40 * index, 8, 30, 41]} for index, text in enumerate("১২০৭")
    ],
}
POSTAL = {
    **NUMBER,
    "country": "BD",
    "box": [12, 8, 150, 41],
    "rotation": 0,
    "place_agrees": None,
    "places": [{"name": "Mohammadpur Housing", "district": "Dhaka", "region": "Dhaka"}],
}
_LETTER = {"text": "ক", "box": [12, 8, 30, 41]}
PAGE = {
    "text": "ক",
    "skew": 0.4,
    "lines": [{**_LETTER, "words": [{**_LETTER, "characters": [{**_LETTER, **_SURE}]}]}],
    **_SURE,
    **_ORIGIN,
    "charset": "bangla-basic",
}
_WORD = {"text": "ঢাকা", "box": [12, 8, 110, 41]}
_OTHER_WORDS = {"alternatives": [{"text": "টাকা", "confidence": 0.004}]}
TEXT = {
    "text": "ঢাকা",
    "skew": 0.4,
    "rotation": 0,
    "lines": [{**_WORD, "words": [{**_WORD, "confidence": 0.994, "accepted": True, **_OTHER_WORDS}]}],
    **_SURE,
    **_OTHER_WORDS,
    **_ORIGIN,
    "charset": "bangla-text",
}
FORM = {
    "template": "receipt",
    "accepted": True,
    "reason": None,
    "rotation": 0,
    "corners": [[40, 32], [1236, 48], [1228, 846], [30, 830]],
    "fields": {"fee": {**NUMBER, "kind": "number", "box": [860, 340, 320, 60], "answer": "1207"}},
    "method": "template",
    "model_version": "5be2d417",
    "elapsed_ms": 410.0,
}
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
InBody = tuple[str, dict[str, Any], dict[str, Any]]
"""A parameter that may be too long for a query: its name, and its schema in a multipart form and in JSON."""
CHOICES: InBody = ("choices", _TEXTS | {"default": []}, _TEXTS)
TEMPLATE: InBody = ("template", _BINARY, {"type": ["object", "string"]})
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
    answer: type,
    example: dict[str, Any] | None = None,
    fields: tuple[str, ...] = ("file",),
    in_body: InBody | None = None,
    other_types: Iterable[str] = (),
) -> dict[str, Any]:
    """A route decorator's arguments."""
    form: dict[str, Any] = {
        "type": "object",
        "properties": {name: _BINARY if name == "file" else _MANY for name in fields},
    }
    if len(fields) == 1:
        form["required"] = list(fields)
    content: dict[str, Any] = {"application/json": {"example": example} if example else {}}
    if fields == ("files",):
        content["application/json"] = {"example": {"results": [{"name": "scan.png", **(example or {})}, _FAILED]}}
        other_types = ("text/csv", "application/x-ndjson")
    content |= {kind: {"schema": {"type": "string"}} for kind in other_types}
    encoded = {name: _ENCODED if name == "file" else {"type": "array", "items": _ENCODED} for name in fields}
    if in_body:
        name, form["properties"][name], encoded[name] = in_body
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
