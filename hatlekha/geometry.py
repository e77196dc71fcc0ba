"""Boxes in an image: upright ones, and the rotated box that holds a line of writing."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey

Edges: TypeAlias = tuple[float, float, float, float]
"""Left, top, right, bottom."""
_SHORTEST_CUT = 40  # Pixels. A line network's input is this high, so a smaller box is enlarged as it is cut.
_TALLEST_CUT = 80  # Pixels. No recogniser needs more.
_PAPER_QUANTILE = 0.7  # Of a crop's grey levels. That level is taken for the paper's.
_RIM = 2  # Pixels that are repeated round a crop, so that the fill outside it does not bleed in.


def union(boxes: list[Box]) -> Box:
    """The smallest box that holds them all."""
    left, top = min(box[0] for box in boxes), min(box[1] for box in boxes)
    right, bottom = max(box[0] + box[2] for box in boxes), max(box[1] + box[3] for box in boxes)
    return left, top, right - left, bottom - top


@dataclass(frozen=True)
class RotatedBox:
    """A rectangle about the centre `x`, `y`. Its writing runs along `angle`, in radians clockwise from rightwards."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @classmethod
    def whole(cls, grey: Grey) -> "RotatedBox":
        height, width = grey.shape
        return cls(width / 2, height / 2, width, height)

    @classmethod
    def holding(cls, points: Array, angle: float) -> "RotatedBox":
        """The smallest box at `angle` that holds N x 2 points."""
        cosine, sine, pairs = math.cos(angle), math.sin(angle), points.tolist()
        along, down = [x * cosine + y * sine for x, y in pairs], [y * cosine - x * sine for x, y in pairs]
        left, top, right, bottom = min(along), min(down), max(along), max(down)
        x, y = (left + right) / 2, (top + bottom) / 2
        return cls(x * cosine - y * sine, x * sine + y * cosine, right - left, bottom - top, angle)

    @property
    def axes(self) -> Array:
        """2 x 2: the unit vectors along the line and down it."""
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cosine, sine], [-sine, cosine]])

    @property
    def rotation(self) -> int:
        """The nearest quarter turn, in degrees clockwise."""
        return round(self.angle / (math.pi / 2)) % 4 * 90

    def corners(self, edges: Edges | None = None) -> Array:
        """4 x 2 points in the image, clockwise from the top left: of this box, or of `edges` within it."""
        left, top, right, bottom = edges or (0, 0, self.width, self.height)
        left, right, top, bottom = (
            left - self.width / 2,
            right - self.width / 2,
            top - self.height / 2,
            bottom - self.height / 2,
        )
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        inside = (left, top), (right, top), (right, bottom), (left, bottom)
        return np.array([(self.x + x * cosine - y * sine, self.y + x * sine + y * cosine) for x, y in inside])

    def local(self, points: Array) -> Array:
        """Points of the image, measured from this box's top left corner along its axes."""
        return (points - (self.x, self.y)) @ self.axes.T + (self.width / 2, self.height / 2)

    def grown(self, across: float, down: float) -> "RotatedBox":
        """This box with a margin on each side, given in its own heights."""
        return replace(self, width=self.width + 2 * across * self.height, height=self.height * (1 + 2 * down))

    def turned(self, quarters: int) -> "RotatedBox":
        """The box over the same pixels, for writing that is turned so many quarters clockwise."""
        width, height = (self.height, self.width) if quarters % 2 else (self.width, self.height)
        return RotatedBox(self.x, self.y, width, height, self.angle + quarters * math.pi / 2)

    def clipped(self, grey: Grey) -> "RotatedBox":
        """This box cut back to the image. A ruled line that stopped short of its end would look like a strike."""
        size, cosine, sine = grey.shape[::-1], math.cos(self.angle), math.sin(self.angle)
        x, y = centre = [
            min(max(place, 1), max(side - 1, 1)) for place, side in zip((self.x, self.y), size, strict=True)
        ]
        extents = []
        for axis, length in (((cosine, sine), self.width), ((-sine, cosine), self.height)):
            backwards, forwards = -length / 2, length / 2
            for step, place, side in zip(axis, centre, size, strict=True):
                if abs(step) > 1e-9:
                    nearer, further = sorted((-place / step, (side - place) / step))
                    backwards, forwards = max(backwards, nearer), min(forwards, further)
            x, y = x + axis[0] * (backwards + forwards) / 2, y + axis[1] * (backwards + forwards) / 2
            extents.append(max(forwards - backwards, 1.0))
        return RotatedBox(x, y, extents[0], extents[1], self.angle)

    def cut(self, grey: Grey, widen: float = 1.0) -> Grey:
        """Its pixels, level and upright, and `widen` times as wide. What lies outside the image is blank paper."""
        if widen == 1 and self == RotatedBox.whole(grey):
            return grey
        corners = self.corners()
        left, top = np.clip(corners.min(axis=0) - 2, 0, np.subtract(grey.shape[::-1], 1)).astype(int).tolist()
        right, bottom = np.maximum(corners.max(axis=0) + 3, (left + 1, top + 1)).astype(int).tolist()
        part = source = grey[top:bottom, left:right]
        height = round(min(max(self.height, _SHORTEST_CUT), _TALLEST_CUT))
        zoom = height / self.height
        if zoom < 1:  # A warp skips pixels, and would lose a hairline.
            size = max(round(part.shape[1] * zoom), 1), max(round(len(part) * zoom), 1)
            source = cv2.resize(part, size, interpolation=cv2.INTER_AREA)
        width = max(round(self.width * zoom * widen), 1)
        shrink = np.divide(source.shape[::-1], part.shape[::-1])
        steps = self.axes * [[self.width / width], [self.height / height]] * shrink
        origin = (corners[0] - (left, top)) * shrink + steps.sum(axis=0) / 2 - 0.5
        levels = np.sort(source[::2, ::2], axis=None, kind="stable")
        paper = float(levels[int(_PAPER_QUANTILE * levels.size)])
        source = cv2.copyMakeBorder(source, _RIM, _RIM, _RIM, _RIM, cv2.BORDER_REPLICATE)
        matrix = np.column_stack([steps.T, origin + _RIM])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(source, matrix, (width, height), flags=flags, borderValue=(paper,))
