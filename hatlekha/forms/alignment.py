"""Register a scan or a photo of a filled form to the form's reference picture.

Keypoints give candidate homographies. Each is checked and refined by finding patches of the reference's print in the
page by normalised cross-correlation. What the homography leaves over, such as a crease, is corrected field by field.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.forms.keypoints import Keypoints, candidate_homographies

_WORKING_PIXELS = 900_000
_BACKGROUND_KERNEL = np.ones((15, 15), np.uint8)
_PRINT_BLUR = 1.2  # Pixels. It makes a sharp reference look like a soft photo.
_MOST_PATCHES = 400
_PATCH_RADIUS = 18
_PATCH_SPACING = 20
_SEARCH_RADIUS = 9  # Under half the pitch of a fine grid, or a patch could slip by a row.
_LEAST_CORRELATION = 0.6
_FEWEST_PATCHES = 12
_CREASE_PIXELS = 5.0  # How far a patch may lie from the homography, and still be right.
_NEIGHBOURS = 7  # The patches whose median offset moves a field.


def _shrunk(grey: Grey) -> tuple[Grey, float]:
    """At the working size, and the zoom that gave it."""
    zoom = min((_WORKING_PIXELS / grey.size) ** 0.5, 1)
    return (cv2.resize(grey, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA) if zoom < 1 else grey), zoom


def _flattened(grey: Grey) -> Grey:
    """On white paper, whatever the light."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _BACKGROUND_KERNEL)
    flat = cv2.divide(grey, np.maximum(paper, 1), scale=255)
    darkest = float(np.percentile(flat[::3, ::3], 0.5))
    return cv2.addWeighted(flat, gain := 255 / max(255 - darkest, 40), flat, 0, 255 - 255 * gain)


def _mapped(points: Array, homography: Array) -> Array:
    return cv2.perspectiveTransform(np.asarray(points, np.float64)[None], homography)[0]


def _zoom_matrix(zoom: float) -> Array:
    return np.array([[zoom, 0, (zoom - 1) / 2], [0, zoom, (zoom - 1) / 2], [0, 0, 1]])


@dataclass(frozen=True)
class Alignment:
    """Where the reference lies in a page."""

    homography: Array
    """3 x 3, from the reference's pixels to the page's."""
    anchors: Array
    """N x 2: the places in the reference whose print was found."""
    offsets: Array
    """N x 2: how far from the homography each was found, in the reference's pixels."""
    missing: Array
    """M x 2: the places in the reference whose print should be in the page, and is not."""

    @property
    def score(self) -> int:
        return len(self.anchors) - len(self.missing)

    def local_homography(self, box: Box) -> Array:
        """The homography, shifted by the offsets of the print nearest to `box`."""
        x, y, width, height = box
        nearest = np.argsort(np.hypot(*(self.anchors - (x + width / 2, y + height / 2)).T))[:_NEIGHBOURS]
        across, down = np.median(self.offsets[nearest], axis=0)
        return self.homography @ np.array([[1, 0, across], [0, 1, down], [0, 0, 1]])

    def cut(self, page: Grey, box: Box, zoom: float = 1.0) -> Grey:
        """The page's pixels under a box of the reference, upright, at `zoom` times the reference's size."""
        x, y, width, height = box
        to_page = self.local_homography(box) @ np.array([[1, 0, x], [0, 1, y], [0, 0, 1]]) @ _zoom_matrix(1 / zoom)
        size = max(round(width * zoom), 1), max(round(height * zoom), 1)
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(page, to_page, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


class Reference:
    """A form's picture, prepared for alignment. What is in `fields` may be handwriting, and is not matched."""

    def __init__(self, grey: Grey, fields: Sequence[Box] = ()) -> None:
        small, self._zoom = _shrunk(grey)
        flat = _flattened(small)
        self._keypoints = Keypoints.of(flat)
        self._print = cv2.GaussianBlur(flat, (0, 0), _PRINT_BLUR)
        allowed = np.zeros_like(flat)
        rim = _PATCH_RADIUS + _SEARCH_RADIUS
        allowed[rim:-rim, rim:-rim] = 1
        for x, y, width, height in np.rint(np.reshape(fields, (-1, 4)) * self._zoom).astype(int).tolist():
            allowed[y : y + height, x : x + width] = 0
        corners = cv2.goodFeaturesToTrack(self._print, _MOST_PATCHES, 0.02, _PATCH_SPACING, mask=allowed, blockSize=9)
        self._patches = np.zeros((0, 2), int) if corners is None else corners.reshape(-1, 2).astype(int)

    def _find_patch(self, warped: Grey, x: int, y: int) -> tuple[float, float, float]:
        """The best correlation of the patch at `x`, `y`, and its offset there."""
        radius, rim = _PATCH_RADIUS, _PATCH_RADIUS + _SEARCH_RADIUS
        patch = self._print[y - radius : y + radius + 1, x - radius : x + radius + 1]
        around = warped[y - rim : y + rim + 1, x - rim : x + rim + 1]
        _, correlation, _, (across, down) = cv2.minMaxLoc(cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED))
        return correlation, across - _SEARCH_RADIUS, down - _SEARCH_RADIUS

    def _refined(self, page: Grey, homography: Array) -> Alignment | None:
        """A better homography by the print's patches. All its places are in the working sizes."""
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        warped = cv2.warpPerspective(page, homography, self._print.shape[::-1], flags=flags, borderValue=(255,))
        in_page = _mapped(self._patches, homography)
        visible = self._patches[((in_page > 0) & (in_page < page.shape[::-1])).all(axis=1)]
        if len(visible) < _FEWEST_PATCHES:
            return None
        found = np.array([self._find_patch(warped, x, y) for x, y in visible.tolist()])
        is_found = found[:, 0] > _LEAST_CORRELATION
        if np.count_nonzero(is_found) < _FEWEST_PATCHES:
            return None
        targets = _mapped(visible + found[:, 1:], homography)
        source = visible[is_found].astype(np.float64)
        better, _ = cv2.findHomography(source, targets[is_found], cv2.USAC_MAGSAC, _CREASE_PIXELS)
        if better is None:
            return None
        offsets = _mapped(targets, np.linalg.pinv(better)) - visible
        is_found &= np.hypot(*offsets.T) < _SEARCH_RADIUS
        return Alignment(better, visible[is_found], offsets[is_found], visible[~is_found]) if is_found.any() else None

    def align(self, page: Grey) -> Alignment | None:
        """The placement of the reference in `page` that finds most of its print. None if there is none."""
        if len(self._patches) < _FEWEST_PATCHES:
            return None
        small, zoom = _shrunk(page)
        flat = _flattened(small)
        soft = cv2.GaussianBlur(flat, (0, 0), _PRINT_BLUR / 2)
        refined = (self._refined(soft, one) for one in candidate_homographies(self._keypoints, Keypoints.of(flat)))
        if (best := max(filter(None, refined), key=lambda one: one.score, default=None)) is None:
            return None
        best = self._refined(soft, best.homography) or best
        homography = _zoom_matrix(1 / zoom) @ best.homography @ _zoom_matrix(self._zoom)
        return Alignment(homography, best.anchors / self._zoom, best.offsets / self._zoom, best.missing / self._zoom)
