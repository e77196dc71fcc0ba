"""What a word may say, by how it looks and by what words there are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array
from hatlekha.lines.decoding import beam_search, log_chances, options_of
from hatlekha.lines.tokens import STRUCK, WORD
from hatlekha.text.lexicon import Lexicon, State
from hatlekha.text.spelling import LETTERS, TEXT_TOKENS, to_text

_RAREST, _MOST_OPTIONS, _RAREST_PREFIX = 2e-3, 6, 1e-2
Tokens = tuple[int, ...]


@dataclass(frozen=True)
class Version:
    """One way to read a word. `text` may be STRUCK or WORD."""

    text: str
    score: float
    seen: float
    """The log of its chance by the network alone."""
    is_listed: bool


def _text(tokens: Tokens) -> str:
    names = [TEXT_TOKENS[token] for token in tokens]
    return to_text(names) or next((name for name in (STRUCK, WORD) if name in names), "")


class Search:
    """A score is the log of the network's chance, `weight` times the lexicon's, and `bonus` for each token."""

    def __init__(self, lexicon: Lexicon, weight: float, bonus: float) -> None:
        self._lexicon, self.weight, self.bonus = lexicon, weight, bonus
        self._states: dict[Tokens, tuple[State, float]] = {(): (lexicon.start, 1.0)}

    def _odds(self, tokens: Tokens) -> float:
        """What the last token counts for."""
        if tokens not in self._states:
            before = self._states[tokens[:-1]][0]
            state = self._lexicon.step(before, tokens[-1])
            odds = ((state.chance + 1e-300) / (before.chance + 1e-300)) ** self.weight * math.exp(self.bonus)
            self._states[tokens] = state, odds
        return self._states[tokens][1]

    def candidates(self, chances: Array) -> list[Tokens]:
        found = beam_search(options_of(chances, _RAREST, _MOST_OPTIONS), self._odds, _RAREST_PREFIX)
        return [tuple(step[0] for step in spelling.steps) for spelling in found]

    def _is_listed(self, tokens: Tokens) -> bool:
        while tokens and TEXT_TOKENS[tokens[-1]] not in LETTERS:
            tokens = tokens[:-1]
        return self._lexicon.is_listed(self._states[tokens][0])

    def versions(self, candidates: Sequence[Tokens], looks: Sequence[Array]) -> list[Version]:
        """The best first, each text once."""
        candidates = list(dict.fromkeys(candidates))
        best: dict[str, Version] = {}
        for tokens, seen in zip(candidates, seen_in(looks, candidates).tolist(), strict=True):
            known = math.log(self._lexicon.finish(self._states[tokens][0]) + 1e-300)
            score = seen + self.weight * known + self.bonus * len(tokens)
            if (text := _text(tokens)) not in best or score > best[text].score:
                best[text] = Version(text, score, seen, self._is_listed(tokens))
        return sorted(best.values(), key=lambda version: -version.score)


def seen_in(looks: Sequence[Array], rows: Sequence[Sequence[int]]) -> Array:
    """The log of each row's chance. One bad crop must not rule a row out, so the worst of several looks is left out."""
    each = np.sort([log_chances(chances, rows) for chances in looks], axis=0)
    return each[len(looks) > 2 :].mean(axis=0)
