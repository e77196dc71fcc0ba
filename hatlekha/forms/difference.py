"""The ink that a page has and its reference lacks.

It is evidence only: whether anything is written in a field, and how far that reaches. The networks read the page's own
pixels with the print still in them, since erasing it would take strokes away without a trace.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.forms.alignment import Reference
from hatlekha.forms.placement import Placement

OWN_SHARE = 0.35
"""Of a mark, that must lie in a field for it to be the field's."""
_BLUR = 0.7  # Pixels, at the reference's working size.
_PRINT_BLUR = 1.1
_TOLERANCE = np.ones((5, 5), np.uint8)  # The print may lie two pixels off.
_PRINT_MARGIN = 1.35  # The page's print may be this much darker than its mean contrast says.
_GAINS = (0.3, 2.5)
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_LEAST_MARK = 80  # Added darkness, summed over its pixels. Anything less is dust.
_FAINTEST = 14  # Of 255, against the paper.
_GRAIN_MARGIN = 5.0  # Ink lies this many times the paper's spread above the paper's median.
_DRIFT = np.ones((9, 9), np.uint8)  # So far, the print of a creased page may lie off.
_LINE_LENGTHS = (0.85, 1.3)  # Of a field's shorter side: a wall's, and one that no stroke of a pen has.
_VANISHED = 0.2  # Of the print's darkness.


def _darkness(grey: Grey, reach: int, blur: float) -> Array:
    """Against the paper, from 0 to 255. What is wider than `reach` pixels counts as shade, and not as ink."""
    soft = cv2.GaussianBlur(grey, (0, 0), blur)
    paper = cv2.morphologyEx(soft, cv2.MORPH_CLOSE, np.ones((reach | 1, reach | 1), np.uint8))
    return cv2.divide(cv2.subtract(paper, soft), np.maximum(paper, 1), scale=255).astype(np.float32)


@dataclass(frozen=True)
class Difference:
    """The darkness of a page and of its reference over the same `area`, at the reference's working size."""

    area: Sequence[float]
    zoom: float
    page: Array
    printed: Array
    """The reference's, at the page's contrast."""
    floor: float
    """The darkness of the page's grain."""

    @classmethod
    def of(
        cls, reference: Reference, page: Grey, placement: Placement, area: Sequence[float], reach: float
    ) -> "Difference":
        """`reach` is the width of the widest mark, in the reference's pixels."""
        zoom = reference.zoom
        own = _darkness(placement.cut(page, area, zoom), round(reach * zoom), _BLUR)
        printed = _darkness(reference.cut(area, zoom), round(reach * zoom), _PRINT_BLUR)
        is_print = printed > max(0.5 * float(printed.max()), _FAINTEST)
        ratios = cv2.dilate(own, _TOLERANCE)[is_print] / printed[is_print]
        shared = ratios[ratios > _GAINS[0]]  # The rest is a filled reference's own writing.
        gain = np.median(shared) if len(shared) else 1
        low, median = np.quantile(own, (0.16, 0.4)).tolist()
        floor = median + max(_GRAIN_MARGIN * (median - low), _FAINTEST)
        return cls(area, zoom, own, printed * np.float32(np.clip(gain, *_GAINS)), floor)

    def window(self, box: Sequence[float]) -> tuple[slice, slice]:
        """The rows and columns of a box of the reference."""
        left, top = (box[0] - self.area[0]) * self.zoom, (box[1] - self.area[1]) * self.zoom
        right, bottom = left + box[2] * self.zoom, top + box[3] * self.zoom
        return slice(max(round(top), 0), max(round(bottom), 1)), slice(max(round(left), 0), max(round(right), 1))

    def added(self, printed: Array) -> Array:
        """How much darker the page is than that print can explain."""
        explained = _PRINT_MARGIN * cv2.dilate(printed, _TOLERANCE)
        return (self.page - np.maximum(explained, self.floor)).clip(0)

    def _rules(self, darkness: Array, length: float) -> Array:
        """What of it lies in straight lines of that length."""
        pixels, thickened = round(length * self.zoom) | 1, cv2.dilate(darkness, _NEIGHBOURS)
        lines = (np.ones(shape, np.uint8) for shape in ((1, pixels), (pixels, 1)))
        return np.asarray(np.maximum(*(cv2.morphologyEx(thickened, cv2.MORPH_OPEN, line) for line in lines)))

    def marks(self, interior: Sequence[float], rule_length: float) -> tuple[list[Box], list[Box]]:
        """The marks that were added in a part of the reference, and all marks there. Rules and dust are none."""
        rules = self._rules(self.page, rule_length)  # A faint rule prints unevenly from copy to copy.
        added, every = self.added(np.maximum(self.printed, rules)), self.added(rules)
        return self._boxes(added, interior), self._boxes(every, interior)

    def hidden_print(self, box: Sequence[float], is_handwritten: Array, side: float) -> tuple[float, float]:
        """The share of a box's walls and rules that the page lacks, and the length of that in the reference's pixels.

        `side` is the field's shorter one. Where it has no such lines, the print round it stands in.
        """
        lines, long_lines = (self._rules(self.printed, share * side) for share in _LINE_LENGTHS)
        is_print, window = self.printed > max(0.25 * float(self.printed.max()), self.floor), self.window(box)
        is_line = is_print & (np.where(is_handwritten, long_lines, lines) > 0.7 * self.printed)
        if is_line[window].any():
            is_print = is_line
        else:
            is_print[window], window = False, (slice(None), slice(None))
            is_print &= ~is_handwritten
        is_hidden = is_print & (cv2.dilate(self.page, _DRIFT) < np.maximum(_VANISHED * self.printed, self.floor / 3))
        length = max(int(is_hidden[window].any(axis=axis).sum()) for axis in (0, 1)) / self.zoom
        return int(is_hidden[window].sum()) / max(int(is_print[window].sum()), 1), length

    def _boxes(self, ink: Array, interior: Sequence[float]) -> list[Box]:
        """In the reference, of the connected marks that have a fair share of their ink in `interior`."""
        count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate((ink > 0).view(np.uint8), _NEIGHBOURS))
        window = self.window(interior)
        whole = np.bincount(labels.ravel(), ink.ravel(), count)
        within = np.bincount(labels[window].ravel(), ink[window].ravel(), count)
        is_own = within >= np.maximum(OWN_SHARE * whole, _LEAST_MARK)
        boxes = stats[is_own, :4] / self.zoom + (self.area[0], self.area[1], 0, 0)
        return [(x, y, width, height) for x, y, width, height in np.rint(boxes).astype(int).tolist()]
