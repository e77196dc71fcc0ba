"""A page, or a form's reference, at the size at which it is aligned."""

from functools import cached_property

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.forms.keypoints import Keypoints

_WORKING_PIXELS = 900_000
_BACKGROUND_KERNEL = np.ones((15, 15), np.uint8)
_DARKEST_PAPER = 0.6  # Of the brightest. What is darker round a reference is a desk, whose grain is no print.
_PALEST_INK = 0.8  # Of the paper's brightness. What shows through from the other side is paler.
_EDGE = 0.02  # Of the longer side. A scan has the paper's rim and its shadow there.
_LARGEST_SPECK = 7  # Pixels.
_STREAK_LENGTH = 151  # Pixels.


def _paper(grey: Grey) -> Grey:
    return cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _BACKGROUND_KERNEL)


def flattened(grey: Grey) -> Grey:
    """In even light, with white paper and black print."""
    flat = cv2.divide(grey, np.maximum(_paper(grey), 1), scale=255)
    gain = 255 / max(255 - float(np.percentile(flat[::3, ::3], 0.5)), 40)
    return cv2.addWeighted(flat, gain, flat, 0, 255 - 255 * gain)


class Sheet:
    """A picture at the working size, with its light flattened and its keypoints found."""

    def __init__(self, grey: Grey) -> None:
        self.zoom = min((_WORKING_PIXELS / grey.size) ** 0.5, 1)
        self._small = (
            cv2.resize(grey, None, fx=self.zoom, fy=self.zoom, interpolation=cv2.INTER_AREA) if self.zoom < 1 else grey
        )
        self.flat = flattened(self._small)

    @cached_property
    def keypoints(self) -> Keypoints:
        return Keypoints.of(self.flat)

    def is_paper(self) -> Array:
        paper = _paper(self._small)
        return np.asarray(paper > _DARKEST_PAPER * np.percentile(paper[::3, ::3], 90))

    def is_blank(self) -> bool:
        """Whether it is empty paper. Dust, punched holes, a scanner's streaks and show-through are no ink."""
        soft, edge = cv2.GaussianBlur(self._small, (0, 0), 0.6), int(_EDGE * max(self._small.shape))
        paper = _paper(soft)
        if np.median(paper) < 64:  # A black image shows nothing, and so no empty paper either.
            return False
        clear_of_holes = cv2.erode(self.is_paper().view(np.uint8), _BACKGROUND_KERNEL)
        ink = ((soft < _PALEST_INK * paper) & (clear_of_holes > 0)).view(np.uint8)
        thickened = cv2.dilate(ink, np.ones((3, 3), np.uint8))
        for shape in ((1, _STREAK_LENGTH), (_STREAK_LENGTH, 1)):
            ink[cv2.morphologyEx(thickened, cv2.MORPH_OPEN, np.ones(shape, np.uint8), borderValue=(0,)) > 0] = 0
        if not (inner := ink[edge : len(ink) - edge, edge : ink.shape[1] - edge]).size:
            return not ink.any()
        stats = cv2.connectedComponentsWithStats(cv2.dilate(inner, np.ones((3, 3), np.uint8)))[2]
        return not (stats[1:, 2:4].max(axis=1) > _LARGEST_SPECK + 2).any()
