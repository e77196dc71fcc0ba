"""A turned rectangle of an image, and its pixels made level."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.lines.strip import HEIGHT
from hatlekha.lines.tokens import Edges

_TALLEST_CUT = 2 * HEIGHT
_PAPER_SHARE = 0.7  # Of the pixels, that are darker than what is taken for the paper.


@dataclass(frozen=True)
class Region:
    """About the centre `x`, `y`. The writing runs along `angle`, in radians clockwise from rightwards."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @classmethod
    def whole(cls, grey: Grey) -> "Region":
        height, width = grey.shape
        return cls(width / 2, height / 2, width, height)

    @classmethod
    def holding(cls, points: Array, angle: float) -> "Region":
        along = cls(0, 0, 0, 0, angle)
        inside = points @ along.axes.T
        low, high = inside.min(axis=0), inside.max(axis=0)
        (x, y), (width, height) = ((low + high) / 2 @ along.axes).tolist(), (high - low).tolist()
        return cls(x, y, width, height, angle)

    @property
    def axes(self) -> Array:
        """Unit vectors along the line and down it."""
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cosine, sine], [-sine, cosine]])

    @property
    def rotation(self) -> int:
        """The nearest quarter turn, in degrees clockwise."""
        return round(self.angle / (math.pi / 2)) % 4 * 90

    def corners(self, edges: Edges | None = None) -> Array:
        """In the image, of the region or of a box that is given from its top left corner."""
        left, top, right, bottom = edges or (0, 0, self.width, self.height)
        inside = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        return (inside - (self.width / 2, self.height / 2)) @ self.axes + (self.x, self.y)

    def local(self, points: Array) -> Array:
        """Points of the image, from the region's top left corner."""
        return (points - (self.x, self.y)) @ self.axes.T + (self.width / 2, self.height / 2)

    def grown(self, across: float, down: float) -> "Region":
        """On each side, by so many of its heights."""
        return replace(self, width=self.width + 2 * across * self.height, height=self.height * (1 + 2 * down))

    def turned(self, quarters: int) -> "Region":
        """The same pixels, for writing that is turned so far clockwise."""
        width, height = (self.height, self.width) if quarters % 2 else (self.width, self.height)
        return Region(self.x, self.y, width, height, self.angle + quarters * math.pi / 2)

    def clipped(self, grey: Grey) -> "Region":
        """Cut back to the image. A ruled line that stopped short of the region's end would look like a strike."""
        size = np.array(grey.shape[::-1])
        centre = np.clip((self.x, self.y), 1, np.maximum(size - 1, 1))
        ends = []
        for axis, half in zip(self.axes, (self.width / 2, self.height / 2), strict=True):
            reach = np.sort(np.array([-centre, size - centre]) / np.where(np.abs(axis) < 1e-9, 1e-9, axis), axis=0)
            ends.append((max(reach[0].max(), -half), min(reach[1].min(), half)))
        (x, y), (width, height) = centre + np.mean(ends, axis=1) @ self.axes, np.ptp(ends, axis=1).clip(1)
        return Region(float(x), float(y), float(width), float(height), self.angle)

    def cut(self, grey: Grey, widen: float = 1.0) -> Grey:
        """Its pixels, level and upright, and `widen` times as wide. What lies outside the image is blank paper."""
        if widen == 1 and self == Region.whole(grey):
            return grey
        corners = self.corners()
        left, top = np.clip(corners.min(axis=0) - 2, 0, np.subtract(grey.shape[::-1], 1)).astype(int).tolist()
        right, bottom = np.maximum(corners.max(axis=0) + 3, (left + 1, top + 1)).astype(int).tolist()
        part = source = grey[top:bottom, left:right]
        height = round(min(max(self.height, HEIGHT), _TALLEST_CUT))
        zoom = height / self.height
        if zoom < 1:  # A warp skips pixels, and would lose a hairline.
            size = max(round(part.shape[1] * zoom), 1), max(round(len(part) * zoom), 1)
            source = cv2.resize(part, size, interpolation=cv2.INTER_AREA)
        width = max(round(self.width * zoom * widen), 1)
        shrink = np.divide(source.shape[::-1], part.shape[::-1])
        steps = self.axes * [[self.width / width], [self.height / height]] * shrink
        origin = (corners[0] - (left, top)) * shrink + steps.sum(axis=0) / 2 - 0.5
        sample = np.sort(source[::2, ::2], axis=None, kind="stable")
        paper = float(sample[int(_PAPER_SHARE * sample.size)])
        # Extending the rim by two pixels keeps the blank paper from bleeding into what is inside.
        source = cv2.copyMakeBorder(source, 2, 2, 2, 2, cv2.BORDER_REPLICATE)
        matrix, flags = np.column_stack([steps.T, origin + 2]), cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(source, matrix, (width, height), flags=flags, borderValue=(paper,))
