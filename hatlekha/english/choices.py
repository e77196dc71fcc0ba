"""A closed list of texts in Latin letters, and the likelihood of each in an image."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.classifiers.scores import sigmoid
from hatlekha.english.lines import STRETCHES, LatinLine
from hatlekha.english.pattern import Pattern
from hatlekha.english.words import doubt, lead
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods, prefix_beam_search, prune_outputs
from hatlekha.recognition.latin_tokens import spell_latin
from hatlekha.store.calibrators import Logistic

_SHORTLIST = 12
_THRESHOLD = 1e-2
_SURE = math.log(0.9)  # In the first view. Such a choice gets no other.
_FLOOR = 1e-6  # Of any output at any frame, so that one wild letter does not rule a choice out.
_MARGIN_WEIGHT = 0.5  # About that of a word's margin. Random lists hold too few near ties for it to be learnt.


@dataclass(frozen=True)
class RankedLatinChoices:
    texts: list[str]
    """The likeliest first."""
    scores: list[float]
    features: dict[str, float]


def choice_confidence(if_alone: Logistic, features: Mapping[str, float]) -> float:
    """The chance that the image holds a choice at all, times the chance that it is the first and no other."""
    return if_alone(features) * sigmoid(_MARGIN_WEIGHT * features["margin"])


def _signs(choice: str) -> str:
    """What is not read, though it may tell two choices apart, as in A+, A- and A."""
    return "".join(one for one in choice if unicodedata.category(one).startswith("S")) + "-" * choice.endswith("-")


class LatinChoices:
    """Case, accents, spaces and punctuation do not count. Two that differ in a sign tie, so neither is accepted."""

    def __init__(self, texts: Sequence[str]) -> None:
        distinct: dict[tuple[tuple[int, ...], str], str] = {}
        for text in texts:
            distinct.setdefault((spell_latin(text) or (), _signs(text)), unicodedata.normalize("NFC", text))
        self.texts, self.labels = list(distinct.values()), [labels for labels, _ in distinct]

    def rank(self, lines: Sequence[LatinLine]) -> RankedLatinChoices:
        """Weigh the choices against each other, and the best against the lines as they are freely read."""
        shortlist, by_view, free = [], [], []
        for number in range(len(STRETCHES)):
            seen = np.concatenate([line.whole().view(number).probabilities for line in lines])
            free.append(
                max(one.probability for one in prefix_beam_search(prune_outputs(seen, _THRESHOLD), None, _THRESHOLD))
            )
            probabilities = Pattern.with_lookalikes(seen) + _FLOOR
            if not number:
                roughly = ctc_log_likelihoods(probabilities, self.labels)
                shortlist = np.argsort(-roughly, kind="stable")[:_SHORTLIST].tolist()
            by_view.append(ctc_log_likelihoods(probabilities, [self.labels[place] for place in shortlist]))
            if not number and by_view[0][0] > _SURE:
                break
        means = np.mean(by_view, axis=0)
        order = np.argsort(-means, kind="stable").tolist()
        scores, length = means[order].tolist(), len(self.labels[shortlist[order[0]]])
        shortfall = max(float(np.log(np.add(free, 1e-300)).mean()) - scores[0], 0)
        features = {
            "margin": lead(scores),
            "shortfall": math.log1p(shortfall),
            "shortfall_a_letter": min(shortfall / length, 3),
            "doubt_a_letter": doubt(scores[0] / length),
        }
        return RankedLatinChoices([self.texts[shortlist[place]] for place in order], scores, features)
