"""Coarse registration: candidate homographies from a form's reference to a page, by SIFT matches.

A form repeats itself, so a keypoint keeps several matches, and every consistent group of them gives a candidate.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey

_MOST_KEYPOINTS = 2500
_MATCHES_A_KEYPOINT = 4
_DISTANCE_RATIO = 0.88  # A match must be this much nearer than the first one that is not kept.
_MOST_CANDIDATES = 5
_FEWEST_INLIERS = 10
_TURN_TOLERANCE = np.radians(25)  # Between the matches of one group.
_SCALE_TOLERANCE = 0.45  # The same, as a difference of logarithms.
_PLACE_TOLERANCE = 0.3  # Of the distance between two matches, which leaves room for perspective.
_MOST_SEEDS = 600
_REPROJECTION_PIXELS = 5.0


@dataclass(frozen=True)
class Keypoints:
    """The SIFT keypoints of an image."""

    places: Array
    """N complex numbers, x + iy."""
    frames: Array
    """N complex numbers: each keypoint's size and direction."""
    descriptors: Array
    """N x 128 RootSIFT (Arandjelović and Zisserman 2012), of unit length."""

    def __getitem__(self, chosen: Array) -> "Keypoints":
        return Keypoints(self.places[chosen], self.frames[chosen], self.descriptors[chosen])

    @classmethod
    def of(cls, grey: Grey) -> "Keypoints":
        found, descriptors = cv2.SIFT.create(_MOST_KEYPOINTS).detectAndCompute(grey, None)
        if not found:
            return cls(np.zeros(0, np.complex64), np.zeros(0, np.complex64), np.zeros((0, 128), np.float32))
        x, y, size, degrees = np.array([(*point.pt, point.size, point.angle) for point in found], np.float32).T
        rooted = np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1e-6))
        return cls(x + 1j * y, size * np.exp(1j * np.radians(degrees)), rooted)


def _matches(reference: Keypoints, page: Keypoints) -> tuple[Array, Array]:
    """Pairs of indices into the reference's keypoints and the page's, the most distinctive first."""
    similarity = page.descriptors @ reference.descriptors.T
    rows = np.arange(len(similarity))
    nearest, distances = [], []
    for _ in range(_MATCHES_A_KEYPOINT + 1):
        nearest.append(best := similarity.argmax(axis=1))
        distances.append(np.sqrt((2 - 2 * similarity[rows, best]).clip(1e-6)))
        similarity[rows, best] = -1
    ratios = np.array(distances[:-1]) / distances[-1]
    ranks, in_page = np.nonzero(ratios < _DISTANCE_RATIO)
    order = np.argsort(ratios[ranks, in_page], kind="stable")
    return np.array(nearest)[ranks, in_page][order], in_page[order]


def _as_points(places: Array) -> Array:
    return np.column_stack([places.real, places.imag]).astype(np.float32)


def candidate_homographies(reference: Keypoints, page: Keypoints) -> Iterator[Array]:
    """3 x 3 maps from the reference to the page, the best supported first.

    Each match implies a similarity transform. The matches that agree with one seed go to MAGSAC together, and its
    inliers are then set aside, so that the next candidate is another placement.
    """
    if min(len(reference.places), len(page.places)) < _FEWEST_INLIERS:
        return
    in_reference, in_page = _matches(reference, page)
    source, target = reference.places[in_reference], page.places[in_page]
    similarity = page.frames[in_page] / reference.frames[in_reference]
    seeds = slice(_MOST_SEEDS)
    relative = similarity / similarity[seeds, None]
    predicted = (source - source[seeds, None]) * similarity[seeds, None]
    error = np.abs(target - target[seeds, None] - predicted)
    agrees = (np.abs(np.angle(relative)) < _TURN_TOLERANCE) & (np.abs(np.log(np.abs(relative))) < _SCALE_TOLERANCE)
    agrees &= error < _PLACE_TOLERANCE * np.abs(predicted) + _REPROJECTION_PIXELS
    for _ in range(_MOST_CANDIDATES if len(agrees) else 0):
        seed = int(agrees.sum(axis=1).argmax())
        group = np.flatnonzero(agrees[seed])
        if len(group) < _FEWEST_INLIERS:
            return
        points = _as_points(source[group]), _as_points(target[group])
        homography, is_inlier = cv2.findHomography(*points, cv2.USAC_MAGSAC, _REPROJECTION_PIXELS)
        agrees[seed] = False
        if homography is not None and np.count_nonzero(is_inlier) >= _FEWEST_INLIERS:
            inliers = group[is_inlier.ravel() > 0]
            agrees[:, inliers] = False
            agrees[inliers[inliers < len(agrees)]] = False
            yield homography
