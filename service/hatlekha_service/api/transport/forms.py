"""A multipart form to its files and fields."""

from dataclasses import dataclass, field
from typing import Any

from hatlekha.errors import InvalidData, InvalidParameter, TooLarge
from hatlekha.files.lists import list_text
from hatlekha.text.choices import MOST_CHOICES
from hatlekha_service.api.transport.parts import Parts
from hatlekha_service.unpacking import File

FILE_FIELDS = ("file", "files", "digits")
CHOICES = "choices"
TEMPLATE = "template"
_LONGEST_TEXT_FIELD = 200
_MOST_OTHER_FIELDS = 20


@dataclass
class Upload:
    files: dict[str, list[File]] = field(default_factory=dict)
    """By form field. A raw body counts as `file`."""
    fields: list[tuple[str, Any]] = field(default_factory=list)

    def images(self, name: str) -> list[bytes]:
        return [content for _, content in self.files.get(name, ()) if isinstance(content, bytes)]

    def only_image(self) -> bytes:
        if list(self.files) != ["file"] or len(self.files["file"]) != 1:
            raise InvalidParameter(
                "Send one image, as the form field `file` or as the whole body. For more, use a batch route."
            )
        return self.images("file")[0]

    def batch(self) -> list[File]:
        if not self.files or set(self.files) not in ({"file"}, {"files"}):
            raise InvalidParameter(
                "Send the images as repeated form fields `files`, or one ZIP, TIFF or PDF as the whole body."
            )
        return next(iter(self.files.values()))


class Form:
    """Give it the body with `write`, in pieces of any size."""

    def __init__(self, boundary: bytes, most_parts: int) -> None:
        self._upload, self._parts_left = Upload(), most_parts
        self._parts = Parts(boundary, self._add)

    def write(self, data: bytes) -> None:
        self._parts.write(data)

    def _add(self, name: str, file_name: str | None, content: bytes) -> None:
        self._parts_left -= name != CHOICES
        if self._parts_left < 0:
            raise TooLarge("The form has too many parts. Send it as several batches.")
        if name == CHOICES:
            if len(self._upload.fields) > MOST_CHOICES + _MOST_OTHER_FIELDS:
                raise InvalidParameter(f"choices must hold at most {MOST_CHOICES} texts.")
            try:
                text = list_text(content)
            except InvalidData as error:
                raise InvalidParameter(f"choices: {error}") from None
            # A file is a list even if it has one line, or none.
            self._upload.fields.append((name, f"{text}\n" if file_name else text))
        elif name == TEMPLATE and (content or file_name):
            is_name = not file_name and len(content) <= _LONGEST_TEXT_FIELD
            self._upload.fields.append((name, content.decode(errors="replace") if is_name else content))
        elif name in ("columns", "grids"):  # JSON of any length, which may come as a file.
            self._upload.fields.append((name, content.decode("utf-8-sig", "replace")))
        elif name in FILE_FIELDS or file_name is not None or len(content) > _LONGEST_TEXT_FIELD:
            if not content and not file_name:  # A file input that was left unused.
                return
            files = self._upload.files.setdefault(name, [])
            files.append((file_name or str(len(files) + 1), content))
        else:
            self._upload.fields.append((name, content.decode(errors="replace")))

    def finish(self) -> Upload:
        self._parts.finish()
        return self._upload
