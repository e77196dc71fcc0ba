"""How the bundled glyph networks are fitted."""

from copy import copy, deepcopy
from dataclasses import replace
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
from hatlekha_training.synthesis.drawn_glyphs import drawn_digits, indian_devanagari

_DIGITS = Plan(4_000_000, hidden=256, evenness=0.5, parts_a_batch=2)
_WARM_SHARE = 0.6  # Of a stage's draws, which is enough after a warm start.
_LETTERS = Plan(6_400_000, width=64, hidden=320, evenness=0.3, parts_a_batch=2)
_LOW_RATE_LETTER_DRAWS = 1_500_000
_CLEAN_SHARE = 0.7  # Of the draws after a first stage.
_LATIN_DRAWS = 2_000_000
_LATIN_SHARE = 0.8  # Of the digits drawn.


def _mostly_clean(pool: Pool) -> Array:
    return favouring(pool.probabilities, pool.is_clean, _CLEAN_SHARE)


class GlyphNetworks:
    """The networks, each fitted when it is first asked for. The digits' may start from an exported one."""

    def __init__(self, corpus: Corpus, steps: Steps, digits_start: bytes | None = None) -> None:
        self._corpus, self._steps, self._digits_start = corpus, steps, digits_start

    def _digit_draws(self, draws: int) -> int:
        return round(draws * _WARM_SHARE) if self._digits_start else draws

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
        digits, letters = glyphs.within(DIGITS), glyphs[~np.isin(glyphs.labels, DIGITS)]
        plan = replace(_DIGITS, draws=self._digit_draws(_DIGITS.draws))
        fit = GlyphFit(Samples.join([digits, drawn_digits(digits, SEED)]), plan, SEED, letters)
        if self._digits_start:
            fit.warm_start(self._digits_start)
        fit.stage(plan.draws, 1.0, rate=0.7 if self._digits_start else 1.0, checkpoint=self._checkpoint("digits"))
        fit.stage(plan.draws, 0.8, _mostly_clean(fit.pool), 0.45, self._checkpoint("digits-low-rate"))
        return fit

    def _latin(self) -> bytes:
        """A copy goes on with Latin, whose sets show more than the shared network can hold. No other script gains."""
        fit = copy(self._digits)
        fit.stack = deepcopy(fit.stack)
        probabilities = _mostly_clean(fit.pool)
        is_digit = np.isin(fit.pool.labels, DIGITS)
        is_latin = np.isin(fit.pool.labels, CHARSETS[LATIN])
        probabilities[is_digit] = favouring(probabilities[is_digit], is_latin[is_digit], _LATIN_SHARE)
        fit.stage(self._digit_draws(_LATIN_DRAWS), 0.9, probabilities, 0.3, self._checkpoint(LATIN))
        return fit.exported()

    def _letters(self) -> bytes:
        fit = GlyphFit(Samples.join([self._corpus.network_data("letters"), indian_devanagari(SEED)]), _LETTERS, SEED)
        fit.stage(_LETTERS.draws, 1.25, checkpoint=self._checkpoint("letters"))
        fit.stage(_LOW_RATE_LETTER_DRAWS, 0.8, _mostly_clean(fit.pool), 0.25, self._checkpoint("letters-low-rate"))
        return fit.exported()
