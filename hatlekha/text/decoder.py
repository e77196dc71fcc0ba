"""Decode one word by prefix beam search, with the lexicon as its language model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.bangla_tokens import LETTERS, TEXT_TOKENS, to_text
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods, prefix_beam_search, prune_outputs
from hatlekha.recognition.lexicon import Lexicon, State
from hatlekha.recognition.tokens import STRUCK, WORD
from hatlekha.text.words import EnsembleView

_OUTPUT_THRESHOLD = 1e-2  # Of a frame's best output.
_MOST_OUTPUTS = 6  # At a frame.
_BEAM_THRESHOLD = 1e-2
Labels: TypeAlias = tuple[int, ...]
"""Places in `TEXT_TOKENS`."""


@dataclass(frozen=True)
class WordHypothesis:
    """One way to read a word. `text` may be STRUCK or WORD."""

    text: str
    score: float
    log_likelihood: float
    """By the networks alone."""
    is_listed: bool


@lru_cache(maxsize=256)  # A word's candidates come again with each of its views.
def _text(labels: Labels) -> str:
    names = [TEXT_TOKENS[label] for label in labels]
    return to_text(names) or next((name for name in (STRUCK, WORD) if name in names), "")


class WordDecoder:
    """A score is the network's log-likelihood, plus `weight` times the lexicon's, plus `bonus` for each token."""

    def __init__(self, lexicon: Lexicon, weight: float, bonus: float) -> None:
        self._lexicon, self.weight, self.bonus = lexicon, weight, bonus
        self._prefixes: dict[Labels, tuple[State, float]] = {(): (lexicon.start, 1.0)}

    def _prior(self, labels: Labels) -> float:
        """The language model's factor for the last of `labels`, after the others."""
        if labels not in self._prefixes:
            before = self._prefixes[labels[:-1]][0]
            state = self._lexicon.step(before, labels[-1])
            conditional = (state.probability + 1e-300) / (before.probability + 1e-300)
            self._prefixes[labels] = state, conditional**self.weight * math.exp(self.bonus)
        return self._prefixes[labels][1]

    def candidates(self, view: EnsembleView) -> list[Labels]:
        """The labellings that survive a beam search over the mean of the networks' probabilities."""
        outputs = prune_outputs(np.mean(view, axis=0), _OUTPUT_THRESHOLD, _MOST_OUTPUTS)
        found = prefix_beam_search(outputs, self._prior, _BEAM_THRESHOLD)
        return [tuple(emission[0] for emission in labelling.emissions) for labelling in found]

    def _is_listed(self, labels: Labels) -> bool:
        while labels and TEXT_TOKENS[labels[-1]] not in LETTERS:
            labels = labels[:-1]
        return self._lexicon.is_listed(self._prefixes[labels][0])

    def hypotheses(self, candidates: Sequence[Labels], views: Sequence[EnsembleView]) -> list[WordHypothesis]:
        """The candidates rescored over all the views: the best first, and each text once."""
        candidates = list(dict.fromkeys(candidates))
        likelihoods = log_likelihoods_over_views(views, candidates).tolist()
        best: dict[str, WordHypothesis] = {}
        for labels, likelihood in zip(candidates, likelihoods, strict=True):
            log_prior = math.log(self._lexicon.finish(self._prefixes[labels][0]) + 1e-300)
            score = likelihood + self.weight * log_prior + self.bonus * len(labels)
            if (text := _text(labels)) not in best or score > best[text].score:
                best[text] = WordHypothesis(text, score, likelihood, self._is_listed(labels))
        return sorted(best.values(), key=lambda hypothesis: -hypothesis.score)


def log_likelihoods_over_views(views: Sequence[EnsembleView], labellings: Sequence[Sequence[int]]) -> Array:
    """Each labelling's mean log-likelihood. Of three views or more the worst is left out, as it may be a bad crop."""
    likelihoods = [[ctc_log_likelihoods(probabilities, labellings) for probabilities in view] for view in views]
    return np.sort(likelihoods, axis=0)[len(views) > 2 :].mean(axis=(0, 1))
