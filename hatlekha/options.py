"""The options of a kind of reading. Its routes, flags, template fields and controls are all derived from them."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, Self, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from hatlekha.errors import check_count, check_range


@dataclass(frozen=True)
class Offered:
    """How an option is put to people. Its `description` is for the API."""

    help: str
    """Of its flag."""
    label: str | None = None
    """Of its control on the page, if it has one."""
    names: tuple[str, ...] = ()
    """What that control calls no value, and then each of its choices."""
    takes_list: bool = False
    """Whether a list may stand for a text with commas."""


PATTERN = Offered("a mask: # is a digit, and with --as text A is a letter", "Pattern")
CELLS = Offered("how many boxes a number or a text stands in", "Boxes")
"""Numbers and texts share these two flags."""
MOST_CELLS = 64


def offered(field: FieldInfo) -> Offered:
    return next((one for one in field.metadata if isinstance(one, Offered)), Offered(field.description or ""))


def value_type(field: FieldInfo) -> tuple[Any, tuple[Any, ...]]:
    """Its type apart from None, such as `int` or `list`, and the values that it is limited to, if any."""
    parts = get_args(field.annotation)
    own = parts[0] if type(None) in parts else field.annotation
    return (str, get_args(own)) if get_origin(own) is Literal else (get_origin(own) or own, ())


def bounds(field: FieldInfo) -> list[float]:
    """Its least and greatest value, or nothing."""
    return [getattr(one, end) for end in ("ge", "le") for one in field.metadata if hasattr(one, end)]


@cache
def _bounded(options: type[BaseModel]) -> list[tuple[str, bool, list[float]]]:
    fields = options.model_fields.items()
    return [(name, value_type(field)[0] is int, ends) for name, field in fields if (ends := bounds(field))]


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """From Python's keywords, which are held to their bounds but keep their types: a `Decimal` stays exact."""
        if unknown := keywords.keys() - cls.__pydantic_fields__.keys():
            raise TypeError(f"There is no keyword argument {min(unknown)!r}.")
        for name, is_count, ends in _bounded(cls):
            (check_count if is_count else check_range)(name, keywords.get(name), *ends)
        return cast(Self, cls.model_construct(**keywords))


class Thresholded(Options):
    min_confidence: Annotated[float | None, Offered("accept from this confidence, 0 to 1")] = Field(
        None, ge=0, le=1, description="Overrides the model's own threshold for `accepted`."
    )


class ByMethod(Thresholded):
    method: Annotated[str | None, Offered("`hatlekha methods` lists them (default: cnn)")] = Field(
        None, description="`cnn` by default. `GET /methods` lists them all."
    )
