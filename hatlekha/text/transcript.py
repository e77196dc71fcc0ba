"""What an image says, word by word, before any of it is judged."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hatlekha.arrays import Array
from hatlekha.lines.look import Look
from hatlekha.lines.network import LineNetwork
from hatlekha.lines.tokens import STRUCK, WORD
from hatlekha.text.choices import Choices
from hatlekha.text.judge import Evidence, lead
from hatlekha.text.search import Search, Version
from hatlekha.text.words import Word, words_of

# The closer looks that a word gets, unless its likeliest path alone has this chance. Prose gets less, for speed.
_CARE, _CARE_IN_PROSE = (3, 0.6), (1, 0.2)
_FEW_WORDS, _SEARCHED_LOOKS = 3, 2
_MOST_SUPPORT = 12.0


@dataclass(frozen=True)
class ReadWord:
    word: Word
    looks: list[Array]
    versions: list[Version]

    @property
    def text(self) -> str:
        return self.versions[0].text

    @property
    def is_bangla(self) -> bool:
        return self.text not in ("", STRUCK, WORD)

    @cached_property
    def evidence(self) -> Evidence:
        best = self.versions[0]
        return Evidence(lead([version.score for version in self.versions]), best.seen, best.is_listed)


@dataclass(frozen=True)
class Chosen:
    texts: list[str]
    scores: list[float]
    evidence: Evidence


@dataclass(frozen=True)
class Transcriber:
    network: LineNetwork
    search: Search

    def _word(self, word: Word, closer: int, plain: float) -> ReadWord:
        if word.chances.max(axis=1).prod() > plain:
            looks, candidates = [word.chances], self.search.candidates(word.chances)
        else:
            looks = [word.chances, *word.closer(self.network, closer)]
            candidates = [
                tokens for chances in looks[1 : _SEARCHED_LOOKS + 1] for tokens in self.search.candidates(chances)
            ]
        return ReadWord(word, looks, self.search.versions(candidates, looks))

    def row(self, lines: list[Look]) -> list[ReadWord]:
        words = [word for line in lines for word in words_of(line)]
        return [self._word(word, *(_CARE if len(words) <= _FEW_WORDS else _CARE_IN_PROSE)) for word in words]

    def choose(self, words: list[ReadWord], choices: Choices) -> Chosen:
        """The choices are weighed against each other, and against whatever else the words might say."""
        count = max(len(word.looks) for word in words)
        looks = [np.concatenate([word.looks[index % len(word.looks)] for word in words]) for index in range(count)]
        places, seen = zip(*choices.likeliest(looks), strict=True)
        free = sum(word.versions[0].score for word in words)
        listed = self.search.bonus * len(choices.tokens[places[0]]) - self.search.weight * math.log(len(choices.texts))
        support = float(np.clip(seen[0] + listed - free, -2 * _MOST_SUPPORT, _MOST_SUPPORT))
        return Chosen([choices.texts[place] for place in places], list(seen), Evidence(lead(seen), seen[0], support))
