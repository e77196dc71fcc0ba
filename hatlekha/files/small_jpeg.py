"""A quick path to libjpeg-turbo for the usual small scan. Pillow takes as long to open one as to decode it."""

import simplejpeg

from hatlekha.arrays import Grey

_LARGEST = 65_536  # Bytes, and pixels.
_JFIF = b"\xff\xd8\xff\xe0\0\x10JFIF\0"
_END = b"\xff\xd9"


def plain_size(data: bytes) -> tuple[int, int] | None:
    """The width and height, if the file is small and whole, has square pixels, and has no orientation tag."""
    if len(data) > _LARGEST or not data.startswith(_JFIF) or not data.endswith(_END) or data[14:16] != data[16:18]:
        return None
    if b"Exif" in data or b"MPF" in data:
        return None
    try:
        height, width, colours, _ = simplejpeg.decode_jpeg_header(data)
    except (ValueError, KeyError):  # The second is for a rare subsampling.
        return None
    return (width, height) if colours in ("Gray", "YCbCr") and 0 < width * height <= _LARGEST else None


def plain_pixels(data: bytes) -> Grey | None:
    """The grey pixels. None if they are damaged, which the general path may be able to mend."""
    try:
        return simplejpeg.decode_jpeg(data, "GRAY")[:, :, 0]
    except ValueError:
        return None
