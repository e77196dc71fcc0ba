"""One kind of reading with its parameters, applied to many items. Batch routes, `read` and `batch` all come here."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hatlekha import Failure, HatlekhaError, Reader
from hatlekha.files.picture import BLANK, Picture
from hatlekha.forms.records import Collator, NamedResult, Record
from hatlekha.kinds import KINDS
from hatlekha.options import Options
from hatlekha.results import Row
from hatlekha_service.outputs.formats import FORMATS, Format
from hatlekha_service.outputs.writer import Contents
from hatlekha_service.previews import for_review, joined_previews, thumbnail
from hatlekha_service.unpacking import Item


def _until(deadline: float, items: Sequence[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        if time.monotonic() > deadline:
            return


def row_of(one: NamedResult) -> Row:
    return {"name": one.name, **vars(one.result), **one.extras}


def rows_of(records: Sequence[Record]) -> list[Row]:
    """Each goes by its first image's name."""
    return [row_of(NamedResult(one.parts[0].name, one.result, joined_previews(one.parts))) for one in records]


class Rows:
    """Turns results into rows as they come. With a `collator`, a form's pages wait for the rest of their record."""

    def __init__(self, collator: Collator | None) -> None:
        self._collator = collator

    def add(self, results: Sequence[NamedResult]) -> list[Row]:
        if self._collator is None:
            return list(map(row_of, results))
        return rows_of([record for one in results for record in self._collator.add(one)])

    def finish(self) -> list[Row]:
        return rows_of(self._collator.finish()) if self._collator else []


@dataclass(frozen=True)
class Task:
    kind: str
    options: dict[str, Any] = field(default_factory=dict)
    """Only those that were given."""
    thumbnails: bool = False
    pictures: bool = False
    output: str = "jsonl"
    """The format that its results go into, which may need more of each image than its reading."""

    @property
    def _options(self) -> Options:
        return KINDS[self.kind].options.of(**self.options)

    @property
    def format(self) -> Format:
        return FORMATS[self.output].for_kind(self.kind)

    def read(self, reader: Reader, image: Any) -> Any:
        return KINDS[self.kind].read(reader, image, self._options)

    def check(self, reader: Reader) -> Any:
        """Raises for bad parameters now, so that they do not fail every item one by one."""
        return self.read(reader, BLANK)

    def columns(self, reader: Reader) -> Sequence[str]:
        return KINDS[self.kind].columns(reader, self._options)

    def contents(self, reader: Reader, scratch: Path | None = None) -> Contents:
        return Contents(self.kind, self.columns(reader), KINDS[self.kind].sheets(reader, self._options), scratch)

    def _for_output(self, item: Item, result: Any, extras: Row) -> NamedResult:
        """The image is decoded again, so that a run of small ones can still be read together."""
        form = self.format
        if form.extras and not isinstance(result, Failure) and form.needs_extras(result):
            try:
                if isinstance(picture := item.picture(), HatlekhaError):
                    raise picture
                extras |= form.extras(item, picture, result)
            except HatlekhaError as error:
                result = Failure.of(error)
        return NamedResult(item.name, result, extras)

    def collator(self, reader: Reader) -> Collator | None:
        return KINDS[self.kind].collator(reader, self._options)

    def read_all(self, reader: Reader, items: Sequence[Item], seconds: float = math.inf) -> list[NamedResult]:
        """A result for each item. After `seconds` no further item is begun, so there may be fewer, but never none."""
        deadline = time.monotonic() + seconds
        if self.pictures and len(items) > 1:  # A picture is kept until it is read, so one at a time.
            return [row for item in _until(deadline, items) for row in self.read_all(reader, [item])]
        extras: list[Row] = []
        kept: list[Picture] = []

        def pictures() -> Iterator[Picture | HatlekhaError]:
            for item in _until(deadline, items):
                picture = item.picture()
                extras.append({})
                if isinstance(picture, Picture):
                    extras[-1] |= {"thumbnail": thumbnail(picture.grey)} if self.thumbnails else {}
                    kept[:] = [picture] if self.pictures else []
                yield picture

        results = KINDS[self.kind].read_each(reader, pictures(), self._options)
        if kept:
            extras[0] |= for_review(kept[0], results[0])
        return list(map(self._for_output, items, results, extras))
