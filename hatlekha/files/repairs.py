"""Files whose pixels are sound, but which Pillow refuses for what stands around them."""

import re
import struct
import zlib
from contextlib import suppress

from PIL import Image

_PNG_HEAD = 8
_PNG_KEPT = (b"tRNS", b"eXIf", b"pHYs")
_RAW_EXIF = b"Raw profile type exif\0"
_LONGEST_EXIF = 1 << 16
_MOST_PARTS = 100_000
_JPEG_METADATA = {*range(0xE0, 0xEE), 0xEF, 0xFE}  # APP14 stays: it says how the colours are coded.
_JPEG_SCAN = 0xDA
_JPEG_SEGMENT = re.compile(rb"\xff+([^\xff\0])(..)", re.DOTALL)
_JPEG_END = b"\xff\xd9"
_JPEG_FILLERS = (b"\x00" * 64, b"\xa5\x3c" * 32)


def _plain_png(data: bytes) -> bytes:
    parts, start = [data[:_PNG_HEAD]], _PNG_HEAD
    for _ in range(_MOST_PARTS):
        if start + 12 > len(data):
            break
        size, name = struct.unpack_from(">I4s", data, start)
        chunk = data[start : start + size + 12]
        is_wanted = size < _LONGEST_EXIF and (name in _PNG_KEPT or chunk.startswith(_RAW_EXIF, 8))
        if name[:1].isupper() or (is_wanted and zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:])):
            parts.append(chunk)
        start += size + 12
    return b"".join(parts)


def _orientation_only(exif: bytes) -> bytes:
    """An APP1 segment that keeps the one tag that matters, if it can be read."""
    with suppress(Exception):  # Pillow raises many types for bad EXIF.
        (old := Image.Exif()).load(exif)
        (new := Image.Exif())[0x0112] = int(old[0x0112])
        return b"\xff\xe1" + struct.pack(">H", len(payload := new.tobytes()) + 2) + payload
    return b""


def _plain_jpeg(data: bytes) -> bytes:
    parts, start = [data[:2]], 2
    for _ in range(_MOST_PARTS):
        segment = _JPEG_SEGMENT.match(data, start)
        if segment is None or segment[1][0] == _JPEG_SCAN:
            break
        stop = segment.start(2) + max(int.from_bytes(segment[2]), 2)
        if segment[1][0] not in _JPEG_METADATA:
            parts.append(data[start:stop])
        elif data.startswith(b"Exif\0\0", segment.end()):
            parts.append(_orientation_only(data[segment.end() : stop]))
        start = stop
    return b"".join([*parts, data[start:]])


def repaired(kind: str, data: bytes) -> list[bytes]:
    """Copies without the metadata. The file is sound only if all of them give the same pixels.

    A JPEG gets its end marker after two different fillers: if it was cut short, they show in the picture.
    """
    if kind == "png":
        return [_plain_png(data)]
    if kind == "jpeg":
        plain = _plain_jpeg(data).removesuffix(b"\xff")
        return [plain + filler + _JPEG_END for filler in _JPEG_FILLERS]
    return []
