"""Register a scan or a photo of a filled form to the form's reference picture.

Keypoints give candidate homographies. Each is checked and refined by finding patches of the reference's print in the
page by normalised cross-correlation. What the homography leaves over, such as a crease, is corrected field by field.
"""

import copy
from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.files.picture import Picture
from hatlekha.forms.keypoints import Keypoints, candidate_homographies
from hatlekha.forms.lettering import Lettering, is_same_lettering
from hatlekha.forms.placement import Alignment, Placement, mapped, zoom_matrix
from hatlekha.forms.sheet import Sheet
from hatlekha.forms.slip import NO_SLIP, Slip, find_slip
from hatlekha.pacing import give_way

_PRINT_BLUR = 1.2  # Pixels. It makes a sharp reference look like a soft photo.
_MOST_PATCHES = 400
_PATCH_RADIUS = 18
_PATCH_SPACING = 20
_SEARCH_RADIUS = 9  # Under half the pitch of a fine grid, or a patch could slip by a row.
_LEAST_CORRELATION = 0.6
_FEWEST_PATCHES = 12
_CREASE_PIXELS = 5.0  # How far a patch may lie from the homography, and still count in fitting it.
_SMALLEST_SCALE = 0.25  # Of the reference's working size. A smaller page shows no lettering to compare.
_TIGHT_PIXELS = 2.5  # A patch that lies so near its place shows no sign of a slip.
_FEWEST_SLIPPED = 3  # The patches that a slip must put right, to be believed.


def _is_inside(points: Array, size: Sequence[float]) -> Array:
    return np.asarray(((points > 0) & (points < size)).all(axis=1))


def _tight_count(alignment: Alignment) -> int:
    return int(np.count_nonzero(np.hypot(*alignment.offsets.T) < _TIGHT_PIXELS))


class Reference:
    """A form's picture, prepared for alignment. What is in `fields` may be handwriting, and is not matched."""

    def __init__(self, picture: Picture, fields: Sequence[Box] = ()) -> None:
        sheet = Sheet(picture.grey)
        self.picture, self.flat, self._keypoints = picture, sheet.flat, sheet.keypoints
        self.zoom = sheet.zoom / picture.scale
        """From the reference's own pixels, in which boxes are given, to the working size."""
        self.size = tuple(side * picture.scale for side in picture.grey.shape[::-1])
        self._print = cv2.GaussianBlur(self.flat, (0, 0), _PRINT_BLUR)
        rim = np.ones((2 * (_PATCH_RADIUS + _SEARCH_RADIUS) + 1,) * 2, np.uint8)
        # Closing keeps a black mark or a logo within the paper.
        paper = cv2.morphologyEx(sheet.is_paper().view(np.uint8), cv2.MORPH_CLOSE, rim)
        self._is_printed = cv2.erode(paper, rim, borderValue=(0,))
        for x, y, width, height in np.rint(np.reshape(fields, (-1, 4)) * self.zoom).astype(int).tolist():
            self._is_printed[y : y + height, x : x + width] = 0
        self._choose_patches(self._is_printed)

    def _choose_patches(self, is_printed: Array) -> None:
        corners = cv2.goodFeaturesToTrack(
            self._print, _MOST_PATCHES, 0.02, _PATCH_SPACING, mask=is_printed, blockSize=9
        )
        self._patches = np.zeros((0, 2), int) if corners is None else corners.reshape(-1, 2).astype(int)
        self._lettering = Lettering(self._print, is_printed)

    @property
    def has_enough_print(self) -> bool:
        return min(len(self._patches), len(self._keypoints.places)) >= 2 * _FEWEST_PATCHES

    @property
    def size_in_bytes(self) -> int:
        arrays = self.picture.grey, self.flat, self._print, self._is_printed, self._keypoints.descriptors
        return sum(array.nbytes for array in arrays) + 3 * self.flat.nbytes  # For its lettering and its handwriting.

    def without(self, is_handwritten: Array) -> "Reference":
        """With no patch on the handwriting that its own writer added, unless too little else would be left."""
        other, near_handwriting = copy.copy(self), cv2.dilate(is_handwritten.view(np.uint8), np.ones((9, 9), np.uint8))
        other._choose_patches(cv2.subtract(self._is_printed, near_handwriting))
        return other if other.has_enough_print else self

    def cut(self, box: Sequence[float], zoom: float) -> Grey:
        """Its own pixels in a box, as `Placement.cut` gives a page's."""
        return Placement(zoom_matrix(1 / self.picture.scale)).cut(self.picture.grey, box, zoom)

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

    def _refined(self, page: Grey, homography: Array, slip: Slip = NO_SLIP) -> Alignment | None:
        """A better homography, by the print's patches. All its places are in the working sizes."""
        give_way()
        visible = self._patches[_is_inside(mapped(slip.moved(self._patches), homography), page.shape[::-1])]
        if len(visible) < _FEWEST_PATCHES:
            return None
        warped, sources = slip.undone(self._warped(page, homography)), slip.moved(visible)
        found = np.array([self._find_patch(warped, x, y) for x, y in visible.tolist()])
        is_found = found[:, 0] > _LEAST_CORRELATION
        if np.count_nonzero(is_found) < _FEWEST_PATCHES:
            return None
        targets = mapped(sources + found[:, 1:], homography)
        better, _ = cv2.findHomography(sources[is_found], targets[is_found], cv2.USAC_MAGSAC, _CREASE_PIXELS)
        if better is None:
            return None
        offsets = mapped(targets, np.linalg.pinv(better)) - sources
        is_found &= np.hypot(*offsets.T) < _SEARCH_RADIUS
        if not is_found.any():
            return None
        return Alignment(better, visible[is_found], offsets[is_found], int((~is_found).sum()), slip)

    def _with_slip(self, page: Grey, plain: Alignment) -> Alignment:
        """The alignment with a feeder's slip along either axis, if that puts more of the print in its place."""
        best, needed = plain, _tight_count(plain) + _FEWEST_SLIPPED
        for axis in (1, 0):
            current: Alignment | None = plain
            # The first homography has bent itself to the slip, so a better one shows the slip better.
            for _ in range(2):
                if current is None or needed > len(best.anchors) + best.missing:
                    break
                slip = find_slip(self._print, self._warped(page, current.homography), axis)
                current = self._refined(page, current.homography, slip) if slip else None
                if current and _tight_count(current) >= needed and current.score >= best.score:
                    best, needed = current, _tight_count(current) + 1
        return best

    def _lettering_correlations(self, page: Grey, alignment: Alignment, scale: float) -> Array:
        """Of the reference's lettering that is in sight with the page's. Both are at the working size."""
        places = self._lettering.places
        places = places[_is_inside(mapped(alignment.slip.moved(places), alignment.homography), page.shape[::-1])]
        warped = alignment.slip.undone(self._warped(page, alignment.homography))
        return self._lettering.correlations(warped, places, alignment.offsets_near(places), scale)

    def _aligned(self, page: Sheet, keypoints: Keypoints, may_be_illegible: bool = False) -> Alignment | None:
        give_way()
        soft = cv2.GaussianBlur(page.flat, (0, 0), _PRINT_BLUR / 2)
        refined = (self._refined(soft, one) for one in candidate_homographies(self._keypoints, keypoints))
        if (best := max(filter(None, refined), key=lambda one: one.score, default=None)) is None:
            return None
        best = self._with_slip(soft, self._refined(soft, best.homography) or best)
        scale = Placement(best.homography).scale((*best.anchors.mean(axis=0), _PATCH_RADIUS, _PATCH_RADIUS))
        if scale < _SMALLEST_SCALE:
            return None
        correlations = self._lettering_correlations(soft, best, scale)
        has_same_layout = len(best.anchors) > max(best.missing, len(self._patches) / 4)
        if not is_same_lettering(correlations, scale) and not (may_be_illegible and has_same_layout):
            return None
        return Alignment(
            zoom_matrix(1 / page.zoom) @ best.homography @ zoom_matrix(self.zoom),
            best.anchors / self.zoom,
            best.offsets / self.zoom,
            best.missing,
            best.slip.scaled(1 / self.zoom),
            float(correlations.mean()) if len(correlations) else 0.0,
        )

    def align(self, page: Sheet) -> Alignment | None:
        """The placement of the reference that finds most of its print in the page. None if it is another form."""
        return self._aligned(page, page.keypoints)

    def has_second_copy(self, page: Sheet, first: Alignment) -> bool:
        """Whether the reference can be placed again, on a part of the page that `first` leaves free.

        A copy that is too faint to read counts too, or it would be lost without a word.
        """
        to_reference = np.linalg.pinv(first.homography)
        places = np.column_stack([page.keypoints.places.real, page.keypoints.places.imag]) / page.zoom
        free = page.keypoints[~_is_inside(mapped(places, to_reference), self.size)]
        second = self._aligned(page, free, may_be_illegible=True)
        if second is None:
            return False
        is_shared = _is_inside(mapped(second.anchors, to_reference @ second.homography), self.size)
        return bool(is_shared.mean() < 0.5)
