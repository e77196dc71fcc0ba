"""A form's template, checked and prepared for alignment."""

import base64
import binascii
import hashlib
import json
import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from hatlekha.arrays import Box
from hatlekha.errors import HatlekhaError, InvalidParameter
from hatlekha.files.decode import decode, read_file
from hatlekha.files.tables import marked_encoding
from hatlekha.forms.alignment import Reference
from hatlekha.forms.schema import TemplateSpec, parse_spec
from hatlekha.limits import DEFAULT_LIMITS, Limits

_KEPT_PREPARED = 8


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


class Template:
    """Describes a form once: a picture of it, and the boxes of its fields. Make one with `load`."""

    def __init__(self, spec_json: str, image: bytes, limits: Limits) -> None:
        self._source = spec_json, image, limits
        self.spec = TemplateSpec.model_validate_json(spec_json)
        self.name: str = self.spec.name
        self.version = hashlib.sha256(spec_json.encode() + image).hexdigest()[:8]
        """Changes whenever the template or its reference does."""
        try:
            picture = decode(image, limits)
        except HatlekhaError as error:
            raise InvalidParameter(f"The template's reference cannot be used. {error}") from error
        height, width = (round(side * picture.scale) for side in picture.grey.shape)
        for field in self.spec.fields:
            for box in field.boxes:
                if not _is_within(box, width, height):
                    raise InvalidParameter(
                        f"The template's field {field.name!r} has the box {list(box)}, which is not within its "
                        f"reference of {width} x {height} pixels."
                    )
        self.reference = Reference(picture, [box for field in self.spec.fields for box in field.boxes])
        if not self.reference.has_enough_print:
            raise InvalidParameter(
                "The template's reference has too little print to align a page by. Use a whole form."
            )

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
        image = _reference_bytes(spec.reference, folder, limits)
        return _prepared(spec.model_copy(update={"reference": ""}).model_dump_json(), image, limits)

    @property
    def field_names(self) -> list[str]:
        return [field.name for field in self.spec.fields]

    def __repr__(self) -> str:
        return f"Template({self.name!r}, {self.version})"

    def __reduce__(self) -> tuple[Callable[..., "Template"], tuple[str, bytes, Limits]]:
        """Another process gets its source, and prepares it once."""
        return _prepared, self._source


def _is_within(box: Box, width: int, height: int) -> bool:
    x, y, box_width, box_height = box
    return min(x, y) >= 0 and x + box_width <= width and y + box_height <= height


@lru_cache(maxsize=_KEPT_PREPARED)
def _prepared(spec_json: str, image: bytes, limits: Limits) -> Template:
    return Template(spec_json, image, limits)
