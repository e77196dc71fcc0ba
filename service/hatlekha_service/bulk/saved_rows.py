"""An image's result as a journal keeps it: as JSON, so that nothing is ever unpickled."""

from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple

import orjson
from pydantic import TypeAdapter

from hatlekha import Failure
from hatlekha.forms.records import NamedResult
from hatlekha.forms.results import PageOfRecord
from hatlekha.kinds import KINDS
from hatlekha.results import Row
from hatlekha_service.outputs.source_pages import ATTACHMENT, SOURCE, SourcePage
from hatlekha_service.tasks import row_of


class SavedRow(NamedTuple):
    outcome: str
    """`accepted`, a reason, or an error's code."""
    json: bytes
    attachment: bytes | None


def outcome_of(row: Row) -> str:
    return row["error"].code if "error" in row else row["reason"] or "accepted"


def saved(result: NamedResult) -> SavedRow:
    row = row_of(result)
    attachment = row.pop(ATTACHMENT, None)
    return SavedRow(outcome_of(row), orjson.dumps(row), attachment)


@cache
def _adapter(own: type) -> tuple[TypeAdapter[Any], frozenset[str]]:
    return TypeAdapter(own), frozenset(field.name for field in fields(own))


def restored(kind: str, row: SavedRow) -> NamedResult:
    values = orjson.loads(row.json)
    own: Any = Failure if "error" in values else PageOfRecord if "template_version" in values else KINDS[kind].result
    adapter, names = _adapter(own)
    extras = {key: value for key, value in values.items() if key not in names}
    if SOURCE in extras:
        extras[SOURCE] = _adapter(SourcePage)[0].validate_python(extras[SOURCE])
    if row.attachment is not None:
        extras[ATTACHMENT] = row.attachment
    return NamedResult(extras.pop("name"), adapter.validate_python(values), extras)
