"""Split a line's frames into words at the spaces that the text network emits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Array
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.bangla_tokens import SPACE, TEXT_TOKENS
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.strip import HEIGHT, STRIDE
from hatlekha.recognition.view import View, recognise_view

_SPACE = TEXT_TOKENS.index(SPACE)
_AUGMENTED_VIEWS = ((0.07, 1.0), (0.12, 1.25), (0.04, 0.85))  # Margin in heights of the word, and stretch.
_FRAMES_PER_TOKEN = 3.3  # A narrower word is stretched, or CTC would have too few frames for its letters.
_WIDEST_STRETCH = 1.5
_SPACE_THRESHOLD = 0.5
_MARGIN_BESIDE = 0.14  # Heights of the word.
_FILLS_ITS_VIEW = 0.72  # A lone word that is this share of its view's height needs no closer crop.


def merged_into_blank(probabilities: Array, labels: Sequence[int] = (_SPACE,)) -> Array:
    """Frames x tokens, with the probability of `labels` moved to the blank."""
    merged = probabilities.copy()
    merged[:, 0] += merged[:, labels].sum(axis=1)
    merged[:, labels] = 0
    return merged


@dataclass(frozen=True)
class Word:
    """The frames `start` to `stop` of a view of a line."""

    line: View
    start: int
    stop: int

    @cached_property
    def probabilities(self) -> Array:
        return merged_into_blank(self.line.output.probabilities[self.start : self.stop])

    @cached_property
    def _peaks(self) -> Array:
        """The line's frames at which this word has a token."""
        return self.start + np.flatnonzero(self.probabilities[:, 0] < 0.5)

    @property
    def is_empty(self) -> bool:
        return not len(self._peaks)

    @cached_property
    def region(self) -> RotatedBox:
        output, peaks = self.line.output, self._peaks
        left = max(output.edges[peaks[0], 0], output.frame_x[self.start])
        right = max(min(output.edges[peaks[-1], 2], output.frame_x[self.stop - 1]), left + 1)
        top, bottom = np.median(output.edges[peaks, 1::2], axis=0)
        corners = self.line.region.corners((left, top, right, max(bottom, top + 1)))
        return RotatedBox.holding(corners, self.line.region.angle)

    def augmented_views(self, network: LineNetwork, most: int) -> list[Array]:
        """The frames x tokens of up to `most` more views, of this word alone."""
        line = self.line
        is_whole_line = self.stop - self.start == len(line.output.probabilities)
        if is_whole_line and self.region.height > _FILLS_ITS_VIEW * line.region.height:
            crops = [(line.region.grown(0, margin / 2), widen) for margin, widen in _AUGMENTED_VIEWS[1:]]
        else:
            crops = [(self.region.grown(_MARGIN_BESIDE, margin), widen) for margin, widen in _AUGMENTED_VIEWS]
        frame_count = max(self.region.width / crops[0][0].height * HEIGHT / STRIDE, 1)
        stretch = float(np.clip(_FRAMES_PER_TOKEN * len(self._peaks) / frame_count, 1, _WIDEST_STRETCH))
        views = (recognise_view(network, line.grey, region, widen * stretch) for region, widen in crops[:most])
        return [merged_into_blank(view.output.probabilities) for view in views]


def words_of(line: View) -> list[Word]:
    """The line's words. A lone word keeps all of the line's frames."""
    p_space = line.output.probabilities[:, _SPACE]
    p_space_nearby = np.convolve(p_space, np.ones(3))[1:-1]  # A space's peak may be spread over three frames.
    is_local_maximum = (p_space >= np.roll(p_space, 1)) & (p_space > np.roll(p_space, -1))
    cuts = [0, *np.flatnonzero((p_space_nearby > _SPACE_THRESHOLD) & is_local_maximum).tolist(), len(p_space)]
    words = [word for start, stop in pairwise(cuts) if not (word := Word(line, start, stop)).is_empty]
    return [Word(line, 0, len(p_space))] if len(words) == 1 else words
