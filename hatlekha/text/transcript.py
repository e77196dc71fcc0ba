"""Transcribe a line word by word, and match the words against a list of choices. No confidence is computed here."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.tokens import STRUCK, WORD
from hatlekha.recognition.view import View
from hatlekha.store.text_model import TextModel
from hatlekha.text.choices import Choices
from hatlekha.text.confidence import ConfidenceFeatures, margin
from hatlekha.text.decoder import WordDecoder, WordHypothesis
from hatlekha.text.words import Word, words_of

_FEW_WORDS = 3  # A row with more is prose.
_SEARCHED_VIEWS = 2  # The others only rescore what these found.
_MOST_SUPPORT = 12.0


@dataclass(frozen=True)
class _Augmentation:
    """A word gets `views` more views, unless its best path alone is likelier than `skipped_above`."""

    views: int
    skipped_above: float


_FOR_A_FIELD = _Augmentation(views=3, skipped_above=0.6)
_FOR_PROSE = _Augmentation(views=1, skipped_above=0.2)  # Less, for speed.


@dataclass(frozen=True)
class ReadWord:
    """A word with its n-best list."""

    word: Word
    views: list[Array]
    """Each view's frames x tokens."""
    hypotheses: list[WordHypothesis]
    """The best first."""

    @property
    def text(self) -> str:
        return self.hypotheses[0].text

    @property
    def is_legible(self) -> bool:
        """Whether it is a Bangla word, a number or a mark, and not struck out or in another script."""
        return self.text not in ("", STRUCK, WORD)

    @cached_property
    def features(self) -> ConfidenceFeatures:
        best, scores = self.hypotheses[0], [hypothesis.score for hypothesis in self.hypotheses]
        return ConfidenceFeatures(margin(scores), best.log_likelihood, best.is_listed)


@dataclass(frozen=True)
class RankedChoices:
    """The likeliest choices, the best first, with their log-likelihoods and the best one's features."""

    texts: list[str]
    scores: list[float]
    features: ConfidenceFeatures


@dataclass(frozen=True)
class Transcriber:
    """Reads the words of lines with one network and one decoder."""

    network: LineNetwork
    decoder: WordDecoder

    @classmethod
    def of(cls, model: TextModel, word_list: bool = True) -> "Transcriber":
        """A transcriber for one image: it caches the prefixes that it has tried."""
        decoding = model.manifest.decoding
        return cls(model.network, WordDecoder(model.lexicon, decoding.weight * word_list, decoding.bonus * word_list))

    def _word(self, word: Word, augmentation: _Augmentation) -> ReadWord:
        views = searched = [word.probabilities]
        if word.probabilities.max(axis=1).prod() <= augmentation.skipped_above:
            augmented = word.augmented_views(self.network, augmentation.views)
            views, searched = views + augmented, augmented[:_SEARCHED_VIEWS]
        candidates = [labels for view in searched for labels in self.decoder.candidates(view)]
        return ReadWord(word, views, self.decoder.hypotheses(candidates, views))

    def row(self, lines: list[View]) -> list[ReadWord]:
        """The words of some lines that stand side by side."""
        words = [word for line in lines for word in words_of(line)]
        return [self._word(word, _FOR_A_FIELD if len(words) <= _FEW_WORDS else _FOR_PROSE) for word in words]

    def choose(self, words: list[ReadWord], choices: Choices) -> RankedChoices:
        """Weigh the choices against each other, and the best against the words as they were freely read."""
        count = max(len(word.views) for word in words)
        views = [np.concatenate([word.views[index % len(word.views)] for word in words]) for index in range(count)]
        places, likelihoods = zip(*choices.likeliest(views), strict=True)
        free_score = sum(word.hypotheses[0].score for word in words)
        # The list is the choice's language model, and gives every choice the same prior.
        length_bonus = self.decoder.bonus * len(choices.labels[places[0]])
        list_score = length_bonus - self.decoder.weight * math.log(len(choices.texts))
        support = float(np.clip(likelihoods[0] + list_score - free_score, -2 * _MOST_SUPPORT, _MOST_SUPPORT))
        features = ConfidenceFeatures(margin(likelihoods), likelihoods[0], support)
        return RankedChoices([choices.texts[place] for place in places], list(likelihoods), features)
