"""The JSON of a form's template, and its checks. docs/forms.md describes the format."""

import re
from collections import Counter
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    create_model,
    model_validator,
)
from pydantic_core import to_json

from hatlekha.addresses.kind import POSTAL_CODE
from hatlekha.arrays import Box
from hatlekha.characters.kind import CHARACTER
from hatlekha.errors import InvalidParameter
from hatlekha.kind import Kind
from hatlekha.numbers.kind import NUMBER
from hatlekha.options import offered
from hatlekha.text.kind import TEXT

FORMAT_VERSION = 2
OPTION_SEPARATOR = ";"
MOST_PAGES = 50
MOST_BOXES = 5000
"""Of fields and options together. A table of 50 rows and 20 columns has a fifth of that."""
FIELD_KINDS: dict[str, Kind[Any, Any]] = {kind.name: kind for kind in (NUMBER, POSTAL_CODE, TEXT, CHARACTER)}
_FORMAT_1_KEYS = {
    "reference",
    "checks",
    "min_confidence",
    "charset",
    "method",
    "country",
    "choices",
    "word_list",
    "top_k",
}
_FORMAT_1_KEYS |= {"length", "decimal_mark", "decimals", "min_value", "max_value", "date_order", "cells"}
_SURROGATE = re.compile("[\ud800-\udfff]")
_SMALLEST_SIDE = 4  # Pixels.


def _whole_box(box: tuple[float, ...]) -> Box:
    x, y, width, height = map(round, box)
    if min(width, height) < _SMALLEST_SIDE:
        raise ValueError(f"a box is [x, y, width, height], and at least {_SMALLEST_SIDE} pixels wide and high")
    return x, y, width, height


def _plain_name(name: str) -> str:
    if not name.strip() or any(character < " " for character in name):
        raise ValueError("a name is one line of text")
    return name


_Box: TypeAlias = Annotated[tuple[float, float, float, float], AfterValidator(_whole_box)]
_Name: TypeAlias = Annotated[str, Field(max_length=100), AfterValidator(_plain_name)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _Field(_Part):
    name: _Name
    required: bool = False
    min_confidence: float | None = Field(None, ge=0, le=1)


class _InOneBox(_Field):
    box: _Box

    @property
    def boxes(self) -> list[Box]:
        return [_whole_box(self.box)]


class WrittenField(_InOneBox):
    """A field that one of `FIELD_KINDS` reads. Its other keys are that kind's options."""

    kind: str

    def parameters(self) -> dict[str, Any]:
        return self.model_dump(exclude={"name", "required", "box", "kind"}, exclude_none=True)


def _field_model(kind: Kind[Any, Any]) -> type[WrittenField]:
    """Every option may be left out. Its value is checked when the template meets a store."""
    keys: dict[str, Any] = {"kind": (Literal[kind.name], ...)}
    # A template's version hashes its keys in this order.
    for name, option in sorted(kind.options.model_fields.items(), key=lambda item: item[0] != "charset"):
        own: Any = option.annotation
        keys[name] = (own | list[str] if offered(option).takes_list else own) | None, None
    del keys["min_confidence"]
    return create_model(kind.name, __base__=WrittenField, **keys)


class TickField(_InOneBox):
    kind: Literal["tick"]


def _by_name(options: object) -> object:
    """A list of options as the object that format 1 has, which keeps its order here."""
    if not isinstance(options, list):
        return options
    if not all(
        isinstance(one, dict) and one.keys() == {"name", "box"} and isinstance(one["name"], str) for one in options
    ):
        raise ValueError('each option is {"name": text, "box": [x, y, width, height]}')
    if len(boxes := {option["name"]: option["box"] for option in options}) < len(options):
        raise ValueError("two options have the same name")
    return boxes


class ChoiceField(_Field):
    """A group of boxes or bubbles, of which one is marked, or with `multiple` any number."""

    kind: Literal["choice"]
    options: Annotated[dict[_Name, _Box], Field(min_length=2), BeforeValidator(_by_name)]
    multiple: bool | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.multiple and any(OPTION_SEPARATOR in name for name in self.options):
            raise ValueError(f"the answer joins several options with {OPTION_SEPARATOR!r}, so no name may hold one")
        return self

    @property
    def boxes(self) -> list[Box]:
        return list(map(_whole_box, self.options.values()))


AnyField: TypeAlias = WrittenField | TickField | ChoiceField


_MODELS: Any = reduce(or_, [*map(_field_model, FIELD_KINDS.values()), TickField, ChoiceField])
_Fields: TypeAlias = list[
    Annotated[AnyField, GetPydanticSchema(lambda _, build: build(_MODELS)), Field(discriminator="kind")]
]


class SumCheck(_Part):
    sum: list[str] = Field(min_length=1)
    equals: str

    @property
    def names(self) -> list[str]:
        return [*self.sum, self.equals]


class PageSpec(_Part):
    reference: str
    fields: _Fields
    """It may be empty, so that a page of instructions is known too."""


class TemplateSpec(_Part):
    format_version: Literal[1, 2]
    name: _Name
    reference: str | None = None
    charset: str | list[str] | None = None
    """The default for numbers and postal codes."""
    fields: _Fields = []
    checks: list[SumCheck] = Field([], max_length=MOST_BOXES)
    pages: list[PageSpec] = Field([], max_length=MOST_PAGES)

    @property
    def all_pages(self) -> list[PageSpec]:
        return self.pages or [PageSpec.model_construct(reference=self.reference or "", fields=self.fields)]

    @property
    def all_fields(self) -> list[AnyField]:
        return [field for page in self.all_pages for field in page.fields]

    def json_without_references(self) -> str:
        """What a template's version hashes. A key that is newer than format 1 stands in it only if it is used."""
        content = _without_unused_keys(self.model_dump(mode="json"))
        for page in content.get("pages") or [content]:
            page["reference"], page["fields"] = "", list(map(_without_unused_keys, page["fields"]))
        return to_json(content).decode()

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.pages and (self.reference is not None or self.fields):
            raise ValueError("it has either `pages`, or `reference` and `fields`")
        if not self.pages and self.reference is None:
            raise ValueError("it needs a `reference`, which is a picture of the form")
        if not (fields := self.all_fields):
            raise ValueError("it needs at least one field in `fields`")
        if (count := sum(len(field.boxes) for field in fields)) > MOST_BOXES:
            raise ValueError(f"it has {count} boxes, and at most {MOST_BOXES} are allowed")
        name, uses = Counter(field.name for field in fields).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"the name {name!r} is used for {uses} fields")
        numbers = {field.name for field in fields if field.kind == "number" and not vars(field)["date_order"]}
        for place, check in enumerate(self.checks, 1):
            names = check.names
            if unknown := [name for name in names if name not in numbers]:
                raise ValueError(f"check {place} names {unknown[0]!r}, which is not a field that holds an amount")
            if len(set(names)) < len(names):
                raise ValueError(f"check {place} names a field twice")
        return self


def _without_unused_keys(content: dict[str, Any]) -> dict[str, Any]:
    old = _FORMAT_1_KEYS - {"cells"} if content.get("kind") == TEXT.name else _FORMAT_1_KEYS
    return {key: value for key, value in content.items() if value not in (None, []) or key in old}


def _explained(error: ValidationError, content: dict[str, Any]) -> str:
    """The first fault, with its field's name in place of its number."""
    first, where = error.errors()[0], "The template"
    path, message = list(first["loc"]), first["msg"].removeprefix("Value error, ")
    if path[:1] == ["pages"] and len(path) > 1 and isinstance(page := path[1], int):
        content, where, path = content["pages"][page], f"The template's page {page + 1}", path[2:]
    if path[:1] == ["fields"] and len(path) > 1 and isinstance(place := path[1], int):
        field = content["fields"][place]
        has_name = isinstance(field, dict) and isinstance(field.get("name"), str)
        where, path = f"The template's field {repr(field['name'][:100]) if has_name else place + 1}", path[3:]
    key = ".".join(map(str, path))[:100]
    if first["type"] == "extra_forbidden":
        return f"{where} has the unknown key {key!r}."
    if first["type"] == "union_tag_invalid":
        return f"{where} has the unknown kind {first['ctx']['tag'][:60]!r}. Use one of {first['ctx']['expected_tags']}."
    return f"{where} is wrong{f' at {key}' if key else ''}: {message}."


def _check_text(content: object) -> None:
    """JSON can spell half of a surrogate pair, which no encoding can."""
    parts, seen = [content], set[int]()
    while parts:
        if isinstance(part := parts.pop(), str):
            if not part.isascii() and (half := _SURROGATE.search(part)):
                raise InvalidParameter(
                    f"The template holds {half[0]!r}, which is half a character. Type that text again."
                )
        elif isinstance(part, dict | list | tuple) and id(part) not in seen:
            seen.add(id(part))
            parts += [*part, *part.values()] if isinstance(part, dict) else part


def parse_spec(content: object) -> TemplateSpec:
    if not isinstance(content, dict):
        raise InvalidParameter("A template is a JSON object.")
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise InvalidParameter(
            f"The template has format {version}, and this release reads {FORMAT_VERSION}. Upgrade hatlekha."
        )
    _check_text(content)
    try:
        return TemplateSpec.model_validate(content)
    except ValidationError as error:
        raise InvalidParameter(_explained(error, content)) from None
