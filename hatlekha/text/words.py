"""A line of text as each network of an ensemble sees it, and a word as a run of its frames."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from hatlekha.arrays import Array
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.bangla_tokens import SPACE, TEXT_TOKENS
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.strip import HEIGHT, STRIDE
from hatlekha.recognition.view import View, recognise_view

SPACE_LABEL = TEXT_TOKENS.index(SPACE)
_AUGMENTED_VIEWS = ((0.07, 1.0), (0.12, 1.25), (0.04, 0.85))  # Margin in heights of the word, and stretch.
_FRAMES_PER_TOKEN = 3.3  # A narrower word is stretched, or CTC would have too few frames for its letters.
_WIDEST_STRETCH = 1.5
_MARGIN_BESIDE = 0.14  # Heights of the word.
_FILLS_ITS_VIEW = 0.72  # A lone word that is this share of its view's height needs no closer crop.
EnsembleView: TypeAlias = list[Array]
"""One view's frames x tokens, from each network in turn."""


def merged_into_blank(probabilities: Array, labels: Sequence[int] = (SPACE_LABEL,)) -> Array:
    """Frames x tokens, with the probability of `labels` moved to the blank."""
    merged = probabilities.copy()
    merged[:, 0] += merged[:, labels].sum(axis=1)
    merged[:, labels] = 0
    return merged


@dataclass(frozen=True)
class Line:
    """`view` is the first network's, and gives the boxes. All the networks have the same frames."""

    view: View
    probabilities: EnsembleView

    @classmethod
    def of(cls, view: View, other_networks: Sequence[LineNetwork]) -> "Line":
        kept = view.output.frame_x[0], np.nextafter(view.output.frame_x[-1], np.inf)
        others = (recognise_view(network, view.grey, view.region).output.between(*kept) for network in other_networks)
        return cls(view, [output.probabilities for output in (view.output, *others)])

    def __len__(self) -> int:
        return len(self.view.output.probabilities)

    @cached_property
    def peaks(self) -> Array:
        """The frames at which the first network has a token other than a space."""
        return np.flatnonzero(self.probabilities[0][:, [0, SPACE_LABEL]].sum(axis=1) < 0.5)


@dataclass(frozen=True)
class Word:
    """The frames `start` to `stop` of a line, among which is at least one of its peaks."""

    line: Line
    start: int
    stop: int

    @cached_property
    def probabilities(self) -> EnsembleView:
        return [merged_into_blank(whole[self.start : self.stop]) for whole in self.line.probabilities]

    @cached_property
    def _peaks(self) -> Array:
        return self.line.peaks[slice(*np.searchsorted(self.line.peaks, (self.start, self.stop)))]

    @cached_property
    def region(self) -> RotatedBox:
        view, output, peaks = self.line.view, self.line.view.output, self._peaks
        left = max(output.edges[peaks[0], 0], output.frame_x[self.start])
        right = max(min(output.edges[peaks[-1], 2], output.frame_x[self.stop - 1]), left + 1)
        top, bottom = np.median(output.edges[peaks, 1::2], axis=0)
        corners = view.region.corners((left, top, right, max(bottom, top + 1)))
        return RotatedBox.holding(corners, view.region.angle)

    def augmented_views(self, networks: Sequence[LineNetwork]) -> Iterator[EnsembleView]:
        """Up to three more views, of this word alone. Each is read when it is asked for."""
        view = self.line.view
        if self.stop - self.start == len(self.line) and self.region.height > _FILLS_ITS_VIEW * view.region.height:
            crops = [(view.region.grown(0, margin / 2), widen) for margin, widen in _AUGMENTED_VIEWS[1:]]
        else:
            crops = [(self.region.grown(_MARGIN_BESIDE, margin), widen) for margin, widen in _AUGMENTED_VIEWS]
        frame_count = max(self.region.width / crops[0][0].height * HEIGHT / STRIDE, 1)
        stretch = float(np.clip(_FRAMES_PER_TOKEN * len(self._peaks) / frame_count, 1, _WIDEST_STRETCH))
        for region, widen in crops:
            image = region.cut(view.grey, widen * stretch)
            yield [merged_into_blank(network(image).probabilities) for network in networks]
