"""The connected components of an ink image, and their measures."""

from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.glyphs.ink import strokes

_HALO = np.ones((3, 3), np.uint8)


class Components:
    """Component `i` has label `i + 1`. Every measure is an array with one value for each component."""

    def __init__(self, ink: Ink, mask: Array | None = None) -> None:
        self.ink = ink
        self.mask = strokes(ink) if mask is None else mask
        depth = cv2.CV_16U if ink.size < 1 << 16 else cv2.CV_32S  # Narrow labels are quicker.
        count, self.labels, stats, _ = cv2.connectedComponentsWithStats(self.mask, connectivity=8, ltype=depth)
        self.count = count - 1
        self.left, self.top, self.width, self.height, self.area = stats[1:].T
        self.right, self.bottom = self.left + self.width, self.top + self.height
        self.size = np.maximum(self.width, self.height)
        self._sides = np.array([self.left, self.top, -self.right, -self.bottom])

    def mass(self) -> Array:
        """Each one's area, weighted by its squared strength, so that a faint smear counts for little."""
        inked = self.mask.view(bool)
        return np.bincount(self.labels[inked], (self.ink[inked] / 255) ** 2, self.count + 1)[1:]

    def box(self, chosen: Array) -> Box:
        """The box round the `chosen` components."""
        left, top, right, bottom = self._sides[:, chosen].min(axis=1).tolist()
        return left, top, -right - left, -bottom - top

    def gaps(self, box: Box) -> tuple[Array, Array]:
        """Each piece's distance from a box, across and down."""
        x, y, width, height = box
        across = np.maximum(np.maximum(self.left - x - width, x - self.right), 0)
        return across, np.maximum(np.maximum(self.top - y - height, y - self.bottom), 0)

    def cut_out(self, chosen: Array) -> tuple[Ink, Box]:
        """The chosen components alone, with their soft edges, cropped."""
        box = self.box(chosen)
        wanted = np.zeros(self.count + 1, np.uint8)
        wanted[1:][chosen] = 1
        return crop(self.ink, box) * cv2.dilate(wanted[crop(self.labels, box)], _HALO), box


def crop(image: Array, box: Sequence[int]) -> Array:
    x, y, width, height = box
    return image[y : y + height, x : x + width]
