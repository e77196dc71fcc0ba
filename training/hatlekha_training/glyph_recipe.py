"""How the bundled glyph networks are fitted."""

from copy import copy, deepcopy
from functools import cached_property

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, LATIN
from hatlekha_training.corpus import DIGITS, SEED, Corpus
from hatlekha_training.data.samples import Samples
from hatlekha_training.neural.glyph_network import GlyphFit, Plan
from hatlekha_training.neural.pool import Pool, favouring
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.resuming import Steps
from hatlekha_training.synthesis.letter_forms import indian_devanagari

_DIGITS = Plan(4_000_000, evenness=0.5)
_LETTERS = Plan(6_400_000, width=64, hidden=320, evenness=0.3)
_LOW_RATE_LETTER_DRAWS = 1_500_000
_CLEAN_SHARE = 0.7  # Of the draws after a first stage.
_LATIN_DRAWS = 2_000_000
_LATIN_SHARE = 0.8  # Of the digits drawn.


def _mostly_clean(pool: Pool) -> Array:
    return favouring(pool.probabilities, pool.is_clean, _CLEAN_SHARE)


class GlyphNetworks:
    def __init__(self, corpus: Corpus, steps: Steps) -> None:
        self._corpus, self._steps = corpus, steps

    def of(self, charset: str) -> bytes:
        if charset not in DIGIT_CHARSETS:
            return self._steps.once("letters.onnx", self._letters)
        if charset == LATIN:
            return self._steps.once(f"{LATIN}.onnx", self._latin)
        return self._steps.once("digits.onnx", lambda: self._digits.exported())

    def _checkpoint(self, name: str) -> Checkpoint:
        return Checkpoint(self._steps.folder / f"{name}.pt")

    @cached_property
    def _digits(self) -> GlyphFit:
        """A stage with strong augmentation, which generalises, then a low-rate one for the fine differences."""
        glyphs = self._corpus.network_data("digits")
        fit = GlyphFit(glyphs.within(DIGITS), _DIGITS, SEED, glyphs[~np.isin(glyphs.labels, DIGITS)])
        fit.stage(_DIGITS.draws, 1.0, checkpoint=self._checkpoint("digits"))
        fit.stage(_DIGITS.draws, 0.8, _mostly_clean(fit.pool), 0.45, self._checkpoint("digits-low-rate"))
        return fit

    def _latin(self) -> bytes:
        """A copy goes on with Latin, whose sets show more than the shared network can hold. No other script gains."""
        fit = copy(self._digits)
        fit.stack = deepcopy(fit.stack)
        probabilities = _mostly_clean(fit.pool)
        is_digit = np.isin(fit.pool.labels, DIGITS)
        is_latin = np.isin(fit.pool.labels, CHARSETS[LATIN])
        probabilities[is_digit] = favouring(probabilities[is_digit], is_latin[is_digit], _LATIN_SHARE)
        fit.stage(_LATIN_DRAWS, 0.9, probabilities, 0.3, self._checkpoint(LATIN))
        return fit.exported()

    def _letters(self) -> bytes:
        fit = GlyphFit(Samples.join([self._corpus.network_data("letters"), indian_devanagari(SEED)]), _LETTERS, SEED)
        fit.stage(_LETTERS.draws, 1.25, checkpoint=self._checkpoint("letters"))
        fit.stage(_LOW_RATE_LETTER_DRAWS, 0.8, _mostly_clean(fit.pool), 0.25, self._checkpoint("letters-low-rate"))
        return fit.exported()
