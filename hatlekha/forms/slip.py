"""A document feeder's slip, which moves every row of the scan from some point on.

No homography can follow that. The rows of the page are matched to the reference's by dynamic time warping.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey

_REACH = 36  # Pixels at the working size: about 9 mm of an A4 page, and 6 mm of an A5 one.
_STEP_COST = 0.12  # For each pixel of shift. A row of print that matches gains about 1.
_DEAREST_STEP = 1.5
_LEAST_SLIP = 3  # Pixels.


@dataclass(frozen=True)
class Slip:
    """How far the page's print lies from where a homography puts it, along one axis of the reference."""

    axis: int
    """0 for x, and 1 for y."""
    places: Array
    shifts: Array
    """At each of `places` along that axis."""

    def scaled(self, zoom: float) -> "Slip":
        return Slip(self.axis, self.places * zoom, self.shifts * zoom)

    def moved(self, points: Array) -> Array:
        moved = np.array(points, np.float64)
        moved[..., self.axis] += np.interp(moved[..., self.axis], self.places, self.shifts)
        return moved

    def matrix(self, box: Sequence[float]) -> Array:
        """3 x 3: the stretch and shift that it comes to over one box."""
        start, length = box[self.axis], box[self.axis + 2]
        first, last = np.interp([start, start + length], self.places, self.shifts)
        stretch, matrix = max((last - first) / length, -0.5), np.eye(3)
        matrix[self.axis, self.axis] += stretch
        matrix[self.axis, 2] = first - stretch * start
        return matrix

    def undone(self, warped: Grey) -> Grey:
        """A page that was warped onto the reference, with its rows put back."""
        along = np.arange(warped.shape[1 - self.axis])
        rows = np.rint(along + np.interp(along, self.places, self.shifts)).astype(int)
        return warped.take(rows, 1 - self.axis, mode="clip")


NO_SLIP = Slip(1, np.zeros(1), np.zeros(1))


def _row_profiles(flat: Grey) -> Array:
    """Each row's darkness at half the width, less its local mean, and of about unit length if it has print."""
    darkness = cv2.resize(~flat, None, fx=0.5, fy=1, interpolation=cv2.INTER_AREA).astype(np.float32)
    detail = darkness - cv2.blur(darkness, (9, 9))
    lengths = np.linalg.norm(detail, axis=1, keepdims=True)
    return detail / (lengths + 0.3 * np.percentile(lengths, 80) + 1)


def _best_shifts(scores: Array) -> Array:
    """Viterbi's path through rows x shifts, which pays for every change of shift."""
    states = np.arange(scores.shape[1])
    costs = np.minimum(_STEP_COST * np.abs(states[:, None] - states), _DEAREST_STEP).astype(np.float32)
    totals = scores.copy()
    for row in range(1, len(scores)):
        totals[row] += (totals[row - 1] - costs).max(axis=1)
    path = [int(totals[-1].argmax())]
    for before in totals[-2::-1]:
        path.append(int((before - costs[path[-1]]).argmax()))
    return np.array(path[::-1]) - _REACH


def find_slip(reference: Grey, warped: Grey, axis: int) -> Slip | None:
    """Between a flattened reference and a page that was warped onto it. None if the rows all lie alike."""
    own, page = (_row_profiles(one if axis else np.ascontiguousarray(one.T)) for one in (reference, warped))
    page = np.pad(page, ((_REACH, _REACH), (0, 0)))
    scores = np.column_stack([np.einsum("ij,ij->i", own, page[top:][: len(own)]) for top in range(2 * _REACH + 1)])
    shifts = _best_shifts(scores)
    return Slip(axis, np.arange(len(own), dtype=float), shifts.astype(float)) if np.ptp(shifts) >= _LEAST_SLIP else None
