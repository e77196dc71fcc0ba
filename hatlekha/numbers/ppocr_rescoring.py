"""Weigh doubtful Latin digits by what PP-OCR's recogniser makes of them."""

import re
from dataclasses import replace
from itertools import compress

from hatlekha.charsets import LATIN
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.grammar import Interpreter
from hatlekha.numbers.hypotheses import Hypothesis, pruned_probability
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.tokens import SIGNS, WORD, Token

_LEAST_LATIN = 0.05  # The share of the probabilities from which it is worth asking.
_OWN_SHARE, _LENT = 0.1, 0.01
_ABOVE, _CHARACTER_REACH = 0.15, 0.3  # In heights: the recogniser gives only the middle of a character.
_WEIGHT, _FLOOR = 0.6, 2e-3


def _is_latin(hypothesis: Hypothesis) -> bool:
    return hypothesis.charset == LATIN and bool(hypothesis.number.number)


def _shape(hypothesis: Hypothesis) -> tuple[str, str | None]:
    return re.sub("[0-9]", "0", hypothesis.number.number), hypothesis.number.rejection


def ppocr_tokens(line: PpOcrLine, region: RotatedBox, top: float, bottom: float) -> list[Token]:
    """What the recogniser read in `region`, as if our network had said it."""
    reach = _CHARACTER_REACH * (bottom - top)
    return [
        Token(character if character in (*SIGNS, *"0123456789") else WORD, (x - reach, top, x + reach, bottom))
        for character, place in line.characters
        if character != " "
        for x in [place * region.width]
    ]


def rescore_with_ppocr(hypotheses: list[Hypothesis], digits: RotatedBox, interpret: Interpreter) -> list[Hypothesis]:
    """It moves probability among the Latin hypotheses alone: to that recogniser every ৪ is an 8.

    Its own reading becomes a hypothesis too, with a share of the probability that our network left over.
    """
    missing, mass = (
        pruned_probability(hypotheses),
        sum(hypothesis.probability for hypothesis in hypotheses if _is_latin(hypothesis)),
    )
    if mass <= _LEAST_LATIN * (1 - missing):
        return hypotheses
    view = hypotheses[0].view
    opinion = PpOcrLine((region := digits.clipped(view.grey)).cut(view.grey))
    missing *= mass / (1 - missing)
    tokens = ppocr_tokens(opinion, region, _ABOVE * region.height, (1 - _ABOVE) * region.height)
    own = Hypothesis(interpret(tokens), _OWN_SHARE * missing, LATIN, tokens, replace(view, region=region))
    if _is_latin(own):
        missing, mass = missing - own.probability, mass + own.probability
        # Another digit in the same place is a smaller claim than a digit more or fewer, and may borrow from its rivals.
        is_alike = [_is_latin(g) and _shape(g) == _shape(own) for g in hypotheses]
        lent = _LENT * sum(g.probability for g in compress(hypotheses, is_alike))
        hypotheses = [
            replace(g, probability=g.probability * (1 - _LENT * alike))
            for g, alike in zip(hypotheses, is_alike, strict=True)
        ]
        hypotheses.append(replace(own, probability=own.probability + lent))
    latin = list(filter(_is_latin, hypotheses))
    heard = {code: opinion.probability_of(code) for code in {hypothesis.number.code for hypothesis in latin}}
    weights = {code: (probability + _FLOOR) ** _WEIGHT for code, probability in heard.items()}
    unthought = missing * (max(1 - sum(heard.values()), 0) + _FLOOR) ** _WEIGHT
    scale = (mass + missing) / (
        sum(hypothesis.probability * weights[hypothesis.number.code] for hypothesis in latin) + unthought
    )
    return [
        replace(g, probability=g.probability * weights[g.number.code] * scale) if _is_latin(g) else g
        for g in hypotheses
    ]
