"""One kind of reading with its parameters, applied to many items. Batch routes, `read` and `batch` all come here."""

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

Kind = Literal["character", "number", "postal-code", "page", "text"]
KINDS: tuple[Kind, ...] = ("character", "number", "postal-code", "page", "text")
Row = dict[str, Any]
"""An item's `name`, and either a reading's fields or `error`."""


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

    def read_all(self, reader: Reader, items: Sequence[Item]) -> list[Row]:
        if self.pictures and len(items) > 1:  # A picture is kept until it is read, so one at a time.
            return [row for item in items for row in self.read_all(reader, [item])]
        extras: list[Row] = []
        kept: list[Picture] = []

        def pictures() -> Iterator[Picture | HatlekhaError]:
            for item in items:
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
            for item, result, extra in zip(items, results, extras, strict=True)
        ]
