"""An upright grey image of a size that is quick to work on."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey

WORKING_SIDE = 2400


@dataclass(frozen=True)
class Picture:
    """A grey image that is `scale` times smaller than the one that was sent."""

    grey: Grey
    scale: float = 1.0

    @classmethod
    def of(cls, grey: Grey, scale: float = 1.0, tallness: float = 1.0) -> "Picture":
        """`grey` is already `scale` times smaller. Its pixels are `tallness` times as high as they are wide."""
        grey = np.ascontiguousarray(grey)
        if tallness == 1 and max(grey.shape) <= WORKING_SIDE:
            return cls(grey, scale)
        across, down = max(1 / tallness, 1), max(tallness, 1)
        side = max(grey.shape[1] * across, len(grey) * down)
        shrink = -(-round(side) // WORKING_SIDE)
        method = cv2.INTER_AREA if shrink > 1 else cv2.INTER_LINEAR
        grey = cv2.resize(grey, None, fx=across / shrink, fy=down / shrink, interpolation=method)
        return cls(grey, scale * side / max(grey.shape))

    @property
    def whole_box(self) -> Box:
        """The whole image, in its original pixels."""
        height, width = self.grey.shape
        return self.original_box((0, 0, width, height))

    def upright_crop(self, box: Box, margin: float, rotation: int) -> Grey:
        """A box of the image that was sent, with `margin` times its shorter side round it, turned back by `rotation`.

        It is empty if the box lies outside the picture.
        """
        corner, size = np.divide(box[:2], self.scale), np.divide(box[2:], self.scale)
        spare = margin * size.min()
        left, top, right, bottom = np.r_[corner - spare, corner + size + spare].clip(0).astype(int).tolist()
        return np.ascontiguousarray(np.rot90(self.grey[top:bottom, left:right], rotation // 90))

    def original_box(self, box: Box) -> Box:
        x, y, width, height = (round(value * self.scale) for value in box)
        return x, y, max(width, 1), max(height, 1)


BLANK = Picture(np.zeros((2, 2), np.uint8))
"""Reading it shows whether the parameters are sound."""


def image_box(picture: Picture, corners: Array) -> Box:
    """The upright box, in the image that was sent, round N x 2 points of the picture."""
    inside = np.rint(corners).clip(0, picture.grey.shape[::-1])
    (left, top), (right, bottom) = inside.min(axis=0).tolist(), inside.max(axis=0).tolist()
    return picture.original_box((int(left), int(top), int(right - left), int(bottom - top)))
