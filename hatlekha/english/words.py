"""Decode a stretch of Latin writing into an n-best list, with the features of its confidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.english.lines import STRETCHES, LatinView, Stretch
from hatlekha.english.pattern import Pattern
from hatlekha.english.surface import letters_of, surface_form
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods, prefix_beam_search, prune_outputs
from hatlekha.recognition.ctc_search import Emission
from hatlekha.recognition.letter_trigrams import trigram_score
from hatlekha.results import ALTERNATIVES

_THRESHOLD = 2e-3  # Of the best output of a frame, and of the best prefix.
_PATTERN_THRESHOLD = 1e-5
_SURE = 0.98  # In the first view. Such a word gets no other.
_TRIGRAM_WEIGHT = 0.5
_WIDEST_MARGIN = 9.0
_LEAST_LOG_LIKELIHOOD = -30.0
_Alignments = dict[tuple[int, ...], tuple[LatinView, Sequence[Emission]]]
"""By labelling: the first view that gave it, and its emissions there."""


def doubt(log_likelihood: float) -> float:
    """A log-likelihood on a scale on which a logistic regression can weigh it."""
    return math.log(0.01 - min(max(log_likelihood, _LEAST_LOG_LIKELIHOOD), 0))


def lead(scores: Sequence[float]) -> float:
    """The log-odds of the first of some log scores against the others."""
    return min(scores[0] - float(np.logaddexp.reduce([-np.inf, *scores[1:]])), _WIDEST_MARGIN)


@dataclass(frozen=True)
class LatinWord:
    stretch: Stretch
    texts: list[str]
    """The likeliest first."""
    scores: list[float]
    """Their mean log-likelihoods over the views, each with its letters' prior against the first's."""
    length: int
    """The letters and digits of the first."""
    features: dict[str, float]


def _candidates(view: LatinView, pattern: Pattern | None) -> _Alignments:
    threshold, prior = (_PATTERN_THRESHOLD, pattern.prior) if pattern else (_THRESHOLD, None)
    found: _Alignments = {}
    for emissions, _ in prefix_beam_search(prune_outputs(view.probabilities, threshold), prior, threshold):
        labels = tuple(emission[0] for emission in emissions)
        if pattern.fits(labels) if pattern else labels:
            found[labels] = view, emissions
    return found


def decode_word(stretch: Stretch, pattern: Pattern | None = None, hopeless: float = 0.0) -> LatinWord | None:
    """None if it has no letter or digit, or with a `pattern` if nothing like it was written."""
    views: list[LatinView] = []
    found: _Alignments = {}
    for number in range(len(STRETCHES)):
        view = stretch.view(number)
        if pattern:
            aided, unaided = map(pattern.with_lookalikes, (view.probabilities, view.unaided))
            view = LatinView(aided, unaided, view.logits, view.places)
        views.append(view)
        found = _candidates(view, pattern) | found
        if not number and found:
            likeliest = math.exp(ctc_log_likelihoods(view.probabilities, list(found)).max())
            if not hopeless <= likeliest <= _SURE:
                break
    if not (labellings := list(found)):
        return None
    by_view = np.array([ctc_log_likelihoods(view.probabilities, labellings) for view in views])
    means = by_view.clip(_LEAST_LOG_LIKELIHOOD - 2 * max(map(len, labellings))).mean(axis=0)
    trigrams = stretch.line.model.trigrams
    priors = np.array([0.0 if pattern else _TRIGRAM_WEIGHT * trigram_score(trigrams, one) for one in labellings])
    order = np.argsort(-means - priors, kind="stable").tolist()
    best, scores = labellings[order[0]], (means + priors - priors[order[0]])[order].tolist()
    aligned = [found[labellings[place]] for place in order[: ALTERNATIVES + 1]]
    texts = [
        pattern.filled(letters_of(view.logits, emissions)) if pattern else surface_form(view.logits, emissions)
        for view, emissions in aligned
    ]
    features = {
        "margin": lead(scores),
        "doubt": doubt(scores[0]),
        "worst_view": doubt(float(by_view[:, order[0]].min())),
        "unaided": doubt(float(np.mean([ctc_log_likelihoods(view.unaided, [best]) for view in views]))),
        "length": math.log(len(best)),
    }
    return LatinWord(stretch, texts, scores[: len(texts)], len(best), features)
