"""A JSON body to its files and fields."""

import base64
import binascii
from urllib.parse import unquote_to_bytes

import orjson

from hatlekha.errors import InvalidParameter
from hatlekha_service.api.transport.forms import FILE_FIELDS, Upload

_URL_SAFE = bytes.maketrans(b"-_", b"+/")


def is_json(body: bytes) -> bool:
    """No image format starts so."""
    return body[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def _content(name: str, text: object) -> bytes:
    if not isinstance(text, str):
        raise InvalidParameter(f"{name}: an image in JSON is a string, of base64 or a data URL.")
    if text[:5].lower() == "data:":
        kind, _, text = text.partition(",")
        if not kind.lower().endswith(";base64"):
            return unquote_to_bytes(text)
    elif "://" in text[:40]:
        raise InvalidParameter(f"{name}: the service never fetches a URL. Send the image itself, as base64.")
    try:
        letters = text.encode().translate(_URL_SAFE, b" \t\r\n").rstrip(b"=")
        return base64.b64decode(letters + b"=" * (-len(letters) % 4), validate=True)
    except binascii.Error:
        raise InvalidParameter(f"{name}: this is neither base64 nor a data URL.") from None


def json_upload(body: bytes) -> Upload:
    try:
        members = orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        raise InvalidParameter(f"The body is not valid JSON: see its character {error.pos + 1}.") from None
    upload = Upload()
    for name, value in members.items():
        if name not in FILE_FIELDS:
            upload.fields.append((name, value))
        elif value not in (None, []):
            texts = value if isinstance(value, list) else [value]
            upload.files[name] = [(str(number), _content(name, text)) for number, text in enumerate(texts, 1)]
    return upload
