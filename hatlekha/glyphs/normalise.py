"""A glyph's ink to a model's input. Models depend on every detail here: a change needs a new `version`."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, TypeAlias

import cv2
import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from hatlekha.arrays import Array, Ink
from hatlekha.glyphs.ink import stroke_width

_WORK = 56  # Pixels. Every glyph is first fitted into a square of this side.
_PAD = 4
_CANVAS = _WORK + 2 * _PAD
_CONTRAST = ((np.arange(256) - 30) * (255 / 170)).clip(0, 255).astype(np.uint8)
_GENTLE = ((np.arange(256) - 20) * (255 / 220)).clip(0, 255).astype(np.uint8)
_TINY = 18  # Pixels. A smaller glyph is enlarged first, and gets the gentle contrast.
CanvasCache: TypeAlias = dict[tuple[int, float, float], Ink]
"""Each glyph on its working square, by the glyph's `id` and the limits on its strokes' width."""


class Normaliser(BaseModel):
    """How a glyph is scaled onto a square of `size` pixels.

    `box` fits the bounding box, easing its aspect ratio towards a square. `moment` centres and scales by the
    ink's moments. `density` gives more room to the rows and columns that more strokes cross. `stretch` fills the
    square with the bounding box and leaves the strokes alone, as the papers do.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: Literal[1] = 1
    fit: Literal["box", "moment", "density", "stretch"] = "box"
    size: int = Field(32, ge=4, le=64)
    thinnest: float = 0.055
    """Thinner strokes are widened to this share of the glyph's size."""
    thickest: float = 1.0
    deslant: float = 0.0
    blur: float = 0.0
    binary: bool = False
    span: float = Field(4.4, gt=0)
    """With `moment`: how many standard deviations of the ink the square is wide."""
    aspect: float = Field(0.25, ge=0, le=1)
    """With `moment`: how much of the glyph's aspect ratio is kept, as a power."""

    @model_serializer(mode="wrap")
    def _without_later_defaults(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A stored model's version hashes this, and must not change with the settings that were added since."""
        defaults = {name: Normaliser.model_fields[name].default for name in ("span", "aspect")}
        return {name: value for name, value in dump(self).items() if (name, value) not in defaults.items()}

    def __call__(self, glyphs: Sequence[Ink], canvases: CanvasCache | None = None) -> Array:
        """N cropped glyphs to N x size x size float32, 0 for paper and 1 for ink.

        Normalisers that are given the same `canvases` share their first step. The glyphs must outlive it.
        """
        images = np.empty((len(glyphs), self.size, self.size), np.float32)
        for index, glyph in enumerate(glyphs):
            images[index] = self._one(glyph, {} if canvases is None else canvases)
        images *= 1 / 255
        return (images > 0.5).astype(np.float32) if self.binary else images

    def _one(self, glyph: Ink, canvases: CanvasCache) -> Array:
        if self.fit == "stretch":
            image = _resize(glyph, self.size, self.size)
        else:
            if (key := (id(glyph), self.thinnest, self.thickest)) not in canvases:
                canvases[key] = self._canvas(glyph)
            canvas = canvases[key]
            if self.fit == "moment":
                canvas = self._by_moments(canvas)
            elif self.fit == "density":
                canvas = _by_density(canvas)
            image = cv2.resize(canvas, (self.size, self.size), interpolation=cv2.INTER_AREA)
        return cv2.GaussianBlur(image.astype(np.float32), (0, 0), self.blur) if self.blur else image

    def _canvas(self, glyph: Ink) -> Ink:
        """The glyph centred on the working square, with its contrast and its strokes' width evened out."""
        is_tiny = max(glyph.shape) < _TINY
        glyph = _enlarged(glyph) if is_tiny else glyph
        height, width = glyph.shape
        longest = max(height, width)
        shorter = max(round(_WORK * (min(height, width) / longest) ** 0.5), 1)
        # Stretching a lone line or dash would turn it into a slab.
        shorter = min(shorter, max(round(2 * _WORK * min(height, width) / longest), 1))
        if longest > 2 * _WORK:
            glyph = _survive_shrinking(glyph, longest / _WORK)
        new_width, new_height = (_WORK, shorter) if width >= height else (shorter, _WORK)
        fitted = _resize(glyph, new_width, new_height)
        fitted = cv2.LUT(
            cv2.convertScaleAbs(fitted, alpha=255 / max(cv2.minMaxLoc(fitted)[1], 1)), _GENTLE if is_tiny else _CONTRAST
        )
        canvas = np.zeros((_CANVAS, _CANVAS), np.uint8)
        top, left = (_CANVAS - new_height) // 2, (_CANVAS - new_width) // 2
        canvas[top : top + new_height, left : left + new_width] = fitted
        pen = stroke_width(fitted)
        if pen < self.thinnest * _WORK - 0.5:
            return cv2.dilate(canvas, _disc(round(self.thinnest * _WORK - pen) + 1))
        if pen > self.thickest * _WORK + 1:
            return cv2.erode(canvas, _disc(round(min(pen - self.thickest * _WORK, pen / 2)) + 1))
        return canvas

    def _by_moments(self, canvas: Ink) -> Ink:
        """Moment normalisation: centred on the centroid, and scaled by the spread along each axis."""
        moments = cv2.moments(canvas)
        mass = moments["m00"]
        if mass == 0:
            return canvas
        # In plain floats: NumPy's calls would take longer than the warp.
        across, down, mixed = moments["mu20"] / mass, moments["mu02"] / mass, moments["mu11"] / mass
        shear = self.deslant * min(max(mixed / max(down, 1.0), -1), 1)
        spreads = max(across - 2 * shear * mixed + shear**2 * down, 1.0) ** 0.5, max(down, 1.0) ** 0.5
        widest, middle = max(spreads), (_CANVAS - 1) / 2
        step_x, step_y = (
            self.span * max(spread, widest / 2) ** (1 - self.aspect) * widest**self.aspect / _CANVAS
            for spread in spreads
        )
        matrix = (
            (step_x, shear * step_y, moments["m10"] / mass - (step_x + shear * step_y) * middle),
            (0, step_y, moments["m01"] / mass - step_y * middle),
        )
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(canvas, np.array(matrix), (_CANVAS, _CANVAS), flags=flags)


def _by_density(canvas: Ink) -> Ink:
    """Line density equalisation: rows and columns are respaced so that each holds as many edges."""
    across, down = (np.abs(cv2.Sobel(canvas, cv2.CV_32F, *order)) for order in ((1, 0), (0, 1)))
    places = []
    for edges in ((across + 0.3 * down).sum(axis=0), (down + 0.3 * across).sum(axis=1)):
        density = cv2.GaussianBlur(edges[:, None], (0, 0), 4, borderType=cv2.BORDER_CONSTANT)[:, 0]
        passed = np.append(0, (density / (density.mean() + 1e-6) + 0.3).cumsum())
        even = (np.arange(_CANVAS) + 0.5) * passed[-1] / _CANVAS
        places.append(np.interp(even, passed, np.arange(_CANVAS + 1) - 0.5).astype(np.float32))
    columns, rows = np.meshgrid(*places)
    return cv2.remap(canvas, columns, rows, cv2.INTER_LINEAR)


def _resize(glyph: Ink, width: int, height: int) -> Ink:
    shrinking = width < glyph.shape[1] and height < glyph.shape[0]
    return cv2.resize(glyph, (width, height), interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


def _enlarged(glyph: Ink) -> Ink:
    """A glyph of a few pixels keeps its shape in its grey levels, so it is enlarged sharply and cropped afresh."""
    large = cv2.resize(np.pad(glyph, 1).astype(np.float32), None, fx=5, fy=5, interpolation=cv2.INTER_LANCZOS4)
    large = (large * (255 / max(float(large.max()), 1))).clip(0).astype(np.uint8)
    x, y, width, height = cv2.boundingRect((large > 25).view(np.uint8))
    return large[y : y + height, x : x + width] if width else large


def _survive_shrinking(glyph: Ink, factor: float) -> Ink:
    """Widen a hairline to what will be one and a half pixels, or it would fade."""
    missing = round(1.5 * factor - stroke_width(glyph))
    return cv2.dilate(glyph, np.ones((missing + 1, missing + 1), np.uint8)) if missing > 0 else glyph


@cache
def _disc(diameter: int) -> Array:
    if diameter <= 2:
        return np.ones((diameter, diameter), np.uint8)
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (diameter, diameter))
