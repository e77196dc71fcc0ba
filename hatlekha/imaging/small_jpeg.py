"""The usual small scan, straight to Pillow's decoder: reading its headers in Python takes as long as decoding it."""

import struct

import numpy as np
from PIL import Image

from hatlekha.arrays import Grey

_LARGEST = 65_536  # Bytes, and pixels.
_JFIF, _END = b"\xff\xd8\xff\xe0\0\x10JFIF\0", b"\xff\xd9"
_FIRST_SEGMENT = 20
_TABLES, _FRAMES = (b"\xff\xdb", b"\xff\xc4"), (b"\xff\xc0", b"\xff\xc2")


def plain_size(data: bytes) -> tuple[int, int] | None:
    """None unless the file is small and whole, has square pixels, and holds nothing that could turn them."""
    if len(data) > _LARGEST or not data.startswith(_JFIF) or not data.endswith(_END) or data[14:16] != data[16:18]:
        return None
    place = _FIRST_SEGMENT
    while data.startswith(_TABLES, place):
        place += 2 + int.from_bytes(data[place + 2 : place + 4])
    if not data.startswith(_FRAMES, place) or len(data) < place + 10 or b"Exif" in data or b"MPF" in data:
        return None
    bits, height, width, channels = struct.unpack_from(">BHHB", data, place + 4)
    return (width, height) if bits == 8 and channels in (1, 3) and 0 < width * height <= _LARGEST else None


def plain_pixels(data: bytes, size: tuple[int, int]) -> Grey | None:
    """None if they are damaged, which the general way may be able to mend."""
    try:
        pixels = Image.frombytes("L", size, data, "jpeg", "L", "").tobytes()
    except (ValueError, OSError):
        return None
    return np.frombuffer(pixels, np.uint8).reshape(size[::-1])
