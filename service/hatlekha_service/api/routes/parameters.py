"""A request's parameters, from its query and its body, as the options of a kind of reading."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl

import orjson
from pydantic import Field, ValidationError
from pydantic.fields import FieldInfo

from hatlekha.errors import InvalidParameter
from hatlekha.files.lists import entries_of_list
from hatlekha.kind import Own
from hatlekha.numbers.expectation import InDigits
from hatlekha.options import Options, bounds, value_type
from hatlekha.store.selection import charset_list
from hatlekha_service.api.transport.forms import CHOICES, TEMPLATE
from hatlekha_service.tasks import Task


class Bulky(Options):
    """Of a route whose body may be as large as a batch."""


class Batch(Bulky):
    thumbnails: bool = Field(False, description="Add a small picture of each item, as a data URL.")
    pictures: bool = Field(False, description="Add each item whole, and cropped to its writing. For JSON Lines only.")
    skip: int = Field(0, ge=0, description="Leave out the first so many results, to go on where a stream broke.")


def task_of(kind: str, parameters: Options) -> Task:
    given = dict(parameters)
    wishes = {name: given.pop(name, False) for name in Batch.model_fields}
    return Task(kind, given, wishes["thumbnails"], wishes["pictures"])


_LONGEST_CACHED = 200


def _choices(given: list[Any]) -> list[Any]:
    """Each field holds one choice, a JSON array of them, or a list with one in each line."""
    found = []
    for value in given:
        if isinstance(value, str) and value.lstrip().startswith("["):
            with suppress(orjson.JSONDecodeError):
                value = orjson.loads(value)
        if isinstance(value, str) and ("\n" in value or "\r" in value):
            value = entries_of_list(value)
        found += value if isinstance(value, list) else [value]
    return found


def _in_plain_words(name: str, field: FieldInfo | None, otherwise: str) -> str:
    own, choices = value_type(field) if field else (None, ())
    wanted = {int: "a whole number", float: "a number", bool: "true or false", date: "a date, such as 2024-03-12"}
    if choices:
        return f"{name}: use one of {', '.join(map(repr, choices))}."
    if field is None or own not in wanted:
        return f"{name}: {otherwise}."
    ends = bounds(field)
    span = "".join(f" {word} {end:g}" for word, end in zip(("from", "to"), ends, strict=False))
    return f"{name}: use {wanted[own]}{span}."


def _validate(kind: type[Own], query: bytes, fields: Sequence[tuple[str, Any]] = ()) -> Own:
    given = [*fields, *parse_qsl(query.decode(errors="replace"), keep_blank_values=True)]
    # A form sends its unused fields blank. An unknown name is an error even then.
    given = [(name, value) for name, value in given if value not in ("", None) or name not in kind.model_fields]
    listed = [value for name, value in given if name == CHOICES]
    values = dict(given) | ({CHOICES: _choices(listed)} if listed else {})
    if len(templates := tuple(value for name, value in given if name == TEMPLATE)) > 1:
        values[TEMPLATE] = templates
    if issubclass(kind, InDigits) and "charset" in values:
        named = [value for name, value in given if name == "charset"]  # It may be repeated, or a JSON list.
        values["charset"] = ",".join(name for value in named for name in charset_list(value))
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            raise InvalidParameter.choice("The parameter", name, kind.model_fields) from None
        raise InvalidParameter(_in_plain_words(name, kind.model_fields.get(name), first["msg"])) from None


_cached_validate = lru_cache(maxsize=256)(_validate)


def parse(kind: type[Own], query: bytes, fields: Sequence[tuple[str, Any]] = ()) -> Own:
    """From the query string, and the body's other fields. Clients repeat themselves, so short queries are cached."""
    if fields or len(query) > _LONGEST_CACHED:
        return _validate(kind, query, fields)
    return _cached_validate(kind, query)
