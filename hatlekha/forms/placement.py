"""Where a form's reference lies in a page: as a whole, and near each of its boxes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from hatlekha.arrays import Array, Grey
from hatlekha.forms.slip import NO_SLIP, Slip

_NEIGHBOURS = 7  # The patches whose median offset moves a field.
_UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def mapped(points: Array, homography: Array) -> Array:
    """Points of any shape that ends in 2."""
    flat = np.asarray(points, np.float64).reshape(1, -1, 2)
    return cv2.perspectiveTransform(flat, homography).reshape(np.shape(points)) if flat.size else flat[0]


def zoom_matrix(zoom: float) -> Array:
    return np.array([[zoom, 0, (zoom - 1) / 2], [0, zoom, (zoom - 1) / 2], [0, 0, 1]])


def _shift_matrix(across: float, down: float) -> Array:
    return np.array([[1, 0, across], [0, 1, down], [0, 0, 1]])


def corners_of(boxes: ArrayLike) -> Array:
    """4 x 2 for a box, clockwise from the top left, or N x 4 x 2 for several."""
    numbers = np.asarray(boxes, np.float64)[..., None, :]
    return numbers[..., :2] + numbers[..., 2:] * _UNIT_SQUARE


def grown(box: Sequence[float], margin: float) -> tuple[float, float, float, float]:
    x, y, width, height = box
    return x - margin, y - margin, width + 2 * margin, height + 2 * margin


@dataclass(frozen=True)
class Placement:
    """A homography from the reference to the page that holds for one part of the form."""

    homography: Array

    def corners(self, box: Sequence[float]) -> Array:
        """Those of a box of the reference, in the page."""
        return mapped(corners_of(box), self.homography)

    def scale(self, box: Sequence[float]) -> float:
        """The page's pixels for one of the reference's, at a box."""
        return math.sqrt(cv2.contourArea(self.corners(box).astype(np.float32)) / (box[2] * box[3]))

    def cut(self, page: Grey, box: Sequence[float], zoom: float = 1.0) -> Grey:
        """The page's pixels under a box of the reference, upright, at `zoom` times the reference's size."""
        x, y, width, height = box
        size = max(round(width * zoom), 1), max(round(height * zoom), 1)
        # A warp skips pixels and would lose a hairline, so it is made at the page's own scale and then shrunk.
        oversampling = min(max(round(self.scale(box) / zoom), 1), 6)
        to_page = self.homography @ _shift_matrix(x, y) @ zoom_matrix(1 / (zoom * oversampling))
        large = size[0] * oversampling, size[1] * oversampling
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        warped = cv2.warpPerspective(page, to_page, large, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(warped, size, interpolation=cv2.INTER_AREA) if oversampling > 1 else warped


@dataclass(frozen=True)
class Alignment:
    """Where a reference lies in a page."""

    homography: Array
    """3 x 3, from the reference's pixels to the page's."""
    anchors: Array
    """N x 2: the places in the reference whose print was found."""
    offsets: Array
    """N x 2: how far from the homography and the slip each was found, in the reference's pixels."""
    missing: int
    """How many more patches of print should be in the page, and are not."""
    slip: Slip = NO_SLIP
    agreement: float = 0.0
    """The mean correlation of the reference's lettering with the page's."""

    @property
    def score(self) -> int:
        return len(self.anchors) - self.missing

    def offsets_near(self, places: Array) -> Array:
        """N x 2: the median offset of the print that is nearest to each of N places of the reference."""
        across, down = (places[:, axis, None] - self.anchors[:, axis] for axis in (0, 1))
        count = min(_NEIGHBOURS, len(self.anchors))
        nearest = np.argpartition(across * across + down * down, count - 1, axis=1)[:, :count]
        return np.median(self.offsets[nearest], axis=1)

    def near(self, box: Sequence[float]) -> Placement:
        (offset,) = self.offsets_near(corners_of([box]).mean(axis=1))
        return Placement(self.homography @ _shift_matrix(*offset) @ self.slip.matrix(box))

    def corners(self, boxes: Sequence[Sequence[float]]) -> Array:
        """N x 4 x 2: those of the reference's boxes, in the page."""
        own = corners_of(boxes)
        return mapped(self.slip.moved(own) + self.offsets_near(own.mean(axis=1))[:, None], self.homography)
