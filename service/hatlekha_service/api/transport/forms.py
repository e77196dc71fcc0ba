"""A multipart form to its files and fields."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from typing import Any
from urllib.parse import unquote_to_bytes

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from hatlekha.errors import InvalidParameter, TooLarge
from hatlekha.text.choices import MOST_CHOICES
from hatlekha_service.unpacking import File

FILE_FIELDS = ("file", "files", "digits")
CHOICES = "choices"
_LONGEST_TEXT_FIELD = 200
_MOST_OTHER_FIELDS = 20
_LONGEST_PREAMBLE = 65_536
_EXTENDED_NAME = re.compile(rb""";\s*filename\*\s*=\s*"?(utf-8|iso-8859-1)'[^']*'([^;"\s]+)""", re.IGNORECASE)
_PLAIN_FILE_PART = re.compile(
    rb'\r\nContent-Disposition: form-data; name="file"; filename="([\w .-]+)"\r\n(?:Content-Type: [\w/+.-]+\r\n)?\r\n'
)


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


def plain_form(boundary: bytes, body: bytes) -> Upload | None:
    """The usual form, one plainly named `file` and nothing else; None for any other.

    The general parser would add an eighth to the time of a small reading.
    """
    opening, closing = b"--" + boundary, b"\r\n--" + boundary + b"--\r\n"
    part = _PLAIN_FILE_PART.match(body, len(opening))
    end = len(body) - len(closing)
    # The line end after the headers may be the start of a boundary too.
    if part and body.startswith(opening) and body.endswith(closing) and body.find(closing[:-4], part.end() - 2) == end:
        return Upload({"file": [(part[1].decode(), body[part.end() : end])]})
    return None


def _file_name(disposition: bytes, plain: bytes) -> str:
    """.NET writes a name that is not ASCII in RFC 5987's way, or in RFC 2047's."""
    if extended := _EXTENDED_NAME.search(disposition):
        return unquote_to_bytes(extended[2]).decode(extended[1].decode(), "replace")
    name = plain.decode(errors="replace")
    if name[:8].lower() == "=?utf-8?" and name.endswith("?="):
        with suppress(HeaderParseError, UnicodeError, LookupError):
            return str(make_header(decode_header(name))).encode().decode()
    return name


class Form:
    """Give it the body with `write`, in pieces of any size."""

    def __init__(self, boundary: bytes, most_parts: int) -> None:
        self._upload, self._is_whole, self._parts_left = Upload(), False, most_parts
        self._name = self._value = self._disposition = b""
        self._chunks: list[bytes] = []
        self._opening = b"\n--" + boundary
        self._preamble: bytes | None = b"\n"
        self._parse = MultipartParser(
            boundary,
            {
                "on_header_field": self._header_name,
                "on_header_value": self._header_value,
                "on_header_end": self._header_end,
                "on_part_data": self._data,
                "on_part_end": self._part_end,
                "on_end": self._end,
            },
        ).write

    def write(self, data: bytes) -> None:
        if self._preamble is not None:  # Text may stand before the first part, which the library does not allow.
            self._preamble += data
            start = self._preamble.find(self._opening)
            if start < 0:
                if len(self._preamble) > _LONGEST_PREAMBLE:
                    raise FormParserError
                return
            data, self._preamble = self._preamble[start + 1 :], None
        self._parse(data)

    def _header_name(self, data: bytes, start: int, end: int) -> None:
        self._name += data[start:end]

    def _header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _header_end(self) -> None:
        if self._name.lower() == b"content-disposition":
            self._disposition = self._value
        self._name = self._value = b""

    def _data(self, data: bytes, start: int, end: int) -> None:
        self._chunks.append(data[start:end])

    def _part_end(self) -> None:
        options, content = parse_options_header(self._disposition)[1], b"".join(self._chunks)
        file_name = _file_name(self._disposition, options.get(b"filename", b""))
        self._disposition, self._chunks = b"", []
        name = options.get(b"name", b"").decode(errors="replace")
        self._parts_left -= name != CHOICES
        if self._parts_left < 0:
            raise TooLarge("The form has too many parts. Send it as several batches.")
        if name == CHOICES:
            if len(self._upload.fields) > MOST_CHOICES + _MOST_OTHER_FIELDS:
                raise InvalidParameter(f"choices must hold at most {MOST_CHOICES} texts.")
            # Sent as a file, it has one in each line.
            text = content.decode("utf-8-sig", "replace")
            lines = text.splitlines() if file_name and not text.lstrip().startswith("[") else [text]
            self._upload.fields.append((name, lines if len(lines) != 1 else lines[0]))
        elif name in FILE_FIELDS or file_name or b"filename" in options or len(content) > _LONGEST_TEXT_FIELD:
            if not content and not file_name:  # A file input that was left unused.
                return
            files = self._upload.files.setdefault(name, [])
            files.append((file_name or str(len(files) + 1), content))
        else:
            self._upload.fields.append((name, content.decode(errors="replace")))

    def _end(self) -> None:
        self._is_whole = True

    def finish(self) -> Upload:
        if not self._is_whole:
            raise FormParserError
        return self._upload
