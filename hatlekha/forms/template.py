"""A form's template, checked and prepared for alignment."""

import base64
import binascii
import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hatlekha.arrays import Box
from hatlekha.errors import HatlekhaError, InvalidParameter
from hatlekha.files.decode import decode, read_file
from hatlekha.files.tables import marked_encoding
from hatlekha.forms.alignment import Reference
from hatlekha.forms.cache import PreparedCache
from hatlekha.forms.schema import AnyField, TemplateSpec, parse_spec
from hatlekha.forms.template_page import TemplatePage
from hatlekha.limits import DEFAULT_LIMITS, Limits
from hatlekha.pacing import give_way

_BYTES_A_LETTER = 6  # Of a template's JSON, once that is parsed too.


def _parsed(data: bytes) -> object:
    try:
        return json.loads(data.decode(marked_encoding(data) or "utf-8"))
    except (ValueError, RecursionError) as error:
        raise InvalidParameter(f"The template is not JSON: {error}.") from None


def _reference_bytes(reference: str, folder: Path | None, limits: Limits) -> bytes:
    kind, _, letters = reference.partition(",")
    if kind.lower().startswith("data:") and kind.lower().endswith(";base64"):
        try:
            return base64.b64decode(letters)
        except (binascii.Error, ValueError):
            raise InvalidParameter("The template's reference is a data URL, but its base64 is damaged.") from None
    if folder is None:
        raise InvalidParameter(
            "The template's reference must be a base64 data URL. Only a template on disk may name a file."
        )
    try:
        return read_file(folder / reference, limits)
    except HatlekhaError as error:
        raise InvalidParameter(f"The template's reference cannot be used. {error}") from error


def _reference(image: bytes, fields: Sequence[AnyField], limits: Limits, which: str) -> Reference:
    try:
        picture = decode(image, limits)
    except HatlekhaError as error:
        raise InvalidParameter(f"The template's reference{which} cannot be used. {error}") from error
    height, width = (round(side * picture.scale) for side in picture.grey.shape)
    for field in fields:
        for box in field.boxes:
            if not _is_within(box, width, height):
                raise InvalidParameter(
                    f"The template's field {field.name!r} has the box {list(box)}, which is not within its "
                    f"reference of {width} x {height} pixels."
                )
    reference = Reference(picture, [box for field in fields for box in field.boxes])
    if not reference.has_enough_print:
        raise InvalidParameter(
            f"The template's reference{which} has too little print to align a page by. Use a whole form."
        )
    return reference


class Template:
    """Describes a form once: a picture of each of its pages, and the boxes of its fields. Make one with `load`."""

    def __init__(self, spec_json: str, image: bytes | tuple[bytes, ...], limits: Limits) -> None:
        images = (image,) if isinstance(image, bytes) else image
        self._source = spec_json, images, limits
        self.spec = TemplateSpec.model_validate_json(spec_json)
        self.name: str = self.spec.name
        self.version = hashlib.sha256(b"".join([spec_json.encode(), *images])).hexdigest()[:8]
        """Changes whenever the template or a reference does."""
        self.pages: list[TemplatePage] = []
        for number, (page, own) in enumerate(zip(self.spec.all_pages, images, strict=True), 1):
            give_way()
            reference = _reference(own, page.fields, limits, f" for page {number}" if self.spec.pages else "")
            self.pages.append(TemplatePage(number, reference, page.fields))
        self.reference = self.pages[0].reference
        self.size_in_bytes = _BYTES_A_LETTER * len(spec_json) + sum(map(len, images))
        self.size_in_bytes += sum(page.size_in_bytes for page in self.pages)

    @classmethod
    def load(
        cls, source: "str | os.PathLike[str] | bytes | Mapping[str, Any]", limits: Limits = DEFAULT_LIMITS
    ) -> "Template":
        """From a JSON file's path, its bytes, or its parsed object. Only a file's `reference` may be a path.

        The last few templates are kept, so one that is loaded again is not prepared again.
        """
        folder = Path(source).parent if isinstance(source, (str, os.PathLike)) else None
        data = read_file(source, limits) if isinstance(source, (str, os.PathLike)) else source
        spec = parse_spec(
            _parsed(data) if isinstance(data, bytes) else dict(data) if isinstance(data, Mapping) else data
        )
        images = tuple(_reference_bytes(page.reference, folder, limits) for page in spec.all_pages)
        return _prepared(spec.json_without_references(), images, limits)

    @property
    def field_names(self) -> list[str]:
        return [field.name for field in self.spec.all_fields]

    def __repr__(self) -> str:
        return f"Template({self.name!r}, {self.version})"

    def __reduce__(self) -> tuple[Callable[..., "Template"], tuple[str, tuple[bytes, ...], Limits]]:
        """Another process gets its source, and prepares it once."""
        return _prepared, self._source


def _is_within(box: Box, width: int, height: int) -> bool:
    x, y, box_width, box_height = box
    return min(x, y) >= 0 and x + box_width <= width and y + box_height <= height


PREPARED = PreparedCache[Template]()


def _prepared(spec_json: str, images: tuple[bytes, ...], limits: Limits) -> Template:
    key = limits, *(hashlib.sha256(part).digest() for part in (spec_json.encode(), *images))
    return PREPARED.get(key, lambda: Template(spec_json, images, limits))
