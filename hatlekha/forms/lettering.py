"""Tell a form from another that has the same grid, by its lettering: the print that is not a straight line."""

from collections.abc import Mapping

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey

_RULE_LENGTH = 35  # Pixels, at the working size.
_MOST_PATCHES = 300
_RADIUS = 13
_SPACING = 26
_SLACK = 3  # Pixels by which a patch may lie off its place.
_DETAIL = 1.5  # Pixels. At a coarser scale any two letters are much the same blot.
_LEAST_CORRELATION = 0.5
_LEAST_CONTRAST = 0.2  # Of the strongest corner. Anything fainter is a stain, or the grain of a desk.
_FEWEST_PATCHES = 6


def _without_rules(flat: Grey) -> Array:
    """Darkness, less what runs straight along a row or a column."""
    darkness = 255 - flat
    level, upright = (np.ones(shape, np.uint8) for shape in ((1, _RULE_LENGTH), (_RULE_LENGTH, 1)))
    rules = np.maximum(*(cv2.morphologyEx(darkness, cv2.MORPH_OPEN, kernel) for kernel in (level, upright)))
    return cv2.subtract(darkness, rules)


def _detail(darkness: Array) -> Array:
    """High-pass filtered."""
    values = darkness.astype(np.float32)
    return values - cv2.GaussianBlur(values, (0, 0), _DETAIL)


class Lettering:
    """Patches of a reference's lettering, outside its fields."""

    def __init__(self, flat: Grey, is_printed: Array) -> None:
        darkness = _without_rules(flat)
        self._detail = _detail(darkness)
        corners = cv2.goodFeaturesToTrack(
            darkness, _MOST_PATCHES, _LEAST_CONTRAST**2, _SPACING, mask=is_printed, blockSize=_RADIUS
        )
        self.places: Array = np.zeros((0, 2), int) if corners is None else corners.reshape(-1, 2).astype(int)

    def correlations(self, warped: Grey, offsets: Mapping[int, Array]) -> Array:
        """Of each patch in `offsets` with a page that was warped onto the reference, and lies so far off there."""
        page = cv2.GaussianBlur(_detail(_without_rules(warped)), (0, 0), _DETAIL / 2)
        side, found = 2 * _RADIUS + 1, []
        for index, offset in offsets.items():
            place = self.places[index]
            patch = cv2.getRectSubPix(self._detail, (side, side), place.tolist())
            around = cv2.getRectSubPix(page, (side + 2 * _SLACK,) * 2, (place + offset).tolist())
            found.append(cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED).max())
        return np.array(found)

    def share_found(self, warped: Grey, offsets: Mapping[int, Array]) -> float:
        """1 if too little lettering is in sight to tell."""
        if len(offsets) < _FEWEST_PATCHES:
            return 1.0
        return float((self.correlations(warped, offsets) > _LEAST_CORRELATION).mean())
