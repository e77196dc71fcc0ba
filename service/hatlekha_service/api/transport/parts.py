"""A multipart body to its parts, as it streams."""

import re
from collections.abc import Callable
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from urllib.parse import unquote_to_bytes

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

OnPart = Callable[[str, str | None, bytes], None]
"""Is given each part's name, its file name if it has one, and its content."""
_LONGEST_HELD = 65_536
_EXTENDED_NAME = re.compile(rb""";\s*filename\*\s*=\s*"?(utf-8|iso-8859-1)'[^']*'([^;"\s]+)""", re.IGNORECASE)
_PLAIN_HEADERS = re.compile(
    rb'\r\nContent-Disposition: form-data; name="(\w+)"; filename="([\w .-]+)"\r\n(?:Content-Type: [\w/+.-]+\r\n)?\r\n'
)


class Parts:
    """Takes small, plainly named files off the front itself: the library would add a tenth to the time of reading each.

    From the first part that is anything else, the library has the rest.
    """

    def __init__(self, boundary: bytes, on_part: OnPart) -> None:
        self._boundary, self._on_part, self._held = boundary, on_part, b""
        self._rest: AnyParts | None = None

    def write(self, data: bytes) -> None:
        if self._rest:
            return self._rest.write(data)
        self._held = self._after_plain_parts(self._held + data)
        if len(self._held) > _LONGEST_HELD:
            self._hand_over()

    def finish(self) -> None:
        if self._held != b"--%s--\r\n" % self._boundary:
            (self._rest or self._hand_over()).finish()

    def _hand_over(self) -> "AnyParts":
        self._rest, held, self._held = AnyParts(self._boundary, self._on_part), self._held, b""
        self._rest.write(held)
        return self._rest

    def _after_plain_parts(self, body: bytes) -> bytes:
        opening, start = b"--" + self._boundary, 0
        between = b"\r\n" + opening
        while body.startswith(opening, start) and (headers := _PLAIN_HEADERS.match(body, start + len(opening))):
            # The line end after the headers may be the start of a boundary too.
            end = body.find(between, headers.end() - 2)
            if end < headers.end() or not body.startswith((b"\r\n", b"--\r\n"), end + len(between)):
                break
            self._on_part(headers[1].decode(), headers[2].decode(), body[headers.end() : end])
            start = end + 2
        return body[start:]


class AnyParts:
    def __init__(self, boundary: bytes, on_part: OnPart) -> None:
        self._on_part, self._is_whole = on_part, False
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
                if len(self._preamble) > _LONGEST_HELD:
                    raise FormParserError
                return
            data, self._preamble = self._preamble[start + 1 :], None
        self._parse(data)

    def finish(self) -> None:
        if not self._is_whole:
            raise FormParserError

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
        file_name = _file_name(self._disposition, options.get(b"filename"))
        self._disposition, self._chunks = b"", []
        self._on_part(options.get(b"name", b"").decode(errors="replace"), file_name, content)

    def _end(self) -> None:
        self._is_whole = True


def _file_name(disposition: bytes, plain: bytes | None) -> str | None:
    """.NET writes a name that is not ASCII in RFC 5987's way, or in RFC 2047's."""
    if extended := _EXTENDED_NAME.search(disposition):
        return unquote_to_bytes(extended[2]).decode(extended[1].decode(), "replace")
    if plain is None:
        return None
    name = plain.decode(errors="replace")
    if name[:8].lower() == "=?utf-8?" and name.endswith("?="):
        with suppress(HeaderParseError, UnicodeError, LookupError):
            return str(make_header(decode_header(name))).encode().decode()
    return name
