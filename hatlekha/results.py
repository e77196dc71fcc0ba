"""What all kinds of reading share. The HTTP routes answer with these very fields."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeVar

from hatlekha.errors import HatlekhaError

ALTERNATIVES = 3
"""How many runners-up a number, a code or a word comes with."""
COLUMNS = (
    *("name", "text", "code", "confidence", "accepted", "reason", "place", "error"),
    *("method", "charset", "model_version", "number", "date"),
)
"""Of a table of results, unless their kind has its own."""
SURE = {"confidence": 0.994, "accepted": True, "reason": None}
ORIGIN = {"method": "cnn", "charset": "bangla-digits", "model_version": "3f9a1c0e", "elapsed_ms": 0.6}
"""With `SURE`, the parts that the kinds' examples share."""
Row = dict[str, Any]
"""An item's `name`, and either a reading's fields or `error`."""
Image = TypeVar("Image")
Result = TypeVar("Result")
Reason = Literal[
    "blank",
    "low_confidence",
    "not_a_character",
    "wrong_length",
    "unknown_code",
    "unread_writing",
    "struck_out",
    "other_script",
    "no_code",
    "several_codes",
    "place_mismatch",
    "no_match",
    "unexpected_value",
    "ambiguous_script",
    "cut_off",
    "wrong_form",
    "doubtful_fields",
    "missing",
    "several_marks",
    "check_failed",
    "obscured",
    "several_forms",
    "missing_page",
    "same_as_reference",
    "no_table",
    "doubtful_cells",
    "doubtful_grid",
    "missing_column",
]


class JsonResult:
    def to_dict(self) -> dict[str, Any]:
        """The fields as the HTTP routes answer them, ready for `json.dumps`."""
        return json.loads(json.dumps(asdict(self)))  # type: ignore[call-overload]


@dataclass
class Alternative:
    """Another answer, and its probability."""

    text: str
    confidence: float


@dataclass
class Reading(JsonResult):
    """The fields of a character's, a number's or a postal code's reading."""

    text: str | None
    value: int | None
    confidence: float
    accepted: bool
    reason: Reason | None
    method: str
    charset: str
    model_version: str
    elapsed_ms: float


@dataclass
class ItemError:
    code: str
    detail: str


@dataclass
class Failure(JsonResult):
    """Stands in a batch's results for an item that could not be read."""

    error: ItemError

    @classmethod
    def of(cls, error: HatlekhaError) -> "Failure":
        return cls(ItemError(error.code, error.detail))


def attempt(read: Callable[[Image], Result], image: Image | HatlekhaError) -> Result | Failure:
    """`read` of the image, or a `Failure` in its place if the image is bad."""
    try:
        return Failure.of(image) if isinstance(image, HatlekhaError) else read(image)
    except HatlekhaError as error:
        return Failure.of(error)


class Amount(str):
    """A table's cell that holds a number, whose minus sign begins no formula."""


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def verdict(row: Row) -> str:
    return "accepted" if row["accepted"] else f"not accepted: {row['reason']}"


def one_line(row: Row, last: str = "") -> str:
    return f"{row['text'] or ''}\t{row['confidence']:.3f}\t{verdict(row)}\t{last}".rstrip("\t")


def several_lines(row: Row) -> str:
    return f"{verdict(row)}\n{row['text']}"
