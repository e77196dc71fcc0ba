"""Bytes, a path, an array or a PIL image to one upright grey picture."""

import io
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import cv2
import numpy as np
import pillow_heif
from PIL import (
    BmpImagePlugin,
    GifImagePlugin,
    Image,
    JpegImagePlugin,
    PngImagePlugin,
    PpmImagePlugin,
    TiffImagePlugin,
    WebPImagePlugin,
)

from hatlekha.arrays import Array, Box, Grey
from hatlekha.errors import BrokenImage, HatlekhaError, InvalidParameter, NotAnImage, SeveralPages, UnreadableFile
from hatlekha.imaging.grey import array_to_grey, image_to_grey
from hatlekha.limits import DEFAULT_LIMITS, LONGEST_ASPECT, Limits

WORKING_SIDE = 2400
PDF_DPI = 200
FORMATS = "PNG, JPEG, TIFF, BMP, GIF, WebP, HEIC, PGM or PDF"
_PDFIUM = threading.Lock()  # PDFium may be entered by one thread at a time.
_ORIENTATION_TAG = 0x0112
_UPRIGHT = {
    2: np.fliplr,
    3: lambda grey: np.rot90(grey, 2),
    4: np.flipud,
    5: np.transpose,
    6: lambda grey: np.rot90(grey, -1),
    7: lambda grey: np.rot90(grey, 2).T,
    8: np.rot90,
}
# Opening by class keeps Pillow's other parsers, and its global pixel limit, out of the way.
_OPENERS: dict[str, Any] = {
    "png": PngImagePlugin.PngImageFile,
    "jpeg": JpegImagePlugin.JpegImageFile,
    "tiff": TiffImagePlugin.TiffImageFile,
    "bmp": BmpImagePlugin.BmpImageFile,
    "gif": GifImagePlugin.GifImageFile,
    "webp": WebPImagePlugin.WebPImageFile,
    "pnm": PpmImagePlugin.PpmImageFile,
    "heif": pillow_heif.HeifImageFile,
}
_SIGNATURES = {
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "gif": (b"GIF87a", b"GIF89a"),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
}


@dataclass(frozen=True)
class Picture:
    """An upright grey image, `scale` times smaller than the one that was sent."""

    grey: Grey
    scale: float = 1.0

    def original_box(self, box: Box) -> Box:
        x, y, width, height = (round(value * self.scale) for value in box)
        return x, y, max(width, 1), max(height, 1)


Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | Array | Image.Image | Picture"


def sniff(data: bytes) -> str | None:
    """The format that the first bytes announce."""
    for name, signatures in _SIGNATURES.items():
        if data.startswith(signatures):
            return name
    if data[:2] == b"BM" and data[15:18] == b"\0\0\0":
        return "bmp"
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "webp"
    if data[4:8] == b"ftyp" and data[8:11] in (b"hei", b"hev", b"mif", b"msf"):
        return "heif"
    if data[:1] == b"P" and b"1" <= data[1:2] <= b"6" and data[2:3].isspace():
        return "pnm"
    return "pdf" if b"%PDF-" in data[:1024] else None


@contextmanager
def _decoding(kind: str) -> Iterator[None]:
    try:
        yield
    except HatlekhaError:
        raise
    except Exception as error:  # The codecs raise many types for one cause: damaged input.
        raise BrokenImage(f"The {kind.upper()} file is damaged, cut short or locked. Save it again.") from error


class Document:
    """An image file of one or more pages. Only its header is read until a page is asked for."""

    def __init__(self, data: bytes, limits: Limits = DEFAULT_LIMITS) -> None:
        kind = sniff(data)
        if kind is None or kind == "zip":
            what = "is empty" if not data else "is a ZIP archive" if kind else "is not an image"
            raise NotAnImage(f"The file {what}. Send {FORMATS}.")
        self.kind, self._data, self._limits = kind, data, limits
        with _decoding(kind):
            if kind == "pdf":
                with self._pdf() as pdf:
                    self.pages: int = len(pdf)
            else:
                self._image: Any = _OPENERS[kind](io.BytesIO(data))
                self._frames = self._tiff_frames() if kind == "tiff" else [0]
                self.pages = len(self._frames)

    @property
    def pixels(self) -> int:
        """What decoding every page will cost, from the headers."""
        with _decoding(self.kind):
            if self.kind == "pdf":
                with self._pdf() as pdf:
                    sizes = [pdf.get_page_size(index) for index in range(self.pages)]
                return sum(int(min(width * height * (PDF_DPI / 72) ** 2, WORKING_SIDE**2)) for width, height in sizes)
            return sum(math.prod(self._seek(index).size) for index in range(self.pages))

    def _seek(self, index: int) -> Image.Image:
        if self.kind == "tiff":
            self._image.seek(self._frames[index])
        image: Image.Image = self._image
        return image

    def page(self, index: int) -> Picture:
        with _decoding(self.kind):
            if self.kind == "pdf":
                return self._pdf_page(index)
            image = self._seek(index)
            _check_shape(*image.size, self._limits)
            side = max(image.size)
            if self.kind == "jpeg":
                shrink = 2 ** max(int(np.log2(side / 1500)), 0) if side > WORKING_SIDE else 1
                image.draft("L", (max(image.width // shrink, 1), max(image.height // shrink, 1)))
            return _picture(_upright_grey(image), side)

    def only_page(self) -> Picture:
        if self.pages > 1:
            raise SeveralPages("The file has several pages. Send one page, or send the file as a batch.")
        return self.page(0)

    def _tiff_frames(self) -> list[int]:
        frames = []
        for frame in range(self._limits.batch_images + 1):
            try:
                self._image.seek(frame)
            except EOFError:
                break
            is_thumbnail = self._image.tag_v2.get(254, 0) & 1
            if not is_thumbnail:
                frames.append(frame)
        return frames or [0]

    @contextmanager
    def _pdf(self) -> Iterator[Any]:
        import pypdfium2

        with _PDFIUM:
            pdf = pypdfium2.PdfDocument(self._data)
            try:
                yield pdf
            finally:
                pdf.close()

    def _pdf_page(self, index: int) -> Picture:
        import pypdfium2.raw

        with self._pdf() as pdf:
            page = pdf[index]
            for embedded in page.get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
                self._limits.check_size(*embedded.get_px_size())
            points = max(page.get_size())
            zoom = min(PDF_DPI / 72, WORKING_SIDE / points)
            grey = np.array(page.render(scale=zoom, grayscale=True).to_pil().convert("L"))
        return Picture(grey, PDF_DPI / 72 / zoom)


def _check_shape(width: int, height: int, limits: Limits) -> None:
    limits.check_size(width, height)
    if min(width, height) < 1 or max(width, height) > LONGEST_ASPECT * min(width, height):
        raise BrokenImage(f"The image is a {width} x {height} strip, too narrow to hold writing. Check the crop.")


def _upright_grey(image: Image.Image) -> Grey:
    grey = image_to_grey(image)
    # Pillow turns a TIFF upright as it loads it, and pillow-heif a HEIC.
    turn = _UPRIGHT.get(image.getexif().get(_ORIENTATION_TAG, 1)) if "exif" in image.info else None
    return turn(grey) if turn else grey  # type: ignore[operator]


def _picture(grey: Grey, original_side: int) -> Picture:
    grey = np.ascontiguousarray(grey)
    shrink = -(-max(grey.shape) // WORKING_SIDE)
    if shrink > 1:
        grey = cv2.resize(grey, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    return Picture(grey, original_side / max(grey.shape))


def read_file(path: "str | os.PathLike[str]", limits: Limits = DEFAULT_LIMITS) -> bytes:
    try:
        limits.check_bytes(Path(path).stat().st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise UnreadableFile(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from error
    except ValueError as error:
        raise UnreadableFile(f"Cannot read {os.fspath(path)!r}: this system cannot spell that name.") from error


def decode(source: Source, limits: Limits = DEFAULT_LIMITS) -> Picture:
    """One image, however it is given. Arrays are H x W, RGB or RGBA."""
    if isinstance(source, Picture):
        return source
    if isinstance(source, (str, os.PathLike)):
        source = read_file(source, limits)
    if isinstance(source, (bytes, bytearray)):
        limits.check_bytes(len(source))
        return Document(bytes(source), limits).only_page()
    if isinstance(source, Image.Image):
        _check_shape(*source.size, limits)
        with _decoding(source.format or "image"):
            return _picture(_upright_grey(source), max(source.size))
    if isinstance(source, np.ndarray):
        if source.dtype.kind not in "buif" or source.ndim not in (2, 3) or source.shape[2:] > (4,) or not source.size:
            raise InvalidParameter(f"An image array is numeric, H x W or H x W x 1 to 4; this one is {source.shape}.")
        _check_shape(source.shape[1], source.shape[0], limits)
        return _picture(array_to_grey(source), max(source.shape[:2]))
    raise InvalidParameter(f"An image is a path, bytes, an array or a PIL image, not {type(source).__name__}.")
