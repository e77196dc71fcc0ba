"""The JSON of a form's template, and its checks. docs/forms.md describes the format."""

from collections import Counter
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from hatlekha.arrays import Box
from hatlekha.errors import InvalidParameter
from hatlekha.numbers.dates import DateOrder
from hatlekha.numbers.spelling import DecimalMark

FORMAT_VERSION = 1
MOST_BOXES = 5000
"""Of fields and options together. A table of 50 rows and 20 columns has a fifth of that."""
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

    def parameters(self) -> dict[str, Any]:
        """The keywords for the `Reader` method of its kind."""
        return self.model_dump(exclude={"name", "required", "box", "kind"}, exclude_none=True)


class NumberField(_InOneBox):
    kind: Literal["number"]
    charset: str | list[str] | None = None
    method: str | None = None
    length: int | None = None
    decimal_mark: DecimalMark | None = None
    decimals: int | None = None
    min_value: float | None = None
    max_value: float | None = None
    date_order: DateOrder | None = None
    cells: int | None = None


class PostalField(_InOneBox):
    kind: Literal["postal-code"]
    charset: str | list[str] | None = None
    method: str | None = None
    country: str | None = None


class TextField(_InOneBox):
    kind: Literal["text"]
    choices: list[str] | None = None
    word_list: bool | None = None


class CharacterField(_InOneBox):
    kind: Literal["character"]
    charset: str | None = None
    method: str | None = None
    top_k: int | None = None


class TickField(_InOneBox):
    kind: Literal["tick"]


class ChoiceField(_Field):
    """A group of boxes or bubbles, of which one is marked."""

    kind: Literal["choice"]
    options: dict[_Name, _Box] = Field(min_length=2)

    @property
    def boxes(self) -> list[Box]:
        return list(map(_whole_box, self.options.values()))


WrittenField: TypeAlias = NumberField | PostalField | TextField | CharacterField
AnyField: TypeAlias = WrittenField | TickField | ChoiceField


class SumCheck(_Part):
    sum: list[str] = Field(min_length=1)
    equals: str


class TemplateSpec(_Part):
    format_version: Literal[1]
    name: _Name
    reference: str
    charset: str | list[str] | None = None
    """The default for numbers and postal codes."""
    fields: list[Annotated[AnyField, Field(discriminator="kind")]] = Field(min_length=1)
    checks: list[SumCheck] = Field([], max_length=MOST_BOXES)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if (count := sum(len(field.boxes) for field in self.fields)) > MOST_BOXES:
            raise ValueError(f"it has {count} boxes, and at most {MOST_BOXES} are allowed")
        name, uses = Counter(field.name for field in self.fields).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"the name {name!r} is used for {uses} fields")
        numbers = {field.name for field in self.fields if isinstance(field, NumberField) and not field.date_order}
        for place, check in enumerate(self.checks, 1):
            names = [*check.sum, check.equals]
            if unknown := [name for name in names if name not in numbers]:
                raise ValueError(f"check {place} names {unknown[0]!r}, which is not a field that holds an amount")
            if len(set(names)) < len(names):
                raise ValueError(f"check {place} names a field twice")
        return self


def _explained(error: ValidationError, content: dict[str, Any]) -> str:
    """The first fault, with its field's name in place of its number."""
    first, where = error.errors()[0], "The template"
    path, message = list(first["loc"]), first["msg"].removeprefix("Value error, ")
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


def parse_spec(content: object) -> TemplateSpec:
    if not isinstance(content, dict):
        raise InvalidParameter("A template is a JSON object.")
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise InvalidParameter(
            f"The template has format {version}, and this release reads {FORMAT_VERSION}. Upgrade hatlekha."
        )
    try:
        return TemplateSpec.model_validate(content)
    except ValidationError as error:
        raise InvalidParameter(_explained(error, content)) from None
