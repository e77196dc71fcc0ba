"""Take in a request's body, with the limits enforced as it streams."""

import asyncio
import re
from collections.abc import Callable

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.types import Receive

from hatlekha.errors import BrokenImage, TooLarge
from hatlekha.limits import MEGABYTE, Limits
from hatlekha_service.api.transport.forms import Form, Upload
from hatlekha_service.api.transport.json_bodies import is_json, json_upload
from hatlekha_service.api.transport.problems import ClientGone, SlowClient
from hatlekha_service.api.transport.protocol import SLOWEST_BYTES_A_SECOND

_FORM_OVERHEAD = 65_536
_BASE64_GROWTH = 1.42  # Four letters for three bytes, with line breaks and escaped slashes.
_PLAIN_FORM_TYPE = re.compile(rb"multipart/form-data; boundary=([\w-]+)")


def _boundary(content_type: bytes) -> bytes | None:
    """None unless the body is a form."""
    if plain := _PLAIN_FORM_TYPE.fullmatch(content_type):
        return plain[1]
    if content_type[:19].lower() != b"multipart/form-data":
        return None
    return parse_options_header(content_type)[1].get(b"boundary") or b"\0"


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
        body = b"".join(chunks)
        return json_upload(body) if is_json(body) else Upload({"file": [("1", body)]})
    except TimeoutError:
        raise SlowClient("The body did not arrive in time. Send it again without pausing.") from None
    except FormParserError:
        raise BrokenImage(
            "The form is malformed or cut short. Let your HTTP client set Content-Type and its boundary."
        ) from None
