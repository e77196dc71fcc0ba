"""Image files that Pillow decodes, to upright grey pictures."""

import io
import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np
import pi_heif
from PIL import (
    AvifImagePlugin,
    BmpImagePlugin,
    GifImagePlugin,
    Image,
    Jpeg2KImagePlugin,
    JpegImagePlugin,
    PngImagePlugin,
    PpmImagePlugin,
    TiffImagePlugin,
    WebPImagePlugin,
)

from hatlekha.arrays import Grey
from hatlekha.errors import BrokenImage, HatlekhaError
from hatlekha.files.grey import image_to_grey
from hatlekha.files.jpeg2000 import as_tiff
from hatlekha.files.originals import EncodedImage, PageGeometry
from hatlekha.files.picture import WORKING_SIDE, Picture
from hatlekha.files.pixel_budget import PixelBudget
from hatlekha.files.repairs import repaired
from hatlekha.files.small_jpeg import plain_pixels, plain_size
from hatlekha.limits import Limits

_ORIENTATION_TAG = 0x0112
_SUBFILE_TAG = 254
_ORIENTATION_SOURCES = {"exif", "Raw profile type exif"}
_UPRIGHT: dict[int, Callable[[Grey], Grey]] = {
    2: np.fliplr,
    3: lambda grey: np.rot90(grey, 2),
    4: np.flipud,
    5: np.transpose,
    6: lambda grey: np.rot90(grey, -1),
    7: lambda grey: np.rot90(grey, 2).T,
    8: np.rot90,
}
_ON_ITS_SIDE = (5, 6, 7, 8)
_UNEQUAL_DPI = 1.2, 4.3  # A fax's two differ by 2.1 or 4.2 times. Less does no harm, and more is a wrong tag.
_SCANNERS_DPI = 90, 4800  # A fax has 98. A camera says 72, which means nothing.
_JPEG_QUALITY = 92
_LEAST_DRAFT = 1500  # Pixels. A decoder may shrink an image's longer side as far as this.
_SMALL_IMAGE = 1 << 16  # Pixels. Decoding so few holds nobody up.
_LARGE_IMAGE = 1 << 22
_BUDGET = PixelBudget(48_000_000)
# Opening by class keeps Pillow's other parsers out of the way.
_OPENERS: dict[str, Any] = {
    "png": PngImagePlugin.PngImageFile,
    "jpeg": JpegImagePlugin.JpegImageFile,
    "tiff": TiffImagePlugin.TiffImageFile,
    "bmp": BmpImagePlugin.BmpImageFile,
    "gif": GifImagePlugin.GifImageFile,
    "webp": WebPImagePlugin.WebPImageFile,
    "pnm": PpmImagePlugin.PpmImageFile,
    "heif": pi_heif.HeifImageFile,
    "avif": AvifImagePlugin.AvifImageFile,
    "jpeg 2000": Jpeg2KImagePlugin.Jpeg2KImageFile,
}
_OUR_LIMITS: ContextVar[Limits | None] = ContextVar("limits", default=None)
_pillows_check = Image._decompression_bomb_check


def _check_pixels(size: tuple[int, int], *arguments: Any, **options: Any) -> None:
    """Stands in for Pillow's limit on pixels, which is global: ours holds while we decode, and its own otherwise."""
    if limits := _OUR_LIMITS.get():
        return limits.check_size(*size)
    return _pillows_check(size, *arguments, **options)


Image._decompression_bomb_check = _check_pixels


class _Decoding:
    """A context in which our limits hold, and a codec's error becomes `BrokenImage`.

    It is a class, since a generator's cost would show on a small scan.
    """

    def __init__(self, kind: str, limits: Limits) -> None:
        self._kind, self._limits = kind, limits

    def __enter__(self) -> None:
        self._token = _OUR_LIMITS.set(self._limits)

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        _OUR_LIMITS.reset(self._token)
        # The codecs raise many types for one cause: damaged input.
        if isinstance(error, Exception) and not isinstance(error, HatlekhaError):
            raise BrokenImage(
                f"The {self._kind.upper()} file is damaged, cut short or locked. Save it again."
            ) from error


def _orientation(image: Image.Image) -> int:
    with suppress(Exception):  # Bad EXIF is no reason to refuse sound pixels.
        return int(image.getexif().get(_ORIENTATION_TAG, 1))
    return 1


def _tallness(image: Image.Image) -> float:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        across, down = image.info.get("dpi") or image.info.get("resolution") or image.info.get("aspect") or (1, 1)
        tallness = float(across) / float(down)
        if _UNEQUAL_DPI[0] < max(tallness, 1 / tallness) < _UNEQUAL_DPI[1]:
            return tallness
    return 1.0


def _halvings(side: int) -> int:
    """How often a decoder may halve an image with that longer side, to save time and memory."""
    return int(math.log2(side / _LEAST_DRAFT)) if side > WORKING_SIDE else 0


def _picture(image: Image.Image, limits: Limits, may_draft: bool) -> Picture:
    limits.check_shape(*image.size)
    side, tallness = max(image.size), _tallness(image) if image.info else 1.0
    if may_draft and image.format == "JPEG":
        shrink = 2 ** _halvings(side)
        image.draft("L", (max(image.width // shrink, 1), max(image.height // shrink, 1)))
    # Pillow turns a TIFF upright as it loads it, and pi-heif a HEIC.
    is_on_its_side = image.format == "TIFF" and tallness != 1 and _orientation(image) in _ON_ITS_SIDE
    grey = image_to_grey(image)
    if not _ORIENTATION_SOURCES.isdisjoint(image.info) and (orientation := _orientation(image)) in _UPRIGHT:
        grey, is_on_its_side = _UPRIGHT[orientation](grey), orientation in _ON_ITS_SIDE
    return Picture.of(grey, side / max(grey.shape), 1 / tallness if is_on_its_side else tallness)


def picture_of(image: Image.Image, limits: Limits) -> Picture:
    """The picture of an image that the caller opened."""
    name = getattr(image, "filename", "") if image.format == "TIFF" else ""
    with _Decoding(image.format or "image", limits):
        try:
            if name:  # With a name, Pillow maps the file, and scrambles one that is stored on its side.
                image.filename = ""  # type: ignore[attr-defined]
            return _picture(image, limits, may_draft=False)
        finally:
            if name:
                image.filename = name  # type: ignore[attr-defined]


def _geometry(image: Image.Image) -> PageGeometry:
    orientation, dpi = _orientation(image), None
    orientation = orientation if orientation in _UPRIGHT else 1
    with suppress(KeyError, TypeError, ValueError):
        across, down = map(float, image.info["dpi"])
        dpi = (across, down) if all(_SCANNERS_DPI[0] <= one <= _SCANNERS_DPI[1] for one in (across, down)) else None
    if orientation not in _ON_ITS_SIDE:
        return PageGeometry(image.size, dpi, orientation)
    size = image.size if image.format == "TIFF" else (image.height, image.width)
    return PageGeometry(size, dpi and (dpi[1], dpi[0]), orientation)


def _encoded(image: Image.Image, orientation: int, is_lossy: bool) -> EncodedImage:
    if is_lossy and image.mode != "1":
        image.save(buffer := io.BytesIO(), "JPEG", quality=_JPEG_QUALITY)
        return EncodedImage("jpeg", image.mode, image.size, orientation, buffer.getvalue())
    image.save(buffer := io.BytesIO(), "PNG", compress_level=3)
    return EncodedImage("png", image.mode, image.size, orientation, buffer.getvalue())


def encoded_grey(grey: Grey) -> EncodedImage:
    return _encoded(Image.fromarray(grey), 1, is_lossy=False)


def _turn_to(tiff: Any, frame: int) -> None:
    """Pillow would let the page inherit what the last one had and it lacks, such as a resolution or a palette."""
    if tiff.tell() != frame:
        tiff.info, tiff.palette = {}, None
        tiff.seek(frame)


class Raster:
    """An image file. Only its headers are read until a page is asked for, and no pixels are kept after the last."""

    def __init__(self, kind: str, data: bytes, limits: Limits) -> None:
        self._kind, self._data, self._limits = kind, data, limits
        self._image: Any = None
        self._plain = plain_size(data)
        if self._plain:
            sizes = {0: self._plain}
        else:
            with _Decoding(kind, limits):
                sizes = self._tiff_sizes() if kind == "tiff" else {0: self._opened().size}
        self._frames, self.pages = list(sizes), len(sizes)
        self.pixels = sum(map(math.prod, sizes.values()))

    def _opened(self) -> Any:
        if self._image is None:
            try:
                self._image = _OPENERS[self._kind](io.BytesIO(self._data))
            except Exception:
                if not (copies := repaired(self._kind, self._data)):
                    raise
                return _OPENERS[self._kind](io.BytesIO(copies[0]))
        return self._image

    def _tiff_sizes(self) -> dict[int, tuple[int, int]]:
        image = self._opened()
        first, sizes = image.size, {}
        with suppress(EOFError):
            for frame in range(self._limits.batch_images + 1):
                _turn_to(image, frame)
                is_thumbnail = image.tag_v2.get(_SUBFILE_TAG, 0) & 1
                if not is_thumbnail:
                    sizes[frame] = image.size
        self._image = None  # It has been turned past its last page.
        return sizes or {0: first}

    def _decoded(self, image: Image.Image) -> Picture:
        self._limits.check_shape(*image.size)
        pixels, side = math.prod(image.size), max(image.size)
        if pixels <= _SMALL_IMAGE:
            return _picture(image, self._limits, may_draft=True)
        with _BUDGET.taking(pixels) if pixels > _LARGE_IMAGE else nullcontext():
            if self._kind == "jpeg 2000":
                tiff = TiffImagePlugin.TiffImageFile(io.BytesIO(as_tiff(self._data, _halvings(side))))
                return Picture.of(image_to_grey(tiff), side / max(tiff.size), _tallness(image))
            try:
                return _picture(image, self._limits, may_draft=True)
            finally:
                if self._image is None:  # Its pixels must be gone before the next image's are decoded.
                    image.close()
                    vars(image).pop("_decoder", None)  # WebP's keeps two canvases of its own.

    def page(self, index: int) -> Picture:
        if self._plain:
            self._limits.check_shape(*self._plain)
            if (grey := plain_pixels(self._data)) is not None:
                return Picture(grey)
        with _Decoding(self._kind, self._limits):
            try:
                image = self._image or _OPENERS[self._kind](io.BytesIO(self._data))
                self._image = image if index < self.pages - 1 else None
                if self._kind == "tiff":
                    _turn_to(image, self._frames[index])
                    self._let_go_if_turned(image)
                return self._decoded(image)
            except HatlekhaError:
                raise
            except Exception:
                opener, copies = _OPENERS[self._kind], repaired(self._kind, self._data)
                pictures = [self._decoded(opener(io.BytesIO(copy))) for copy in copies]
                if not pictures or not np.array_equal(pictures[0].grey, pictures[-1].grey):
                    raise
                return pictures[0]

    def _let_go_if_turned(self, tiff: Any) -> None:
        """Pillow forgets a page's orientation as it decodes it, and the page may be asked for again."""
        if tiff.tag_v2.get(_ORIENTATION_TAG, 1) != 1:
            self._image = None

    def _header(self, index: int) -> Any:
        """The page, not yet decoded."""
        image = self._opened()
        if self._kind == "tiff":
            _turn_to(image, self._frames[index])
        return image

    def geometry(self, index: int) -> PageGeometry:
        with _Decoding(self._kind, self._limits):
            return _geometry(self._header(index))

    def encoded(self, index: int) -> EncodedImage | None:
        """None if it is deeper than 8 bits or see-through, so that only its grey picture shows what was read."""
        with _Decoding(self._kind, self._limits):
            image = self._header(index)
            self._limits.check_shape(*image.size)
            orientation = _geometry(image).orientation
            if self._kind == "tiff":
                self._let_go_if_turned(image)
                orientation = 1
            if self._kind in ("jpeg", "jpeg 2000") and image.mode in ("L", "RGB"):
                return EncodedImage(self._kind, image.mode, image.size, orientation, self._data)  # type: ignore[arg-type]
            if self._kind == "jpeg 2000" or image.mode.startswith(("I", "F")):
                return None
            is_lossy = self._kind in ("jpeg", "webp", "heif", "avif") or "jpeg" in str(image.info.get("compression"))
            with _BUDGET.taking(math.prod(image.size)):
                if image.has_transparency_data and image.convert("RGBA").getextrema()[3][0] < 255:
                    return None
                return _encoded(image.convert(image.mode if image.mode in ("1", "L") else "RGB"), orientation, is_lossy)
