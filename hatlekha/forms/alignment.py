"""Register a scan or a photo of a filled form to the form's reference picture.

Keypoints give candidate homographies. Each is checked and refined by finding patches of the reference's print in the
page by normalised cross-correlation. What the homography leaves over, such as a crease, is corrected field by field.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.files.picture import Picture
from hatlekha.forms.keypoints import Keypoints, candidate_homographies
from hatlekha.forms.lettering import Lettering, least_share_found

_WORKING_PIXELS = 900_000
_BACKGROUND_KERNEL = np.ones((15, 15), np.uint8)
_PRINT_BLUR = 1.2  # Pixels. It makes a sharp reference look like a soft photo.
_MOST_PATCHES = 400
_PATCH_RADIUS = 18
_PATCH_SPACING = 20
_SEARCH_RADIUS = 9  # Under half the pitch of a fine grid, or a patch could slip by a row.
_LEAST_CORRELATION = 0.6
_FEWEST_PATCHES = 12
_CREASE_PIXELS = 5.0  # How far a patch may lie from the homography, and still count in fitting it.
_NEIGHBOURS = 7  # The patches whose median offset moves a field.
_SMALLEST_SCALE = 0.25  # Of the reference's working size. A smaller page shows no lettering to compare.
_DARKEST_PAPER = 0.6  # Of the brightest. What is darker round a reference is a desk, whose grain is no print.


def _mapped(points: Array, homography: Array) -> Array:
    return cv2.perspectiveTransform(np.asarray(points, np.float64)[None], homography)[0]


def _zoom_matrix(zoom: float) -> Array:
    return np.array([[zoom, 0, (zoom - 1) / 2], [0, zoom, (zoom - 1) / 2], [0, 0, 1]])


def _shift_matrix(across: float, down: float) -> Array:
    return np.array([[1, 0, across], [0, 1, down], [0, 0, 1]])


def corners_of(box: Sequence[float]) -> Array:
    """4 x 2, clockwise from the top left."""
    x, y, width, height = box
    return np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]], np.float64)


class Sheet:
    """A picture at the size at which it is aligned, with its light flattened and its keypoints found."""

    def __init__(self, grey: Grey) -> None:
        self.zoom = min((_WORKING_PIXELS / grey.size) ** 0.5, 1)
        small = (
            cv2.resize(grey, None, fx=self.zoom, fy=self.zoom, interpolation=cv2.INTER_AREA) if self.zoom < 1 else grey
        )
        paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, _BACKGROUND_KERNEL)
        self.is_paper: Array = paper > _DARKEST_PAPER * np.percentile(paper[::3, ::3], 90)
        flat = cv2.divide(small, np.maximum(paper, 1), scale=255)
        gain = 255 / max(255 - float(np.percentile(flat[::3, ::3], 0.5)), 40)
        self.flat: Grey = cv2.addWeighted(flat, gain, flat, 0, 255 - 255 * gain)
        self.keypoints = Keypoints.of(self.flat)


@dataclass(frozen=True)
class Alignment:
    """Where a reference lies in a page."""

    homography: Array
    """3 x 3, from the reference's pixels to the page's."""
    anchors: Array
    """N x 2: the places in the reference whose print was found."""
    offsets: Array
    """N x 2: how far from the homography each was found, in the reference's pixels."""
    missing: int
    """How many more patches of print should be in the page, and are not."""
    agreement: float = 0.0
    """The share of the reference's lettering that the page has too."""

    @property
    def score(self) -> int:
        return len(self.anchors) - self.missing

    def offset_near(self, x: float, y: float) -> Array:
        """The median offset of the print nearest to a place of the reference."""
        nearest = np.argsort(np.hypot(*(self.anchors - (x, y)).T))[:_NEIGHBOURS]
        return np.median(self.offsets[nearest], axis=0)

    def near(self, box: Sequence[float]) -> "Placement":
        x, y, width, height = box
        return Placement(self.homography @ _shift_matrix(*self.offset_near(x + width / 2, y + height / 2)))


@dataclass(frozen=True)
class Placement:
    """A homography from the reference to the page that holds for one part of the form."""

    homography: Array

    def corners(self, box: Sequence[float]) -> Array:
        """Those of a box of the reference, in the page."""
        return _mapped(corners_of(box), self.homography)

    def scale(self, box: Sequence[float]) -> float:
        """The page's pixels for one of the reference's, at a box."""
        return math.sqrt(cv2.contourArea(self.corners(box).astype(np.float32)) / (box[2] * box[3]))

    def cut(self, page: Grey, box: Sequence[float], zoom: float = 1.0) -> Grey:
        """The page's pixels under a box of the reference, upright, at `zoom` times the reference's size."""
        x, y, width, height = box
        size = max(round(width * zoom), 1), max(round(height * zoom), 1)
        # A warp skips pixels and would lose a hairline, so it is made at the page's own scale and then shrunk.
        oversampling = int(np.clip(round(self.scale(box) / zoom), 1, 6))
        to_page = self.homography @ _shift_matrix(x, y) @ _zoom_matrix(1 / (zoom * oversampling))
        large = size[0] * oversampling, size[1] * oversampling
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        warped = cv2.warpPerspective(page, to_page, large, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(warped, size, interpolation=cv2.INTER_AREA) if oversampling > 1 else warped


class Reference:
    """A form's picture, prepared for alignment. What is in `fields` may be handwriting, and is not matched."""

    def __init__(self, picture: Picture, fields: Sequence[Box] = ()) -> None:
        self._picture, self._sheet = picture, Sheet(picture.grey)
        self.zoom = self._sheet.zoom / picture.scale
        """From the reference's own pixels, in which boxes are given, to the working size."""
        self.size = tuple(side * picture.scale for side in picture.grey.shape[::-1])
        self._print = cv2.GaussianBlur(self._sheet.flat, (0, 0), _PRINT_BLUR)
        rim = np.ones((2 * (_PATCH_RADIUS + _SEARCH_RADIUS) + 1,) * 2, np.uint8)
        # Closing keeps a black mark or a logo within the paper.
        paper = cv2.morphologyEx(self._sheet.is_paper.view(np.uint8), cv2.MORPH_CLOSE, rim)
        is_printed = cv2.erode(paper, rim, borderValue=(0,))
        for x, y, width, height in np.rint(np.reshape(fields, (-1, 4)) * self.zoom).astype(int).tolist():
            is_printed[y : y + height, x : x + width] = 0
        corners = cv2.goodFeaturesToTrack(
            self._print, _MOST_PATCHES, 0.02, _PATCH_SPACING, mask=is_printed, blockSize=9
        )
        self._patches = np.zeros((0, 2), int) if corners is None else corners.reshape(-1, 2).astype(int)
        self._lettering = Lettering(self._print, is_printed)

    @property
    def has_enough_print(self) -> bool:
        return min(len(self._patches), len(self._sheet.keypoints.places)) >= 2 * _FEWEST_PATCHES

    def cut(self, box: Sequence[float], zoom: float) -> Grey:
        """Its own pixels in a box, as `Placement.cut` gives a page's."""
        return Placement(_zoom_matrix(1 / self._picture.scale)).cut(self._picture.grey, box, zoom)

    def _warped(self, page: Grey, homography: Array) -> Grey:
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(page, homography, self._print.shape[::-1], flags=flags, borderValue=(255,))

    def _find_patch(self, warped: Grey, x: int, y: int) -> tuple[float, float, float]:
        """The best correlation of the patch at `x`, `y`, and its offset there."""
        radius, rim = _PATCH_RADIUS, _PATCH_RADIUS + _SEARCH_RADIUS
        patch = self._print[y - radius : y + radius + 1, x - radius : x + radius + 1]
        around = warped[y - rim : y + rim + 1, x - rim : x + rim + 1]
        _, correlation, _, (across, down) = cv2.minMaxLoc(cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED))
        return correlation, across - _SEARCH_RADIUS, down - _SEARCH_RADIUS

    def _refined(self, page: Grey, homography: Array) -> Alignment | None:
        """A better homography, by the print's patches. All its places are in the working sizes."""
        visible = self._patches[_is_inside(_mapped(self._patches, homography), page)]
        if len(visible) < _FEWEST_PATCHES:
            return None
        warped = self._warped(page, homography)
        found = np.array([self._find_patch(warped, x, y) for x, y in visible.tolist()])
        is_found = found[:, 0] > _LEAST_CORRELATION
        if np.count_nonzero(is_found) < _FEWEST_PATCHES:
            return None
        targets = _mapped(visible + found[:, 1:], homography)
        sources = visible[is_found].astype(np.float64)
        better, _ = cv2.findHomography(sources, targets[is_found], cv2.USAC_MAGSAC, _CREASE_PIXELS)
        if better is None:
            return None
        offsets = _mapped(targets, np.linalg.pinv(better)) - visible
        is_found &= np.hypot(*offsets.T) < _SEARCH_RADIUS
        return (
            Alignment(better, visible[is_found], offsets[is_found], int((~is_found).sum())) if is_found.any() else None
        )

    def _lettering_found(self, page: Grey, alignment: Alignment, scale: float) -> float:
        """The share of the reference's visible lettering that the page has too. Both are at the working size."""
        places = self._lettering.places
        visible = (
            np.flatnonzero(_is_inside(_mapped(places, alignment.homography), page)) if len(places) else np.zeros(0)
        )
        offsets = {index: alignment.offset_near(*places[index]) for index in map(int, visible)}
        return self._lettering.share_found(self._warped(page, alignment.homography), offsets, scale)

    def align(self, page: Sheet) -> Alignment | None:
        """The placement of the reference that finds most of its print in the page. None if it is another form."""
        soft = cv2.GaussianBlur(page.flat, (0, 0), _PRINT_BLUR / 2)
        refined = (self._refined(soft, one) for one in candidate_homographies(self._sheet.keypoints, page.keypoints))
        if (best := max(filter(None, refined), key=lambda one: one.score, default=None)) is None:
            return None
        best = self._refined(soft, best.homography) or best
        scale = Placement(best.homography).scale((*best.anchors.mean(axis=0), _PATCH_RADIUS, _PATCH_RADIUS))
        if scale < _SMALLEST_SCALE or (agreement := self._lettering_found(soft, best, scale)) < least_share_found(
            scale
        ):
            return None
        homography = _zoom_matrix(1 / page.zoom) @ best.homography @ _zoom_matrix(self.zoom)
        return Alignment(homography, best.anchors / self.zoom, best.offsets / self.zoom, best.missing, agreement)


def _is_inside(points: Array, image: Grey) -> Array:
    return np.asarray(((points > 0) & (points < image.shape[::-1])).all(axis=1))
