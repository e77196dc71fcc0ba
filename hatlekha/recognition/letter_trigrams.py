"""How usual a row of Latin letters is, by a trigram model. It tells FLAVIE from FLAUIE, and knows no word."""

from collections.abc import Iterable, Sequence

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.latin_tokens import LATIN_TOKENS

_LETTERS = [label for label, token in enumerate(LATIN_TOKENS) if len(token) == 1 and token.isalpha()]
_PLACES = {label: place for place, label in enumerate(_LETTERS, 1)}  # 0 is a word's end, or a digit.
_SMOOTHING = 8.0
_RAREST = -4.0  # Codes and initials follow no language.


def _trigrams(labels: Sequence[int]) -> tuple[list[int], ...]:
    places = [0, 0, *(_PLACES.get(label, 0) for label in labels), 0]
    return places[:-2], places[1:-1], places[2:]


def count_trigrams(words: Iterable[Sequence[int]]) -> Array:
    """Each letter's log-probability after two others, less the mean, so that no length is favoured."""
    counts = np.zeros((len(_LETTERS) + 1,) * 3)
    for labels in words:
        np.add.at(counts, _trigrams(labels), 1)
    probabilities = (counts.sum(axis=(0, 1)) + 1) / (counts.sum() + len(counts))
    for own in (counts.sum(axis=0), counts):
        probabilities = (own + _SMOOTHING * probabilities) / (own.sum(axis=-1, keepdims=True) + _SMOOTHING)
    scores = np.log(probabilities) - np.average(np.log(probabilities), weights=counts)
    scores[:, 0, 0] = 0  # One digit after another.
    return np.asarray(scores.clip(_RAREST), np.float16)


def trigram_score(scores: Array, labels: Sequence[int]) -> float:
    return float(scores[_trigrams(labels)].sum(dtype=np.float64))
