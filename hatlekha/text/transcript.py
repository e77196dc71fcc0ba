"""Transcribe a line word by word, and match the words against a list of choices. No confidence is computed here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.tokens import STRUCK, WORD
from hatlekha.recognition.view import View
from hatlekha.store.text_model import TextModel
from hatlekha.text.choices import Choices
from hatlekha.text.confidence import ConfidenceFeatures, margin
from hatlekha.text.decoder import WordDecoder, WordHypothesis
from hatlekha.text.word_breaks import words_of
from hatlekha.text.words import EnsembleView, Line, Word

_FEW_WORDS = 3  # A row with more is prose.
_MOST_SUPPORT = 12.0
# A word gets each further view unless its margin has reached this. Prose gets fewer, for speed.
_SURE_IN_A_FIELD = (4.0, 4.0, 4.0)
_SURE_IN_PROSE = (1.5, 0.5, 0.0)


@dataclass(frozen=True)
class ReadWord:
    """A word with its n-best list."""

    word: Word
    views: list[EnsembleView]
    hypotheses: list[WordHypothesis]
    """The best first."""
    p_whole: float
    """The probability that the word begins and ends where it is taken to."""

    @property
    def text(self) -> str:
        return self.hypotheses[0].text

    @property
    def is_legible(self) -> bool:
        """Whether it is a Bangla word, a number or a mark, and not struck out or in another script."""
        return self.text not in ("", STRUCK, WORD)

    @property
    def is_foreign(self) -> bool:
        return self.text == WORD

    @cached_property
    def features(self) -> ConfidenceFeatures:
        best, scores = self.hypotheses[0], [hypothesis.score for hypothesis in self.hypotheses]
        return ConfidenceFeatures(margin(scores, self.p_whole), best.log_likelihood, best.is_listed)


@dataclass(frozen=True)
class RankedChoices:
    """The likeliest choices, the best first, with their log-likelihoods and the best one's features."""

    texts: list[str]
    scores: list[float]
    features: ConfidenceFeatures


@dataclass(frozen=True)
class Transcriber:
    """Reads the words of lines with an ensemble of networks and one decoder."""

    networks: list[LineNetwork]
    decoder: WordDecoder

    @classmethod
    def of(cls, model: TextModel, word_list: bool = True) -> "Transcriber":
        """A transcriber for one image: it caches the prefixes that it has tried."""
        decoding = model.manifest.decoding
        return cls(model.networks, WordDecoder(model.lexicon, decoding.weight * word_list, decoding.bonus * word_list))

    def _score(self, word: Word) -> float:
        """Of all its readings together, in the line's own view."""
        hypotheses = self.decoder.hypotheses(self.decoder.candidates(word.probabilities), [word.probabilities])
        return float(np.logaddexp.reduce([hypothesis.score for hypothesis in hypotheses]))

    def _word(self, word: Word, p_whole: float, sure_margins: Sequence[float]) -> ReadWord:
        views, candidates = [], []
        all_views = chain([word.probabilities], word.augmented_views(self.networks))
        for view, sure in zip(all_views, (*sure_margins, -math.inf), strict=False):
            views.append(view)
            candidates += self.decoder.candidates(view)
            hypotheses = self.decoder.hypotheses(candidates, views)
            if margin([hypothesis.score for hypothesis in hypotheses]) >= sure:
                break
        return ReadWord(word, views, hypotheses, p_whole)

    def row(self, lines: list[View]) -> list[ReadWord]:
        """The words of some lines that stand side by side, from the first network's views of them."""
        words = [found for line in lines for found in words_of(Line.of(line, self.networks[1:]), self._score)]
        sure_margins = _SURE_IN_A_FIELD if len(words) <= _FEW_WORDS else _SURE_IN_PROSE
        return [self._word(word, p_whole, sure_margins) for word, p_whole in words]

    def choose(self, words: list[ReadWord], choices: Choices) -> RankedChoices:
        """Weigh the choices against each other, and the best against the words as they were freely read."""
        count = max(len(word.views) for word in words)
        side_by_side = ([word.views[index % len(word.views)] for word in words] for index in range(count))
        views = [[np.concatenate(parts) for parts in zip(*row, strict=True)] for row in side_by_side]
        places, likelihoods = zip(*choices.likeliest(views), strict=True)
        free_score = sum(word.hypotheses[0].score for word in words)
        # The list is the choice's language model, and gives every choice the same prior.
        length_bonus = self.decoder.bonus * len(choices.labels[places[0]])
        list_score = length_bonus - self.decoder.weight * math.log(len(choices.texts))
        support = float(np.clip(likelihoods[0] + list_score - free_score, -2 * _MOST_SUPPORT, _MOST_SUPPORT))
        features = ConfidenceFeatures(margin(likelihoods), likelihoods[0], support)
        return RankedChoices([choices.texts[place] for place in places], list(likelihoods), features)
