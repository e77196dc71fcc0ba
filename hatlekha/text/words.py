"""Where a line's words are, and what the text network sees of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Array
from hatlekha.lines.look import Look, look_at
from hatlekha.lines.network import LineNetwork
from hatlekha.lines.region import Region
from hatlekha.lines.strip import HEIGHT, STRIDE
from hatlekha.text.spelling import SPACE, TEXT_TOKENS

_SPACE = TEXT_TOKENS.index(SPACE)
_CLOSER_LOOKS = ((0.07, 1.0), (0.12, 1.25), (0.04, 0.85))  # Margin in heights of the word, and stretch.
_POSITIONS_A_TOKEN, _WIDEST_STRETCH = 3.3, 1.5
_LEAST_SPACE = 0.5
_BESIDE = 0.14
_FILLS = 0.72  # A word that is this share of its look's height needs no other crop.


def silenced(chances: Array, outputs: Sequence[int] = (_SPACE,)) -> Array:
    """As if the network had said nothing wherever it said one of `outputs`."""
    quiet = chances.copy()
    quiet[:, 0] += quiet[:, outputs].sum(axis=1)
    quiet[:, outputs] = 0
    return quiet


@dataclass(frozen=True)
class Word:
    """The positions `start` to `stop` of a look at a line."""

    line: Look
    start: int
    stop: int

    @cached_property
    def chances(self) -> Array:
        return silenced(self.line.sight.chances[self.start : self.stop])

    @cached_property
    def _peaks(self) -> Array:
        return self.start + np.flatnonzero(self.chances[:, 0] < 0.5)

    @property
    def is_empty(self) -> bool:
        return not len(self._peaks)

    @cached_property
    def region(self) -> Region:
        sight, peaks = self.line.sight, self._peaks
        left = max(sight.edges[peaks[0], 0], sight.columns[self.start])
        right = max(min(sight.edges[peaks[-1], 2], sight.columns[self.stop - 1]), left + 1)
        top, bottom = np.median(sight.edges[peaks, 1::2], axis=0)
        corners = self.line.region.corners((left, top, right, max(bottom, top + 1)))
        return Region.holding(corners, self.line.region.angle)

    def closer(self, network: LineNetwork, most: int) -> list[Array]:
        """The chances from other looks at it alone."""
        line = self.line
        views = [(self.region.grown(_BESIDE, margin), widen) for margin, widen in _CLOSER_LOOKS]
        if self.stop - self.start == len(line.sight.chances) and self.region.height > _FILLS * line.region.height:
            views = [(line.region.grown(0, margin / 2), widen) for margin, widen in _CLOSER_LOOKS[1:]]
        # The letters of a narrow hand would have too few positions to be said in.
        positions = max(self.region.width / views[0][0].height * HEIGHT / STRIDE, 1)
        room = float(np.clip(_POSITIONS_A_TOKEN * len(self._peaks) / positions, 1, _WIDEST_STRETCH))
        looks = (look_at(network, line.grey, region, widen * room) for region, widen in views[:most])
        return [silenced(look.sight.chances) for look in looks]


def words_of(line: Look) -> list[Word]:
    space = line.sight.chances[:, _SPACE]
    # A space's peak may be spread over neighbouring positions.
    spread = np.convolve(space, np.ones(3))[1:-1]
    is_peak = (spread > _LEAST_SPACE) & (space >= np.roll(space, 1)) & (space > np.roll(space, -1))
    cuts = [0, *np.flatnonzero(is_peak).tolist(), len(space)]
    words = [word for start, stop in pairwise(cuts) if not (word := Word(line, start, stop)).is_empty]
    return [Word(line, 0, len(space))] if len(words) == 1 else words
