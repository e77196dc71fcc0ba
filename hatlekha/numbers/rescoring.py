"""Rescore the line network's hypotheses by the independent readers, as a product of experts.

Each reader moves probability only among the hypotheses that it can compare. To PP-OCR every ৪ is an 8, so it has no
say in the script, and the glyph network has none in the number of digits.
"""

import math
from dataclasses import replace

from hatlekha.charsets import LATIN
from hatlekha.numbers.grammar import Interpreter
from hatlekha.numbers.hypotheses import Hypothesis, pruned_probability
from hatlekha.numbers.independent_readers import IndependentReaders

_LATIN_GLYPH_FLOOR = 0.3  # Out of its line a digit may mislead: a looped Indian 5 is a European 9.
_GLYPH_FLOOR = 0.05  # In the other scripts.
_PPOCR_FLOOR = 2e-3
_PPOCR_POWER = 0.6
_LEAST_LATIN_SHARE = 0.05  # Of the probability, for PP-OCR to be worth its time.
_OWN_READING_SHARE = 0.1  # Of the pruned mass, which PP-OCR's own reading gets as a hypothesis.
_OWN_READING_FLOOR = 0.003


def _reweighed(hypotheses: list[Hypothesis], factors: dict[int, float], mass: float) -> list[Hypothesis]:
    """The hypotheses at the places in `factors` are multiplied by those, and scaled to sum to `mass`."""
    scale = mass / (sum(hypotheses[place].probability * factor for place, factor in factors.items()) + 1e-300)
    return [
        one.with_probability(one.probability * factors[place] * scale) if place in factors else one
        for place, one in enumerate(hypotheses)
    ]


def rescore_with_glyphs(hypotheses: list[Hypothesis], readers: IndependentReaders) -> list[Hypothesis]:
    """Among those that have the likeliest one's script and length."""
    best = max(hypotheses, key=lambda hypothesis: hypothesis.probability)
    if not best.digits or (glyphs := readers.glyph_probabilities(best.charset, best.view, best.digits)) is None:
        return hypotheses
    # A badly cut glyph says little, so that probability counts for every value.
    floor = _LATIN_GLYPH_FLOOR if best.charset == LATIN else _GLYPH_FLOOR
    weights = (glyphs[:, :-1] + glyphs[:, -1:] + floor).tolist()
    factors = {
        place: math.prod(row[int(digit)] for row, digit in zip(weights, one.number.code, strict=True))
        for place, one in enumerate(hypotheses)
        if one.charset == best.charset and len(one.number.code) == len(weights)
    }
    return _reweighed(hypotheses, factors, sum(hypotheses[place].probability for place in factors))


def _is_latin(hypothesis: Hypothesis) -> bool:
    return hypothesis.charset == LATIN and bool(hypothesis.number.code)


def rescore_with_ppocr(
    hypotheses: list[Hypothesis], readers: IndependentReaders, interpret: Interpreter
) -> list[Hypothesis]:
    """Among the Latin ones. PP-OCR's own reading joins them, in case the beam search pruned it."""
    kept = sum(one.probability for one in hypotheses)
    latin_mass = sum(one.probability for one in hypotheses if _is_latin(one))
    if readers.is_in_cells or latin_mass <= _LEAST_LATIN_SHARE * kept:
        return hypotheses
    pruned = pruned_probability(hypotheses) * latin_mass / kept
    total, tokens = latin_mass + pruned, readers.ppocr_tokens
    share = _OWN_READING_SHARE * pruned + _OWN_READING_FLOOR * latin_mass
    own = Hypothesis(interpret(tokens), share, LATIN, tokens, replace(hypotheses[0].view, region=readers.region))
    if _is_latin(own) and all(one.number.code != own.number.code for one in hypotheses if one.probability > share):
        hypotheses = [*hypotheses, own]
    codes = list(dict.fromkeys(one.number.code for one in hypotheses if _is_latin(one)))
    likelihoods = readers.ppocr.probabilities_of(codes)
    factor_of = dict(zip(codes, ((likelihoods + _PPOCR_FLOOR) ** _PPOCR_POWER).tolist(), strict=True))
    factors = {place: factor_of[one.number.code] for place, one in enumerate(hypotheses) if _is_latin(one)}
    listed = sum(hypotheses[place].probability * factor for place, factor in factors.items())
    unlisted = pruned * (max(1 - float(likelihoods.sum()), 0) + _PPOCR_FLOOR) ** _PPOCR_POWER
    return _reweighed(hypotheses, factors, total * listed / (listed + unlisted + 1e-300))
