"""The language model for Bangla words: a word list, and for a word in no list an n-gram model of its letters."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.bangla_tokens import LETTERS, TEXT_TOKENS, spell, to_text

_END = 0  # Where a word ends. No word holds CTC's blank, so its label is free.
_LONGEST_WORD = 24  # Tokens.
_ORDER = 5  # Of the n-gram model of letters.
_UNLISTED = 0.12  # The share of running words that are taken to be in no list.
_SMOOTHING = 8.0  # A context that was seen this often counts as much as the shorter one.
_DIGIT = 2e-3  # The prior of a number's first digit,
_NEXT_DIGIT = 0.08  # of each further one in the same script,
_OTHER = 0.01  # and of a punctuation mark.
_RUN_ON = 0.02  # For letters straight after a digit or a mark.
_NUMBERS = {token: number for number, token in enumerate(TEXT_TOKENS)}
_Span: TypeAlias = tuple[int, int, int, float]
"""A prefix: its length, the rows that begin with it, and their weight."""
_NOTHING: _Span = 0, 0, 0, 0.0


class _Sorted:
    """Sorted rows of token numbers with a weight each: a trie that takes a byte a token."""

    def __init__(self, columns: Array, weights: Array) -> None:
        self._columns = [column.tobytes() for column in columns]
        self._sums = np.concatenate([[0], np.cumsum(weights, dtype=np.float64)]).data
        self.root: _Span = 0, 0, len(weights), self._sums[-1]

    def step(self, span: _Span, token: int) -> _Span:
        """The state after one more token."""
        depth, low, high, weight = span
        if not weight or depth == len(self._columns):
            return _NOTHING
        low = bisect_left(column := self._columns[depth], token, low, high)
        high = bisect_right(column, token, low, high)
        return depth + 1, low, high, self._sums[high] - self._sums[low]

    def heaviest(self, count: int) -> list[tuple[bytes, float]]:
        weights = np.diff(self._sums)
        rows = np.argsort(-weights, kind="stable")[:count].tolist()
        return [(bytes(column[row] for column in self._columns), float(weights[row])) for row in rows]


class State(NamedTuple):
    """A prefix. `probability` is of all texts that begin with it, and `closed` of the whole words in it."""

    probability: float
    closed: float
    listed: _Span
    contexts: tuple[_Span, ...]
    spelt: float
    last: int


class Lexicon:
    """Gives the probability of a prefix, one token at a time: see `start`, `step` and `finish`."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._words = _Sorted(arrays["words"], arrays["frequencies"])
        self._windows = _Sorted(arrays["windows"], arrays["counts"])
        self._listed_share = (1 - _UNLISTED) / self._words.root[3]
        self._opening = (self._windows.root, self._windows.step(self._windows.root, _END))
        self.start = self._between_words(1.0, _END)

    def _between_words(self, probability: float, last: int) -> State:
        return State(probability, probability * (_RUN_ON if last else 1), self._words.root, self._opening, 1.0, last)

    def _within_word(self, state: State, token: int) -> State:
        contexts, probability = [self._windows.root], 1 / len(TEXT_TOKENS)
        for context in state.contexts:
            longer = self._windows.step(context, token)
            probability = (longer[3] + _SMOOTHING * probability) / (context[3] + _SMOOTHING)
            if longer[3]:
                contexts.append(longer)
        listed, spelt = self._words.step(state.listed, token), state.spelt * probability
        word = self._listed_share * listed[3] + _UNLISTED * spelt
        return State(state.closed * word, state.closed, listed, tuple(contexts[:_ORDER]), spelt, token)

    def frequencies(self, commonest: int) -> dict[str, float]:
        """The `commonest` words, each with its weight."""
        rows = self._words.heaviest(commonest)
        return {to_text([TEXT_TOKENS[token] for token in row.rstrip(b"\0")]): weight for row, weight in rows}

    def finish(self, state: State) -> float:
        """The probability that the text ends here."""
        return self._within_word(state, _END).probability if TEXT_TOKENS[state.last] in LETTERS else state.probability

    def is_listed(self, state: State) -> bool:
        return TEXT_TOKENS[state.last] in LETTERS and self._words.step(state.listed, _END)[3] > 0

    def step(self, state: State, token: int) -> State:
        name = TEXT_TOKENS[token]
        if name in LETTERS:
            return self._within_word(state, token)
        last = TEXT_TOKENS[state.last]
        digit = _NEXT_DIGIT if last.isdecimal() and last.isascii() == name.isascii() else _DIGIT
        return self._between_words(self.finish(state) * (digit if name.isdecimal() else _OTHER), token)


def lexicon_arrays(frequencies: Mapping[str, float]) -> dict[str, Array]:
    """What a `Lexicon` is made from. Each word counts once towards the letters' model, as rare words are its job."""
    spelt = {bytes(_NUMBERS[token] for token in spell(word) or ()): share for word, share in frequencies.items()}
    words = sorted(word for word in spelt if 0 < len(word) < _LONGEST_WORD)
    rows = np.array(words, f"S{_LONGEST_WORD}").view(np.uint8).reshape(len(words), -1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(rows, ((0, 0), (1, _ORDER - 1))), _ORDER, axis=1)
    windows = np.ascontiguousarray(windows[windows[..., :2].any(axis=2)])
    kinds, counts = np.unique(windows.view(f"V{_ORDER}"), return_counts=True)
    return {
        "words": np.ascontiguousarray(rows.T),
        "frequencies": np.array([spelt[word] for word in words], np.float32),
        "windows": np.ascontiguousarray(kinds.view(np.uint8).reshape(-1, _ORDER).T),
        "counts": counts.astype(np.uint32),
    }
