"""Part a line into words. Where the networks doubt a space, the readings on both sides of it decide."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hatlekha.text.words import SPACE_LABEL, Line, Word

_SURE = 3.0  # Log-odds, for or against a space.
_SPACE_WEIGHT = 1.5  # Of those log-odds, against the words' scores.
_SPACE_BONUS = 2.0  # Or the language model, which charges for each word, would join them.
_MOST_DOUBTFUL = 3  # Between two sure breaks. The words to be read grow with its square.
_EXTREME = 1e-6


class _Break(NamedTuple):
    frame: int
    log_odds: float


def _possible_breaks(line: Line) -> list[_Break]:
    """The line's two ends, and the likeliest frame of each gap between two tokens that may hold a space."""
    p_space = np.array([probabilities[:, SPACE_LABEL] for probabilities in line.probabilities], np.float64)
    log_none = np.log1p(-p_space.clip(_EXTREME, 1 - _EXTREME)).cumsum(axis=1)
    log_none = np.diff(log_none[:, line.peaks], axis=1)
    log_odds = (np.log(-np.expm1(log_none)) - log_none).mean(axis=0)
    breaks = [
        _Break(before + 1 + int(p_space[:, before + 1 : after + 1].sum(axis=0).argmax()), odds)
        for (before, after), odds in zip(pairwise(line.peaks.tolist()), log_odds.tolist(), strict=True)
        if odds > -_SURE
    ]
    return [_Break(0, math.inf), *breaks, _Break(len(line), math.inf)]


def _likeliest_words(line: Line, breaks: list[_Break], score: Callable[[Word], float]) -> list[tuple[Word, float]]:
    """Between two sure breaks: the best path through the lattice of words, and each word's posterior probability."""
    last = len(breaks) - 1
    arcs = {
        (first, stop): score(Word(line, breaks[first].frame, breaks[stop].frame))
        + (_SPACE_WEIGHT * breaks[stop].log_odds + _SPACE_BONUS if stop < last else 0)
        for stop in range(1, last + 1)
        for first in range(stop)
    }
    forward, backward = np.full((2, last + 1), -math.inf)
    forward[0] = backward[last] = 0
    best: dict[int, tuple[float, list[int]]] = {0: (0, [0])}
    for (first, stop), weight in arcs.items():
        forward[stop] = np.logaddexp(forward[stop], forward[first] + weight)
        path = best[first][0] + weight, [*best[first][1], stop]
        best[stop] = max(path, best.get(stop, path))
    for (first, stop), weight in reversed(arcs.items()):
        backward[first] = np.logaddexp(backward[first], weight + backward[stop])
    return [
        (
            Word(line, breaks[first].frame, breaks[stop].frame),
            math.exp(forward[first] + arcs[first, stop] + backward[stop] - forward[last]),
        )
        for first, stop in pairwise(best[last][1])
    ]


def _words_between(line: Line, breaks: list[_Break], score: Callable[[Word], float]) -> list[tuple[Word, float]]:
    """The first and the last of `breaks` are sure. Of the others, the networks alone settle the surest."""
    if len(breaks) == 2:
        return [(Word(line, breaks[0].frame, breaks[1].frame), 1.0)]
    place = max(range(1, len(breaks) - 1), key=lambda place: abs(breaks[place].log_odds))
    if breaks[place].log_odds < _SURE and len(breaks) - 2 <= _MOST_DOUBTFUL:
        return _likeliest_words(line, breaks, score)
    if breaks[place].log_odds < 0:
        return _words_between(line, breaks[:place] + breaks[place + 1 :], score)
    return _words_between(line, breaks[: place + 1], score) + _words_between(line, breaks[place:], score)


def words_of(line: Line, score: Callable[[Word], float]) -> list[tuple[Word, float]]:
    """Each word, with the probability that it is one word and a whole one. `score` is how well frames read as one."""
    return _words_between(line, _possible_breaks(line), score) if len(line.peaks) else []
