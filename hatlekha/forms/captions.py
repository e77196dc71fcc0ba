"""The printed words beside each field, which say what it means. Another edition of a form may have others there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.forms.alignment import Reference
from hatlekha.forms.lettering import without_rules
from hatlekha.forms.placement import Alignment, corners_of
from hatlekha.forms.schema import AnyField, WrittenField

_INK = 70  # Of 255, in the flattened reference.
_WORD_GAP = 9  # Pixels, at the working size.
_HEIGHTS = (5, 45)  # The same, of a line of print.
_MOST_HANDWRITING = 0.03  # Of a caption's ink.
_FARTHEST = {"left": 25, "right": 4, "above": 3}  # In a caption's heights, from the last box on the way to it.
_LIKE_SIZE = math.log(1.3)
_HEIGHT = 14  # Pixels, at which a caption is compared.
_TILE_ASPECT = 2.2  # A caption is compared in tiles of about a short word each.
_SLACK = 5  # Pixels, at that height.
_FEWEST_PIXELS = 5.5  # A caption that is lower in the page shows no letters to compare.
_LEAST_AGREEMENT = 0.58  # Of the correlation that this page's tiles usually have.
_INK_RANGE = (0.3, 1.9)  # Of the usual. A fainter caption is worn or covered, and a darker one is inked over.
_CHANGED_STROKES = 0.12  # The share that must be gone, and new too. A pen only adds ink, and a cover only takes it.


def _phrases(reference: Reference, is_handwritten: Array, boxes: Array) -> Array:
    """N x 4 edges of the lines of print, at the working size. A word that is itself an option counts too."""
    ink = (without_rules(reference.flat) > _INK).view(np.uint8)
    is_handwritten = is_handwritten.copy()
    for left, top, right, bottom in np.rint(boxes).astype(int).tolist():
        if is_handwritten[top:bottom, left:right].any():  # What touches a mark is its tail.
            is_handwritten[max(top - 5, 0) : bottom + 5, max(left - 5, 0) : right + 5] = True
        ink[max(top - 2, 0) : bottom + 2, max(left - 2, 0) : right + 2] = 0
    joined = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((1, _WORD_GAP), np.uint8))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
    is_print = np.bincount(labels[is_handwritten], minlength=count) <= _MOST_HANDWRITING * stats[:, 4]
    x, y, width, height, _ = stats.T
    is_print &= (height >= _HEIGHTS[0]) & (height <= _HEIGHTS[1]) & (2 * width > height)
    return np.column_stack([x, y, x + width, y + height])[is_print & (np.arange(count) > 0)]


def _word_in(reference: Reference, is_handwritten: Array, box: Array) -> Array | None:
    """The edges of the word that an oblong option holds, such as one to circle."""
    left, top, right, bottom = np.rint(box).astype(int).tolist()
    if right - left < 1.3 * (bottom - top) or is_handwritten[top:bottom, left:right].any():
        return None
    ink = (reference.flat[top:bottom, left:right] < 255 - _INK).view(np.uint8)
    stats = cv2.connectedComponentsWithStats(ink)[2][1:] if ink.size else np.zeros((0, 5), int)
    letters = stats[(stats[:, 2] < 0.95 * (right - left)) & (stats[:, 3] < 0.95 * (bottom - top)) & (stats[:, 4] > 3)]
    if not len(letters):
        return None
    first, last = letters[:, :2].min(axis=0), (letters[:, :2] + letters[:, 2:4]).max(axis=0)
    width, height = last - first
    return np.r_[first, last] + (left, top, left, top) if _HEIGHTS[0] <= height < width / 1.3 else None


def _nearest(box: Array, boxes: Array, phrases: Array, side: str) -> int | None:
    """The first phrase on that side of a box, past any other boxes in its row or column."""
    along, across = (1, 0) if side == "above" else (0, 1)

    def gaps(others: Array) -> Array:
        """Infinite for what is not in line with the box."""
        gap = others[:, along] - box[along + 2] if side == "right" else box[along] - others[:, along + 2]
        overlap = np.minimum(others[:, across + 2], box[across + 2]) - np.maximum(others[:, across], box[across])
        least = np.minimum(others[:, across + 2] - others[:, across], box[across + 2] - box[across]) / 2
        return np.where((overlap > least) & (gap > -2), gap, np.inf)

    if not len(phrases) or not np.isfinite(gap := (to_phrases := gaps(phrases)).min()):
        return None
    index, beyond_boxes = int(to_phrases.argmin()), gaps(boxes) + boxes[:, along + 2] - boxes[:, along]
    passed = beyond_boxes[beyond_boxes <= gap + 2].max(initial=0)
    return index if gap - passed <= _FARTHEST[side] * (phrases[index, 3] - phrases[index, 1]) else None


def _is_like(phrase: Array, box: Array) -> bool:
    """Whether it has a box's size. It is then a bubble that the template leaves out, and a copy may have it filled."""
    return bool(np.abs(np.log((phrase[2:] - phrase[:2]) / (box[2:] - box[:2]))).max() < _LIKE_SIZE)


def _tiles(phrase: Array) -> list[tuple[float, float, float, float]]:
    left, top, right, bottom = phrase.tolist()
    count = max(round((right - left) / (bottom - top) / _TILE_ASPECT), 1)
    width = (right - left) / count
    return [(left + place * width - 1, top - 1, width + 2, bottom - top + 2) for place in range(count)]


def _cut(grey: Grey, corners: Array, width: int, margin: int) -> Array:
    """The darkness of a tile at the common height, with a margin."""
    oversampling = min(math.ceil(math.dist(corners[1], corners[2]) / _HEIGHT / 1.3), 6) or 1
    own = (np.array([[0, 0], [width, 0], [width, _HEIGHT]]) + margin) * oversampling - 0.5
    to_page = cv2.getAffineTransform(own.astype(np.float32), (corners[:3] - 0.5).astype(np.float32))
    size, flags = (width + 2 * margin, _HEIGHT + 2 * margin), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    large = size[0] * oversampling, size[1] * oversampling
    cut = cv2.warpAffine(grey, to_page, large, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    light = cv2.resize(cut, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    return 1 - light / max(float(light.max()), 1)


def _detail(darkness: Array) -> Array:
    return darkness - cv2.blur(darkness, (7, 7))


@dataclass(frozen=True)
class _Tile:
    box: Sequence[float]
    darkness: Array
    """The reference's, with the slack round it."""
    fields: frozenset[str]

    def compared(self, grey: Grey, corners: Array) -> tuple[float, float, float]:
        """With a page: their correlation, the page's ink against the tile's, and the share of changed strokes."""
        inner = (slice(_SLACK, -_SLACK),) * 2
        softness = 0.4 + 0.55 * _HEIGHT / max(math.dist(corners[1], corners[2]), _FEWEST_PIXELS)
        own = cv2.GaussianBlur(self.darkness, (0, 0), softness)
        page = cv2.GaussianBlur(_cut(grey, corners, own.shape[1] - 2 * _SLACK, _SLACK), (0, 0), 0.6)
        _, correlation, _, (x, y) = cv2.minMaxLoc(
            cv2.matchTemplate(_detail(page), _detail(own)[inner], cv2.TM_CCOEFF_NORMED)
        )
        own = own[inner] - own[inner].min()
        page = page[y : y + len(own), x : x + own.shape[1]] - page.min()
        ink = float(page.sum() / (own.sum() + 1e-6))
        gone = page < 0.5 * min(ink, 1) * own
        new = own * page.max() < 0.5 * page * own.max()
        return correlation, ink, float(min(gone[own >= 0.55 * own.max()].mean(), new[page >= 0.55 * page.max()].mean()))


class Captions:
    """For each of a page's fields: the print to its left, above it, and for a box to mark also to its right."""

    def __init__(self, reference: Reference, is_handwritten: Array, fields: Sequence[AnyField]) -> None:
        owners = [field for field in fields for _ in field.boxes]
        boxes = corners_of(np.reshape([box for field in fields for box in field.boxes], (-1, 4))).reshape(-1, 8)[
            :, [0, 1, 4, 5]
        ]
        boxes *= reference.zoom
        phrases, beside = _phrases(reference, is_handwritten, boxes), dict[Box, set[str]]()
        for field, box in zip(owners, boxes, strict=True):
            sides = ("left", "above") if isinstance(field, WrittenField) else ("left", "above", "right")
            found = [phrases[at] for side in sides if (at := _nearest(box, boxes, phrases, side)) is not None]
            found = [phrase for phrase in found if isinstance(field, WrittenField) or not _is_like(phrase, box)]
            word = None if isinstance(field, WrittenField) else _word_in(reference, is_handwritten, box)
            for phrase in found if word is None else [*found, word]:
                beside.setdefault(tuple(phrase.tolist()), set()).add(field.name)
        self._tiles = [
            self._tile(reference, np.divide(tile, reference.zoom).tolist(), frozenset(names))
            for phrase, names in beside.items()
            for tile in _tiles(np.array(phrase))
        ]

    @staticmethod
    def _tile(reference: Reference, box: Sequence[float], fields: frozenset[str]) -> _Tile:
        corners, width = corners_of(box) / reference.picture.scale, max(round(_HEIGHT * box[2] / box[3]), 2)
        return _Tile(box, _cut(reference.picture.grey, corners, width, _SLACK), fields)

    def _comparisons(self, grey: Grey, alignment: Alignment) -> list[tuple[_Tile, tuple[float, float, float]]]:
        corners = alignment.corners([tile.box for tile in self._tiles]) if self._tiles else np.zeros((0, 4, 2))
        is_legible = ((corners >= 0) & (corners <= grey.shape[::-1])).all(axis=(1, 2))
        is_legible &= np.linalg.norm(corners[:, 2] - corners[:, 1], axis=1) >= _FEWEST_PIXELS
        return [(self._tiles[at], self._tiles[at].compared(grey, corners[at])) for at in np.flatnonzero(is_legible)]

    def fields_that_differ(self, grey: Grey, alignment: Alignment) -> set[str]:
        """Those beside which the page has other words than the reference."""
        if not (comparisons := self._comparisons(grey, alignment)):
            return set()
        correlations, inks, _ = zip(*(measures for _, measures in comparisons), strict=True)
        usual = max(float(np.quantile(correlations, 0.7)), alignment.agreement)
        least_ink, most_ink = np.multiply(_INK_RANGE, np.median(inks))
        return {
            name
            for tile, (correlation, ink, changed) in comparisons
            if correlation < _LEAST_AGREEMENT * usual and least_ink < ink < most_ink and changed > _CHANGED_STROKES
            for name in tile.fields
        }
