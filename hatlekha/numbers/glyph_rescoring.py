"""Weigh a line's doubtful digits by what the glyph network makes of each one alone."""

import math
from dataclasses import replace

from hatlekha.classifiers.scores import softmax
from hatlekha.numbers.hypotheses import Hypothesis
from hatlekha.segmentation.token_glyphs import glyphs_of
from hatlekha.store.model import Model

_FLOOR = 0.3  # Out of its line a digit may mislead: a looped Indian 5 is a European 9.


def rescore_with_glyphs(models: list[Model], hypotheses: list[Hypothesis]) -> list[Hypothesis]:
    """It moves probability among the hypotheses that have the best one's script and length."""
    best = max(hypotheses, key=lambda hypothesis: hypothesis.probability)
    digits = [token for token in best.tokens if token.is_digit]
    if not digits:
        return hypotheses
    model = next(model for model in models if model.manifest.charset == best.charset)
    cuts = glyphs_of(best.view.grey, best.view.region, digits)
    if not cuts or not model.mask.knows_labels:
        return hypotheses
    logits = model.network([ink for ink, _ in cuts])
    # A badly cut glyph says little: its p_non_character is spread evenly over the digits.
    p_non_character = model.mask.p_non_character(logits, after_cutting=True)[:, None]
    weights = (softmax(logits[:, model.mask.columns]) * (1 - p_non_character) + p_non_character + _FLOOR).tolist()
    factors = {
        index: math.prod(row[int(digit)] for row, digit in zip(weights, hypothesis.number.code, strict=True))
        for index, hypothesis in enumerate(hypotheses)
        if hypothesis.charset == best.charset and len(hypothesis.number.code) == len(digits)
    }
    scale = sum(hypotheses[i].probability for i in factors) / sum(
        hypotheses[i].probability * factors[i] for i in factors
    )
    return [
        replace(g, probability=g.probability * factors[i] * scale) if i in factors else g
        for i, g in enumerate(hypotheses)
    ]
