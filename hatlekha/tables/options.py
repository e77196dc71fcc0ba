"""What a caller may say about a page's tables."""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import Field, ValidationError

from hatlekha.arrays import Array
from hatlekha.errors import InvalidParameter
from hatlekha.numbers.expectation import NumberOptions
from hatlekha.options import Offered, Thresholded
from hatlekha.store.selection import AUTO, charset_list
from hatlekha.tables.results import CellKind
from hatlekha.text.kind import LANGUAGE, Languages, TextOptions

_MOST_RULES = 200
_LIKE_NAME = 0.8
_LONGEST_NAME = 200
_FARTHEST = 1e6  # Pixels.
_OPTIONS: dict[str, type[Thresholded]] = {"number": NumberOptions, "text": TextOptions, "tick": Thresholded}
_COLUMNS = Offered(
    'what some columns of a table hold, as a file or as JSON such as [{"column": "Fee", "kind": "number"}]'
)
_GRIDS = Offered("the lines of each table, as a file or as JSON like a reading's `grid` (default: found in the page)")


class TableOptions(Thresholded):
    charset: Annotated[str, Offered("", takes_list=True)] = Field(
        AUTO, description="A charset of digits, several with commas between them, or `auto`."
    )
    language: Annotated[Languages, LANGUAGE] = Field("auto", description="Of its headers and its words.")
    columns: Annotated[Any, _COLUMNS] = Field(
        None,
        description='JSON: a list of `{"column": header or index, "kind": ...}`, with a template field\'s options.',
        json_schema_extra={"type": "string"},
    )
    grids: Annotated[Any, _GRIDS] = Field(
        None,
        description="JSON: a list with a `grid` for each table, as a reading gives it, to read along corrected lines.",
        json_schema_extra={"type": "string"},
    )


def _list_in(name: str, given: Any) -> Sequence[Any]:
    try:
        parsed = json.loads(given) if isinstance(given, str | bytes) else given
    except (ValueError, RecursionError):
        raise InvalidParameter(f"{name} is not JSON.") from None
    if not isinstance(parsed, list | tuple):
        raise InvalidParameter(f"{name} must be a list.")
    return parsed


def plain_name(name: str) -> str:
    """Without case, spaces or punctuation."""
    return "".join(
        one for one in unicodedata.normalize("NFC", name).casefold() if unicodedata.category(one)[0] in "LMN"
    )


def likeness(name: str, other: str) -> float:
    """Of two headers, from 0 to 1. Less than `_LIKE_NAME` counts as 0, and so does a difference in their digits."""
    name, other = plain_name(name), plain_name(other)
    ratio = SequenceMatcher(None, name, other).ratio()
    return ratio if ratio >= _LIKE_NAME and [*filter(str.isdecimal, name)] == [*filter(str.isdecimal, other)] else 0.0


@dataclass(frozen=True)
class ColumnRule:
    column: int | str
    kind: CellKind
    required: bool
    options: dict[str, Any]
    """Those of that kind of reading which were given."""

    def place_among(self, headers: Sequence[Sequence[str]]) -> int | None:
        """`headers` has each column's, from the top down. A name that fits two columns equally fits none."""
        if isinstance(name := self.column, int):
            return name if name < len(headers) else None
        scores = [
            max(likeness(name, " ".join(own[start:])) for start in range(len(own))) if own else 0 for own in headers
        ]
        return scores.index(best) if (best := max(scores)) and scores.count(best) == 1 else None


def _rule(entry: Any, number: int) -> ColumnRule:
    where = f"Entry {number} of columns"
    if not isinstance(entry, dict) or not {"column", "kind"} <= entry.keys():
        raise InvalidParameter(f'{where} must be an object with "column" and "kind".')
    given = {name: value for name, value in entry.items() if value is not None}
    column, kind, required = given.pop("column", None), given.pop("kind", None), given.pop("required", False)
    is_name = isinstance(column, str) and plain_name(column) and len(column) <= _LONGEST_NAME
    if not is_name and (type(column) is not int or column < 0):
        raise InvalidParameter(f'{where} must give as "column" a header, or an index from 0.')
    if kind not in get_args(CellKind):
        raise InvalidParameter.choice(f"{where} has a kind, and", str(kind)[:60], get_args(CellKind))
    if not isinstance(required, bool):
        raise InvalidParameter(f'{where} must give as "required" true or false.')
    if isinstance(given.get("charset"), list):
        given["charset"] = ",".join(charset_list(given["charset"]))
    try:
        options = _OPTIONS[kind].model_validate(given).model_dump(exclude_unset=True)
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0] if first["loc"] else "")[:100]
        fault = (
            f"has the unknown key {key!r}"
            if first["type"] == "extra_forbidden"
            else f"is wrong at {key}: {first['msg']}"
        )
        raise InvalidParameter(f"{where} {fault}.") from None
    return ColumnRule(column, kind, required, options)


def column_rules(given: Any) -> list[ColumnRule]:
    entries = () if given is None else _list_in("columns", given)
    if len(entries) > _MOST_RULES:
        raise InvalidParameter(f"columns has {len(entries)} entries, and at most {_MOST_RULES} are allowed.")
    rules = [_rule(entry, number) for number, entry in enumerate(entries, 1)]
    if len({plain_name(own) if isinstance(own := rule.column, str) else own for rule in rules}) < len(rules):
        raise InvalidParameter("columns names one column twice.")
    return rules


def given_grids(given: Any) -> list[Array] | None:
    """The nodes of each, in the pixels of the image that was sent."""
    if given is None:
        return None
    advice = "Each of grids has two lines or more, each with the same number of [x, y] points, and at least two."
    try:
        grids = [np.array(grid, float) for grid in _list_in("grids", given)]
    except (ValueError, TypeError, OverflowError):
        raise InvalidParameter(advice) from None
    for nodes in grids:
        if nodes.ndim != 3 or nodes.shape[2] != 2 or min(nodes.shape) < 2 or not (np.abs(nodes) < _FARTHEST).all():
            raise InvalidParameter(advice)
        across, down = np.diff(nodes, axis=1)[1:], np.diff(nodes, axis=0)[:, 1:]
        if (across[..., 0] * down[..., 1] - across[..., 1] * down[..., 0] < 1).any():
            raise InvalidParameter("The lines of a grid must run in order, from the top down and from left to right.")
    return grids
