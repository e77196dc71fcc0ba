"""Any pixel format to 8-bit grey, without losing deep or transparent ink."""

import cv2
import numpy as np
from PIL import Image

from hatlekha.arrays import Array, Grey

_LARGE = 1 << 22  # Pixels.


def image_to_grey(image: Image.Image) -> Grey:
    """A Pillow image of any mode as H x W uint8."""
    if image.mode == "L" and "transparency" not in image.info:  # The usual scan, by the shortest way.
        pixels = image.tobytes()
        return np.frombuffer(pixels, np.uint8).reshape(image.height, image.width)
    if image.mode.startswith(("I", "F")):  # convert("L") would clip these.
        return array_to_grey(np.asarray(image))
    if image.mode in ("RGBA", "LA") and image.width * image.height > _LARGE:  # An array of it would be a whole copy.
        return _flatten_alpha(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")))
    if image.has_transparency_data:
        return array_to_grey(np.asarray(image.convert("RGBA")))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    return np.asarray(image.convert("L"))


def array_to_grey(pixels: Array) -> Grey:
    """H x W pixels, or H x W x 1 to 4, of any depth, as H x W uint8."""
    pixels = _to_bytes(pixels)
    if pixels.ndim == 2:
        return pixels
    channels = pixels.shape[2]
    if channels < 3:
        grey = np.ascontiguousarray(pixels[..., 0])
    else:
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY if channels == 3 else cv2.COLOR_RGBA2GRAY)
    return grey if channels % 2 else _flatten_alpha(grey, np.ascontiguousarray(pixels[..., -1]))


def _to_bytes(pixels: Array) -> Array:
    if pixels.dtype == np.uint8:
        return np.ascontiguousarray(pixels)
    values = np.nan_to_num(pixels.astype(np.float32), copy=False, posinf=0, neginf=0)
    values -= min(float(values.min()), 0.0)
    # The depth in use is unknown (12 bits in 16, or 0 to 1), so the brightest value is white.
    values *= 255 / max(float(values.max()), 1e-6)
    return np.rint(values, out=values).astype(np.uint8)


def _flatten_alpha(grey: Grey, alpha: Array) -> Grey:
    """On a see-through ground, whatever is opaque is the ink, unless that is itself a sheet with writing on it."""
    if alpha.min() == alpha.max():
        return grey if alpha.max() else np.full_like(grey, 255)
    solid = alpha > alpha.max() // 2
    _, _, width, height = cv2.boundingRect(solid.view(np.uint8))
    shades = grey[solid]
    is_sheet = shades.size > 0.6 * width * height and np.ptp(shades) > 30
    if not is_sheet:
        return 255 - alpha
    # Writing on an opaque sheet with see-through corners: extend the sheet.
    return np.where(solid, grey, np.uint8(np.median(shades)))
