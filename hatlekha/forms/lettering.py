"""Tell a form from another that has the same grid, by its lettering: the print that is not a straight line."""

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
_PIXEL_BLUR = 0.8  # A photo's softness, in its own pixels.
_LEAST_SHARE = 0.64
_LEAST_SHARE_RISE = 0.1


def without_rules(flat: Grey) -> Array:
    """Darkness, less what runs straight along a row or a column."""
    darkness = 255 - flat
    level, upright = (np.ones(shape, np.uint8) for shape in ((1, _RULE_LENGTH), (_RULE_LENGTH, 1)))
    rules = np.maximum(*(cv2.morphologyEx(darkness, cv2.MORPH_OPEN, kernel) for kernel in (level, upright)))
    return cv2.subtract(darkness, rules)


def _detail(darkness: Array, scale: float) -> Array:
    """High-pass filtered, down to what a page at `scale` times the working size can show."""
    values = darkness.astype(np.float32)
    return values - cv2.GaussianBlur(values, (0, 0), _DETAIL / min(scale, 1) ** 0.5)


def is_same_lettering(correlations: Array, scale: float) -> bool:
    """True too if too little of it is in sight to tell. In a small photo, other words look more like the right ones."""
    least_share = _LEAST_SHARE + _LEAST_SHARE_RISE * max(1 - scale, 0)
    return len(correlations) < _FEWEST_PATCHES or bool((correlations > _LEAST_CORRELATION).mean() >= least_share)


class Lettering:
    """Patches of a reference's lettering, outside its fields."""

    def __init__(self, flat: Grey, is_printed: Array) -> None:
        self._darkness = darkness = without_rules(flat)
        corners = cv2.goodFeaturesToTrack(
            darkness, _MOST_PATCHES, _LEAST_CONTRAST**2, _SPACING, mask=is_printed, blockSize=_RADIUS
        )
        self.places: Array = np.zeros((0, 2), int) if corners is None else corners.reshape(-1, 2).astype(int)

    def correlations(self, warped: Grey, places: Array, offsets: Array, scale: float) -> Array:
        """Of the patches at `places` with a page that was warped onto the reference, and lies `offsets` off there.

        The page had `scale` pixels for each of the reference's. If that is under 1, the reference is made as soft.
        """
        page = cv2.GaussianBlur(_detail(without_rules(warped), scale), (0, 0), _DETAIL / 2)
        softness = _PIXEL_BLUR * max(scale**-2 - 1, 0) ** 0.5
        own = _detail(cv2.GaussianBlur(self._darkness, (0, 0), softness) if softness else self._darkness, scale)
        side, found = 2 * _RADIUS + 1, []
        for place, offset in zip(places, offsets, strict=True):
            patch = cv2.getRectSubPix(own, (side, side), place.tolist())
            around = cv2.getRectSubPix(page, (side + 2 * _SLACK,) * 2, (place + offset).tolist())
            found.append(cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED).max())
        return np.array(found)
