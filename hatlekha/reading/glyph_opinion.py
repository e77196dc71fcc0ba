"""Weigh a line's doubtful digits by what the glyph network makes of each one alone."""

import math
from dataclasses import replace

from hatlekha.classifiers.scores import softmax
from hatlekha.lines.guesses import Guess
from hatlekha.reading.line_glyphs import glyphs_of
from hatlekha.store.model import Model

_FLOOR = 0.3  # Out of its line a digit may mislead: a looped Indian 5 is a European 9.


def with_glyph_opinion(models: list[Model], guesses: list[Guess]) -> list[Guess]:
    """It moves chance among the guesses that have the best one's script and length."""
    best = max(guesses, key=lambda guess: guess.chance)
    digits = [token for token in best.tokens if token.is_digit]
    if not digits:
        return guesses
    model = next(model for model in models if model.manifest.charset == best.charset)
    cuts = glyphs_of(best.look.grey, best.look.region, digits)
    if not cuts or not model.view.knows_labels:
        return guesses
    logits = model.network([ink for ink, _ in cuts])
    # A badly cut glyph says little: its doubt is spread evenly over the digits.
    doubts = model.view.doubt(logits, after_cutting=True)[:, None]
    weights = (softmax(logits[:, model.view.columns]) * (1 - doubts) + doubts + _FLOOR).tolist()
    factors = {
        index: math.prod(row[int(digit)] for row, digit in zip(weights, guess.number.code, strict=True))
        for index, guess in enumerate(guesses)
        if guess.charset == best.charset and len(guess.number.code) == len(digits)
    }
    scale = sum(guesses[i].chance for i in factors) / sum(guesses[i].chance * factors[i] for i in factors)
    return [replace(g, chance=g.chance * factors[i] * scale) if i in factors else g for i, g in enumerate(guesses)]
