"""The routes' parameters. Their fields are the keyword arguments of `Reader`."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, ClassVar, TypeVar
from urllib.parse import parse_qsl

import orjson
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from hatlekha.errors import InvalidParameter
from hatlekha.files.lists import entries_of_list
from hatlekha.numbers.dates import DateOrder
from hatlekha.numbers.expectation import EXPECTATIONS, MOST_DIGITS, Expectation
from hatlekha.numbers.spelling import DecimalMark
from hatlekha.reader import MOST_TOP_K
from hatlekha.store.selection import AUTO, charset_list
from hatlekha.text.choices import MOST_CHOICES
from hatlekha_service.api.transport.forms import CHOICES


class Parameters(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    images_in_body: ClassVar[int] = 1
    """How many times the limit on one image a single request's body may be."""

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in Batch.model_fields}


class Compare(Parameters):
    charset: str | None = Field(None, description="`bangla-digits` by default. `GET /methods` lists them all.")


class Thresholded(Parameters):
    min_confidence: float | None = Field(
        None, ge=0, le=1, description="Overrides the model's own threshold for `accepted`."
    )


class Common(Thresholded):
    method: str | None = Field(None, description="`cnn` by default. `GET /methods` lists them all.")


class Character(Compare, Common):
    top_k: int = Field(3, ge=1, le=MOST_TOP_K, description="How many candidates: the answer and its alternatives.")


class Digits(Common):
    charset: str = Field(AUTO, description="A charset of digits, several with commas between them, or `auto`.")


class Number(Digits):
    length: int | None = Field(None, ge=1, le=MOST_DIGITS, description="How many digits there should be.")
    decimal_mark: DecimalMark | None = Field(None, description="Settles whether `1.497` is a fraction or thousands.")
    decimals: int | None = Field(
        None, ge=0, le=MOST_DIGITS, description="How many digits follow the decimal mark; 0 for a whole number."
    )
    min_value: float | None = Field(None, description="The least that the number may be.")
    max_value: float | None = Field(None, description="The most that the number may be.")
    date_order: DateOrder | None = Field(None, description="It is a date in this order, which `date` then gives.")
    cells: int | None = Field(None, ge=1, le=MOST_DIGITS, description="How many boxes it stands in.")

    def expectation(self) -> Expectation:
        return Expectation.of(**{name: getattr(self, name) for name in EXPECTATIONS})


class Postal(Digits):
    country: str = Field("BD", description="`BD`, `IN`, or a country whose directory is in the store.")


class Page(Common):
    charset: str | None = Field(None, description="`bangla-basic` by default.")


class Text(Thresholded):
    choices: list[str] | None = Field(
        None, description=f"What the field may hold, repeated: up to {MOST_CHOICES}. Send a long list in the body."
    )
    word_list: bool = Field(True, description="Lean on the list of Bangla words where the writing leaves doubt.")


class Form(Thresholded):
    images_in_body = 2  # The template's reference is a second image.
    template: Any = Field(
        None,
        description="A name in the store, or in the body a file or a JSON object. By default, the one that fits.",
        json_schema_extra={"type": "string"},
    )


class Batch(Parameters):
    thumbnails: bool = Field(False, description="Add a small picture of each item, as a data URL.")
    pictures: bool = Field(False, description="Add each item whole, and cropped to its writing. For JSON Lines only.")


class CharacterBatch(Batch, Character):
    pass


class NumberBatch(Batch, Number):
    pass


class PostalBatch(Batch, Postal):
    pass


class TextBatch(Batch, Text):
    pass


class FormBatch(Batch, Form):
    pass


Kind = TypeVar("Kind", bound=Parameters)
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


def _validate(kind: type[Kind], query: bytes, fields: Sequence[tuple[str, Any]] = ()) -> Kind:
    given = [*fields, *parse_qsl(query.decode(errors="replace"), keep_blank_values=True)]
    # A form sends its unused fields blank. An unknown name is an error even then.
    given = [(name, value) for name, value in given if value not in ("", None) or name not in kind.model_fields]
    listed = [value for name, value in given if name == CHOICES]
    values = dict(given) | ({CHOICES: _choices(listed)} if listed else {})
    if issubclass(kind, Digits) and "charset" in values:
        named = [value for name, value in given if name == "charset"]  # It may be repeated, or a JSON list.
        values["charset"] = ",".join(name for value in named for name in charset_list(value))
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            raise InvalidParameter.choice("The parameter", name, kind.model_fields) from None
        raise InvalidParameter(f"{name}: {first['msg']}.") from None


_cached_validate = lru_cache(maxsize=256)(_validate)


def parse(kind: type[Kind], query: bytes, fields: Sequence[tuple[str, Any]] = ()) -> Kind:
    """From the query string, and the body's other fields. Clients repeat themselves, so short queries are cached."""
    if fields or len(query) > _LONGEST_CACHED:
        return _validate(kind, query, fields)
    return _cached_validate(kind, query)
