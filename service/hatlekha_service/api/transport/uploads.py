"""Take in a request's body, with the limits enforced as it streams."""

import asyncio
import re
from collections.abc import Callable

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.types import Receive

from hatlekha.errors import BrokenImage, NotAnImage, TooLarge
from hatlekha.limits import MEGABYTE, Limits
from hatlekha_service.api.transport.forms import Form, Upload
from hatlekha_service.api.transport.json_bodies import SLICE_BYTES, is_json, json_upload
from hatlekha_service.api.transport.problems import ClientGone, SlowClient
from hatlekha_service.api.transport.protocol import SLOWEST_BYTES_A_SECOND

_FORM_OVERHEAD = 65_536
_BASE64_GROWTH = 1.42  # Four letters for three bytes, with line breaks and escaped slashes.
_URL_ENCODED = re.compile(rb"[\w.%+\[\]-]{1,60}=|%(89PNG|FF%D8)", re.IGNORECASE)
_PLAIN_FORM_TYPE = re.compile(rb"multipart/form-data; boundary=([\w-]+)")


def _boundary(content_type: bytes) -> bytes | None:
    """None unless the body is a form."""
    if plain := _PLAIN_FORM_TYPE.fullmatch(content_type):
        return plain[1]
    if content_type[:19].lower() != b"multipart/form-data":
        return None
    return parse_options_header(content_type)[1].get(b"boundary") or b"\0"


def _unformed(chunks: list[bytes], content_type: bytes) -> Upload:
    """A body that is no multipart form: JSON, or else one file."""
    body = b"".join(chunks)
    chunks.clear()
    if is_json(body):
        return json_upload(body)
    # curl gives this type to a raw image too, so the body must also look the part.
    if content_type.lower().startswith(b"application/x-www-form-urlencoded") and _URL_ENCODED.match(body):
        raise NotAnImage("The body is a URL-encoded form. Send multipart/form-data (curl -F), JSON, or the bare file.")
    return Upload({"file": [("1", body)]})


async def receive_upload(
    receive: Receive,
    headers: dict[bytes, bytes],
    limits: Limits,
    is_batch: bool,
    patience: float,
    reserve: Callable[[int], None],
) -> Upload:
    """`reserve` is told of each chunk, and raises if the worker is holding too much."""
    content_type = headers.get(b"content-type", b"")
    if headers.get(b"content-encoding", b"").lower() not in (b"", b"identity"):
        raise NotAnImage("The body is compressed. Send it without a Content-Encoding; for many images, send a ZIP.")
    boundary, says_json = _boundary(content_type), content_type[:16].lower() == b"application/json"
    allowed = limits.batch_bytes if is_batch else limits.image_bytes
    most = int(allowed * _BASE64_GROWTH) if says_json else allowed
    most += (says_json or bool(boundary)) * (_FORM_OVERHEAD + is_batch * 400 * limits.batch_images)
    length = headers.get(b"content-length", b"")
    expected = int(length) if length.isdigit() else 0
    chunks: list[bytes] = []
    clock, size, more = asyncio.get_running_loop().time, 0, True
    start = clock()
    try:
        form = Form(boundary, limits.batch_images + 20) if boundary else None
        while more and max(size, expected) <= most:
            # A client must neither stall nor trickle.
            async with asyncio.timeout_at(min(clock(), start + size / SLOWEST_BYTES_A_SECOND) + patience):
                message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientGone("The client went away.")
            chunk, more = message.get("body", b""), message.get("more_body", False)
            size += len(chunk)
            reserve(len(chunk))
            (form.write if form else chunks.append)(chunk)
        if max(size, expected) > most:
            advice = "Send it in parts." if is_batch else "Shrink or compress the image."
            raise TooLarge(f"The upload is over {allowed / MEGABYTE:g} MB. {advice}")
        if form:
            return form.finish()
        return (
            await asyncio.to_thread(_unformed, chunks, content_type)
            if size > SLICE_BYTES
            else _unformed(chunks, content_type)
        )
    except TimeoutError:
        raise SlowClient("The body did not arrive in time. Send it again without pausing.") from None
    except FormParserError:
        raise BrokenImage(
            "The form is malformed or cut short. Let your HTTP client set Content-Type and its boundary."
        ) from None
