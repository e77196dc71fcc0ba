"""Optical mark recognition: whether a box is ticked, and which bubble of a group is filled."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.classifiers.scores import sigmoid
from hatlekha.forms.alignment import Alignment, Reference
from hatlekha.forms.difference import Difference, grown

_SURROUNDINGS = 0.8  # Of a box's side, round it, from which the paper and the print's contrast are judged.
_INTERIOR_INSET = 0.22  # Of a box's side. Within that, a reference's ink may be a mark of its own.
_SAME_PRINT = 0.6  # The correlation from which the page has the same thing there, which is then print.
_SOLID = 0.5  # The mean darkness of a filled bubble, against the darkest ink round it.
_FULL_INK = 40  # Added darkness, of 255, from which a pixel counts in full.
_HALF_MARKED = 0.028  # The covered share of a box at which a mark is as likely as none.
_STEEPNESS = 4.5  # Log-odds for each factor of e in that share.
_SLIGHT_MARK = 0.3  # Of the group's strongest. That much is a slip of the pen, or was rubbed out.


def _print_in(difference: Difference, box: Box) -> Array:
    """The reference's darkness, without a mark that its own writer made in the box."""
    interior = difference.window(grown(box, -_INTERIOR_INSET * min(box[2:])))
    printed, own = difference.printed.copy(), difference.printed[interior]
    if own.size < 4 or own.max() <= difference.floor:
        return printed
    around = np.pad(difference.page, 2, "edge")[
        interior[0].start : interior[0].stop + 4, interior[1].start : interior[1].stop + 4
    ]
    is_shared = cv2.matchTemplate(around, own, cv2.TM_CCOEFF_NORMED).max() > _SAME_PRINT
    is_solid = np.quantile(own, 0.2) > _SOLID * printed.max()
    if is_solid or not is_shared:
        printed[interior] = 0
    return printed


def coverage(reference: Reference, page: Grey, alignment: Alignment, box: Box) -> float:
    """The share of a box that added ink covers."""
    side = min(box[2:])
    difference = Difference.of(reference, page, alignment.near(box), grown(box, _SURROUNDINGS * side), 1.5 * side)
    added = difference.added(_print_in(difference, box))[difference.window(box)]
    return float(np.minimum(added / _FULL_INK, 1).mean())


def mark_probabilities(coverages: Sequence[float]) -> list[float]:
    """For each box of a group, or for one alone, the probability that it is marked."""
    usual = float(np.median(coverages)) if len(coverages) > 3 else 0.0
    half_marked = max(_HALF_MARKED, 2 * usual, _SLIGHT_MARK * max(coverages))
    return [sigmoid(_STEEPNESS * math.log((covered + 1e-4) / half_marked)) for covered in coverages]
