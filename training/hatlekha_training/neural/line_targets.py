"""A scene's training targets: its CTC transcripts, and for each frame a token and a box where those are known.

CTC alone lets a token's peak drift along the line. Tying each peak to its token's centre makes the boxes usable.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.bangla_tokens import SPACE, spell
from hatlekha.recognition.strip import HEIGHT, MARGIN, STRIDE
from hatlekha.recognition.tokens import CUT, RAISED, SPANS, Token
from hatlekha_training.scenes.scene import Scene

IGNORED = -100
"""The label of a frame that may hold any token."""
_UNPINNED = (RAISED, CUT)  # They may have no width, and must find a free frame beside a digit.
_TOKEN_REACH = 0.6  # Strip heights to either side, beyond which an edge is not regressed.
_WORD_REACH = 1.0


def transcripts_of(scene: Scene) -> list[list[str]]:
    """Each row of tokens that is a right reading of the scene."""
    if scene.transcripts:
        return [list(transcript) for transcript in scene.transcripts]
    if scene.is_text:
        return [[name for word in scene.tokens for name in (SPACE, *(spell(word.text) or [word.text]))][1:]]
    return [[token.text for token in scene.tokens]]


@dataclass
class FrameTargets:
    labels: Array
    """For each frame, the output that it must give, or IGNORED."""
    edges: Array
    """4 x frames, as the network outputs them. NaN where no token is."""
    x_scale: float
    y_scale: float
    """From the scene's pixels to the strip's."""

    @classmethod
    def of(cls, scene: Scene, strip_width: int, frame_count: int, index: Mapping[str, int]) -> "FrameTargets":
        height, width = scene.grey.shape
        labels, edges = np.zeros(frame_count, np.int64), np.full((4, frame_count), np.nan, np.float32)
        targets = cls(labels, edges, strip_width / width, HEIGHT / height)
        if scene.is_turned or scene.is_crowded or (scene.is_own and scene.is_text):
            labels[:] = IGNORED
        elif scene.transcripts:
            targets._place_string(scene.tokens)
        elif scene.is_text:
            targets._place_words(scene.tokens, index[SPACE])
        else:
            targets._place_tokens(scene.tokens, index)
        return targets

    @property
    def _frame_x(self) -> Array:
        return (np.arange(len(self.labels)) + 0.5) * STRIDE

    def _ends(self, token: Token) -> tuple[float, float]:
        return MARGIN + self.x_scale * token.edges[0], MARGIN + self.x_scale * token.edges[2]

    def _frame_at(self, x: float) -> int:
        return min(max(int(x // STRIDE), 0), len(self.labels) - 1)

    def _set_edges(self, frames: Array | slice, token: Token, reach: float | None) -> None:
        """With no `reach`, only the top and the bottom are set."""
        self.edges[1, frames], self.edges[3, frames] = (self.y_scale * y / HEIGHT - 0.5 for y in token.edges[1::2])
        if reach is not None:
            (left, right), x = self._ends(token), self._frame_x[frames]
            self.edges[0, frames] = ((left - x) / HEIGHT).clip(min=-reach)
            self.edges[2, frames] = ((right - x) / HEIGHT).clip(max=reach)

    def _place_string(self, boxes: list[Token]) -> None:
        """A real string's tokens may be anywhere. Its frames have the top and bottom of its box, if that is known."""
        self.labels[:] = IGNORED
        for box in boxes:
            left, right = self._ends(box)
            self._set_edges((self._frame_x > left) & (self._frame_x < right), box, None)

    def _place_words(self, words: list[Token], space: int) -> None:
        """Only the spaces are pinned. Every frame in a word has that word's box."""
        ends, x = [self._ends(word) for word in words], self._frame_x
        for word, (left, right) in zip(words, ends, strict=True):
            self._set_edges((x > left - STRIDE) & (x < right + STRIDE), word, _WORD_REACH)
        self.labels[x < max((right for _, right in ends), default=0) + MARGIN] = IGNORED
        for (_, right), (left, _) in pairwise(ends):
            self.labels[self._frame_at((left + right) / 2)] = space

    def _place_tokens(self, tokens: list[Token], index: Mapping[str, int]) -> None:
        """A token is pinned at its centre, or a span along its length. The frames beside it are free."""
        pins = []
        for token in sorted(tokens, key=lambda token: token.text not in _UNPINNED):
            left, right = self._ends(token)
            first = last = self._frame_at((left + right) / 2)
            if token.text in SPANS:
                first, last = min(self._frame_at(left) + 1, first), max(self._frame_at(right) - 1, last)
            slack = 2 if token.text in (*SPANS, *_UNPINNED) else 1
            near = slice(max(first - slack, 0), last + slack + 1)
            self.labels[near] = IGNORED
            self._set_edges(near, token, _TOKEN_REACH)
            if token.text not in _UNPINNED:
                pins.append((slice(first, last + 1), token))
        for own, token in pins:  # Last, so that a token's own frames win over a neighbour's slack.
            self.labels[own] = index[token.text]
            self._set_edges(own, token, _TOKEN_REACH)
