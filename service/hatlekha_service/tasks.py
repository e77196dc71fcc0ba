"""One kind of reading with its parameters, applied to many items. Batch routes, `read` and `batch` all come here."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from hatlekha import HatlekhaError, Reader
from hatlekha.files.picture import BLANK, Picture
from hatlekha.reader import AnyReading
from hatlekha.results import attempt
from hatlekha_service.previews import for_review, thumbnail
from hatlekha_service.unpacking import Item

Kind = Literal["character", "number", "postal-code", "page", "text", "form"]
KINDS: tuple[Kind, ...] = ("character", "number", "postal-code", "page", "text", "form")
Row = dict[str, Any]
"""An item's `name`, and either a reading's fields or `error`."""


def _until(deadline: float, items: Sequence[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        if time.monotonic() > deadline:
            return


@dataclass(frozen=True)
class Task:
    kind: Kind
    options: dict[str, Any] = field(default_factory=dict)
    thumbnails: bool = False
    pictures: bool = False

    def read(self, reader: Reader, image: Any) -> AnyReading:
        reading: AnyReading = getattr(reader, self.kind.replace("-", "_"))(image, **self.options)
        return reading

    def check(self, reader: Reader) -> AnyReading:
        """Raises for bad parameters now, so that they do not fail every item one by one."""
        return self.read(reader, BLANK)

    def field_names(self, reader: Reader) -> list[str] | None:
        """Those of every template that a form may be read by. None if the task is not about forms."""
        if self.kind != "form":
            return None
        templates = reader.templates.candidates(self.options.get("template"))
        return list(dict.fromkeys(name for template in templates for name in template.field_names))

    def read_all(self, reader: Reader, items: Sequence[Item], seconds: float = math.inf) -> list[Row]:
        """A row for each item. After `seconds` no further item is begun, so there may be fewer rows, but never none."""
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

        results: Sequence[object]
        if self.kind == "character":
            results = reader.characters(pictures(), **self.options)
        else:
            results = [attempt(partial(self.read, reader), picture) for picture in pictures()]
        if kept:
            extras[0] |= for_review(kept[0], results[0])
        return [
            {"name": item.name, **vars(result), **extra}
            for item, result, extra in zip(items, results, extras, strict=False)
        ]
