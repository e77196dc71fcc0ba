"""Take in a request's body, with the limits enforced as it streams."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.types import Receive

from hatlekha.errors import BrokenImage, InvalidParameter, TooLarge
from hatlekha.limits import MEGABYTE, Limits
from hatlekha_service.api.problems import ClientGone, SlowClient
from hatlekha_service.unpacking import File

_FILE_FIELDS = ("file", "files", "digits")
_SLOWEST_BYTES_A_SECOND = 16_384
_FORM_OVERHEAD = 65_536
_LONGEST_TEXT_FIELD = 200


@dataclass
class Upload:
    files: dict[str, list[File]] = field(default_factory=dict)
    """By form field. A raw body counts as `file`."""
    fields: dict[str, str] = field(default_factory=dict)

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


class _Form:
    def __init__(self, boundary: bytes, most_parts: int) -> None:
        self.upload, self.is_whole, self._parts_left = Upload(), False, most_parts
        self._name = self._value = self._disposition = b""
        self._chunks: list[bytes] = []
        self.write = MultipartParser(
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
        self._disposition, self._chunks = b"", []
        self._parts_left -= 1
        if self._parts_left < 0:
            raise TooLarge("The form has too many parts. Send it as several batches.")
        name = options.get(b"name", b"").decode(errors="replace")
        if name in _FILE_FIELDS or b"filename" in options or len(content) > _LONGEST_TEXT_FIELD:
            files = self.upload.files.setdefault(name, [])
            files.append((options.get(b"filename", b"").decode(errors="replace") or str(len(files) + 1), content))
        else:
            self.upload.fields[name] = content.decode(errors="replace")

    def _end(self) -> None:
        self.is_whole = True


async def receive_upload(
    receive: Receive,
    headers: dict[bytes, bytes],
    limits: Limits,
    is_batch: bool,
    patience: float,
    reserve: Callable[[int], None],
) -> Upload:
    """`reserve` is told of each chunk, and raises if the worker is holding too much."""
    kind, options = parse_options_header(headers.get(b"content-type"))
    is_form = kind.lower() == b"multipart/form-data"
    allowed = limits.batch_bytes if is_batch else limits.image_bytes
    most = allowed + is_form * (_FORM_OVERHEAD + is_batch * 400 * limits.batch_images)
    length = headers.get(b"content-length", b"")
    expected = int(length) if length.isdigit() else 0
    chunks: list[bytes] = []
    clock, size, more = asyncio.get_running_loop().time, 0, True
    start = clock()
    try:
        form = _Form(options.get(b"boundary") or b"\0", limits.batch_images + 20) if is_form else None
        while more and max(size, expected) <= most:
            # A client must neither stall nor trickle.
            async with asyncio.timeout_at(min(clock(), start + size / _SLOWEST_BYTES_A_SECOND) + patience):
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
        if form and not form.is_whole:
            raise FormParserError
    except TimeoutError:
        raise SlowClient("The body did not arrive in time. Send it again without pausing.") from None
    except FormParserError:
        raise BrokenImage(
            "The form is malformed or cut short. Let your HTTP client set Content-Type and its boundary."
        ) from None
    return form.upload if form else Upload({"file": [("1", b"".join(chunks))]})
