"""A line of Latin writing as the recogniser and our head see it, and a stretch of that line."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Array
from hatlekha.english.line_image import LineImage
from hatlekha.geometry import RotatedBox
from hatlekha.pacing import give_way
from hatlekha.recognition.latin_tokens import LATIN_SPACE, LATIN_TOKENS, head_input
from hatlekha.recognition.ppocr_recogniser import recognise
from hatlekha.store.english_model import EnglishModel

STRETCHES = (1.0, 0.8, 1.25)
"""Of the views of a line, in the order in which they are asked for."""
_VIEW_WITH_WALLS = 1
_LETTER_REACH = 0.4  # Of the line's height. The recogniser gives only the middle of a letter.
_EMPTY_CELL = 1.5  # Boxes' widths between the middles of two letters.


@dataclass(frozen=True)
class LatinView:
    probabilities: Array
    """Frames x `LATIN_TOKENS`."""
    unaided: Array
    """The same without our head."""
    logits: Array
    """The recogniser's own, which tell case, accents and punctuation."""
    places: Array
    """Each frame's middle, as a share of the line's width."""

    def between(self, left: float, right: float) -> "LatinView":
        """With at least one frame, and with spaces counted as blanks."""
        start = min(int(np.searchsorted(self.places, left)), len(self.places) - 1)
        kept = slice(start, max(int(np.searchsorted(self.places, right)), start + 1))
        aided, unaided = self.probabilities[kept].copy(), self.unaided[kept].copy()
        for own in (aided, unaided):
            own[:, 0] += own[:, LATIN_SPACE]
            own[:, LATIN_SPACE] = 0
        return LatinView(aided, unaided, self.logits[kept], self.places[kept])


class LatinLine:
    """Each view is computed when it is first asked for."""

    def __init__(self, model: EnglishModel, image: LineImage) -> None:
        self.model, self.image = model, image
        self._views: dict[int, LatinView] = {}

    def view(self, number: int) -> LatinView:
        if number not in self._views:
            give_way()
            inputs = head_input(
                frames := recognise(self.image.stretched(STRETCHES[number], number == _VIEW_WITH_WALLS))
            )
            unaided = np.exp(inputs[-len(LATIN_TOKENS) :].T, dtype=np.float64)
            places = (np.arange(len(unaided)) + 0.5) * frames.frame_width
            self._views[number] = LatinView(self.model.probabilities(inputs), unaided, frames.logits, places)
        return self._views[number]

    @cached_property
    def peaks(self) -> Array:
        """The first view's frames that have a letter or a digit."""
        return np.flatnonzero(self.view(0).probabilities[:, : LATIN_SPACE + 1].sum(axis=1) < 0.5)

    @property
    def legibility(self) -> float:
        """The log-probability of its best path, for each letter. It is far lower for writing that is upside down."""
        return (
            float(np.log(self.view(0).probabilities.max(axis=1)).sum() / len(self.peaks))
            if len(self.peaks)
            else -np.inf
        )

    def whole(self) -> "Stretch":
        return Stretch(self, -np.inf, np.inf)

    def _spaces(self) -> Iterator[float]:
        """Their places. Letters in boxes all stand apart, so there only an empty box is a space."""
        view, cell_width = self.view(0), self.image.cell_width
        for before, after in pairwise(self.peaks.tolist()):
            p_space, (left, right) = view.probabilities[before + 1 : after, LATIN_SPACE], view.places[[before, after]]
            if cell_width and right - left > _EMPTY_CELL * cell_width:
                yield float(left + right) / 2
            elif not cell_width and np.prod(1 - p_space) < 0.5:
                yield float(view.places[before + 1 + p_space.argmax()])

    def words(self) -> list["Stretch"]:
        breaks = self._spaces()
        return [Stretch(self, *ends) for ends in pairwise([-np.inf, *breaks, np.inf])] if len(self.peaks) else []


@dataclass(frozen=True)
class Stretch:
    """A word, or a whole line. Its ends are shares of the line's width."""

    line: LatinLine
    left: float
    right: float

    def view(self, number: int) -> LatinView:
        return self.line.view(number).between(self.left, self.right)

    @property
    def region(self) -> RotatedBox:
        whole, places = self.line.image.region, self.line.view(0).places[self.line.peaks]
        own = places[(places >= self.left) & (places < self.right)] * whole.width
        reach = _LETTER_REACH * whole.height
        left, right = max(own[0] - reach, self.left * whole.width, 0), min(own[-1] + reach, self.right * whole.width)
        return RotatedBox.holding(whole.corners((left, 0, max(right, left + 1), whole.height)), whole.angle)
