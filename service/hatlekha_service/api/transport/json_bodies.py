"""A JSON body to its files and fields.

The JSON parser keeps the GIL, and a batch may have hundreds of megabytes. So a large body's long strings are cut out
before it is parsed, and are decoded in slices, between which other threads run.
"""

import base64
import binascii
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any
from urllib.parse import unquote_to_bytes

import orjson

from hatlekha.errors import InvalidParameter, TooLarge
from hatlekha_service.api.transport.forms import FILE_FIELDS, Upload

SLICE_BYTES = 1 << 20
_URL_SAFE = bytes.maketrans(b"-_", b"+/")
_LONG_STRING = 1024  # Bytes. A longer string is an image, or a list of choices.
_MOST_QUOTES = 1_000_000
_LARGEST_REST = 32 * SLICE_BYTES  # Of a body without its long strings.
_DEEPEST = 8  # No parameter nests further.
_PLACEHOLDER = "\0"
_BETWEEN_ESCAPES = re.compile(rb"[^\\\x80-\xff]{6}|(?=\\u)(?<!\\)")


def is_json(body: bytes) -> bool:
    """No image format starts so."""
    return body[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def _parsed(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise InvalidParameter(
            f"The body is not valid JSON: {error.msg}, near {error.doc[error.pos :][:20]!r}."
        ) from None


def _unescaped_quotes(body: bytes) -> Iterator[int]:
    place = -1
    for _ in range(_MOST_QUOTES):
        if (place := body.find(b'"', place + 1)) < 0:
            return
        before = body[max(place - 64, 0) : place]
        if (len(before) - len(before.rstrip(b"\\"))) % 2 == 0:
            yield place
    raise TooLarge("The JSON body has too many strings. Send it as several batches.")


def _without_long_strings(body: bytes) -> tuple[bytes, dict[str, memoryview]]:
    """The body with a placeholder for each long string, and what stood in the place of each."""
    view, parts, strings, done = memoryview(body), list[bytes | memoryview](), dict[str, memoryview](), 0
    quotes = _unescaped_quotes(body)
    for opening, closing in zip(quotes, quotes, strict=False):
        if closing - opening > _LONG_STRING:
            strings[placeholder := f"{_PLACEHOLDER}{len(strings)}"] = view[opening + 1 : closing]
            parts += view[done:opening], orjson.dumps(placeholder)
            done = closing + 1
    parts.append(view[done:])
    if sum(map(len, parts)) > _LARGEST_REST:
        raise TooLarge("The JSON body holds too much besides its images.")
    return b"".join(parts), strings


def _slices(raw: memoryview) -> Iterator[str]:
    """The text of a JSON string, in parts that split no escape."""
    start = 0
    while start < len(raw):
        boundary = _BETWEEN_ESCAPES.search(raw, start + SLICE_BYTES)
        stop = boundary.end() if boundary else len(raw)
        yield _parsed(b'"' + raw[start:stop] + b'"')
        start = stop


def _from_base64(name: str, parts: Iterable[str]) -> bytes:
    decoded, letters = [], b""
    try:
        for part in parts:
            letters += part.encode().translate(_URL_SAFE, b" \t\r\n")
            whole = len(letters.rstrip(b"=")) // 4 * 4
            decoded.append(base64.b64decode(letters[:whole], validate=True))
            letters = letters[whole:]
        letters = letters.rstrip(b"=")
        return b"".join([*decoded, base64.b64decode(letters + b"=" * (-len(letters) % 4), validate=True)])
    except binascii.Error:
        raise InvalidParameter(f"{name}: this is neither base64 nor a data URL.") from None


def _image(name: str, text: object, long_strings: dict[str, memoryview]) -> bytes:
    if not isinstance(text, str):
        raise InvalidParameter(f"{name}: an image in JSON is a string, of base64 or a data URL.")
    parts = _slices(long_strings[text]) if text in long_strings else iter([text])
    first = next(parts)
    if first[:5].lower() == "data:":
        kind, _, first = first.partition(",")
        if not kind.lower().endswith(";base64"):
            return unquote_to_bytes("".join([first, *parts]))
    elif "://" in first[:40]:
        raise InvalidParameter(f"{name}: the service never fetches a URL. Send the image itself, as base64.")
    return _from_base64(name, chain([first], parts))


def _restored(value: Any, long_strings: dict[str, memoryview], depth: int = 0) -> Any:
    """A parameter's value, which may be a long list of choices in one string, or a template with its references."""
    if long_strings and depth < _DEEPEST and isinstance(value, dict):
        return {key: _restored(part, long_strings, depth + 1) for key, part in value.items()}
    if long_strings and depth < _DEEPEST and isinstance(value, list):
        return [_restored(part, long_strings, depth + 1) for part in value]
    return "".join(_slices(long_strings[value])) if isinstance(value, str) and value in long_strings else value


def json_upload(body: bytes) -> Upload:
    body, long_strings = _without_long_strings(body) if len(body) > SLICE_BYTES else (body, {})
    upload = Upload()
    for name, value in _parsed(body.removeprefix(b"\xef\xbb\xbf")).items():
        if name not in FILE_FIELDS:
            upload.fields.append((name, _restored(value, long_strings)))
        elif value not in (None, []):
            texts = enumerate(value if isinstance(value, list) else [value], 1)
            upload.files[name] = [(str(number), _image(name, text, long_strings)) for number, text in texts]
    return upload
