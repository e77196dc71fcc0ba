"""View at a line once, or if that leaves doubt several times, and weigh the numbers that it may be."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.grammar import Interpreter
from hatlekha.numbers.hypotheses import Hypothesis, NBest, pooled
from hatlekha.numbers.ppocr_rescoring import rescore_with_ppocr
from hatlekha.recognition.ctc_decoder import tokens_of
from hatlekha.recognition.network import CtcOutput, LineNetwork
from hatlekha.recognition.scripts import decode_in_script, script_log_likelihoods
from hatlekha.recognition.tokens import PRINT
from hatlekha.recognition.view import View, recognise_view

_SURE = 0.995  # A probability, before calibration, that needs no second view.
_SURE_ENOUGH = 0.97  # To do without the second opinion, which is slow.
_WORTH_A_LOOK = 0.01
_HOPELESS_TRUST = 0.3
_LEGIBLE = 0.36  # Digit height over the region's. Smaller digits are looked at again, closer.
_SCRIPT_TRUST = 0.8  # Each frame hears the others, so their evidence is not independent.
_SCRIPT_ODDS, _RARE_SCRIPT = {"latin-digits": 1.0, "bangla-digits": 1.0}, 0.4
_RAREST_SCRIPT = 1e-3
_AUGMENTED_VIEWS = ((0.2, 1.0), (0.36, 1.25), (0.28, 0.85))  # Margin in heights of the writing, and stretch.
_CONTEXT = 3.0  # Heights to either side that a closer view keeps, in case the first missed a digit.
_OPINION_BESIDE, _SPAN_BESIDE, _OPINION_ABOVE = 0.8, 0.25, 0.22  # Heights round the digits.


@dataclass(frozen=True)
class NumberDecoder:
    network: LineNetwork
    scripts: Mapping[str, Sequence[str]]
    """The labels of each charset that the digits may be in."""
    interpret: Interpreter
    odds: Callable[[str], float] = lambda _: 1.0
    """What a code counts for, by its length or by a directory."""
    rescore: Callable[[list[Hypothesis]], list[Hypothesis]] = list
    """Weighs doubtful hypotheses anew."""
    other_scripts: float = 1e-3
    """The odds of a script that was not asked for: writing that is clearly in one gets no confidence."""

    def _shares(self, output: CtcOutput) -> dict[str, float]:
        labels = {**{name: CHARSETS[name] for name in DIGIT_CHARSETS}, **self.scripts}
        evidence = script_log_likelihoods(output, list(labels.values()))
        odds = [_SCRIPT_ODDS.get(name, _RARE_SCRIPT) if name in self.scripts else self.other_scripts for name in labels]
        weights = np.exp(_SCRIPT_TRUST * (evidence - evidence.max())) * odds
        shares = dict(zip(labels, (weights / (weights.sum() + 1e-300)).tolist(), strict=True))
        least = _RAREST_SCRIPT * max(shares[name] for name in self.scripts)
        return {name: shares[name] for name in self.scripts if shares[name] >= least}

    def is_in_another_script(self, view: View) -> bool:
        return sum(self._shares(view.output).values()) < 0.5

    def _hypotheses(self, views: Sequence[View]) -> list[Hypothesis]:
        return [
            Hypothesis(self.interpret(tokens), share * spelling.probability / len(views), charset, tokens, view)
            for view in views
            for charset, share in self._shares(view.output).items()
            for spelling in decode_in_script(view.output, self.scripts[charset])
            for tokens in [tokens_of(view.output, spelling.emissions)]
        ]

    def _nbest(self, hypotheses: list[Hypothesis], views: Sequence[View], first: View) -> NBest:
        turned = sum(view.output.p_turned for view in views) / len(views)
        return pooled(hypotheses, (1 - turned) * (1 - first.output.p_crowded)).with_prior(self.odds)

    def decode(self, view: View) -> NBest:
        return self._nbest(self._hypotheses([view]), [view], view)

    def decode_with_more_views(self, first: View, span: RotatedBox | None = None) -> NBest:
        """The line of `first`, or its part within `span`, with as many views as its doubt calls for."""
        view = first.within(span)
        nbest = self.decode(view)
        # What views struck out or like a word may be digits all the same, such as a crossed 7.
        discounted = (
            hypothesis.tokens
            for hypothesis in nbest.hypotheses
            if hypothesis.number.code and hypothesis.probability > _WORTH_A_LOOK
        )
        tokens = view.tokens if view.digits else next(discounted, [])
        if not (digits := [token for token in tokens if token.is_digit]):
            return nbest
        is_legible = median(digit.height for digit in digits) > _LEGIBLE * view.region.height
        if is_legible and nbest.probability > _SURE:
            return nbest
        band = view.outline(digits)
        body = band if span else view.outline([token for token in tokens if token.text != PRINT])
        # Signs and words reach above and below the digits, which should stay large.
        body = replace(body, height=max(band.height, min(body.height, view.region.height / 2)))
        closer = [(_widened(body.grown(0, margin), view, body.height), widen) for margin, widen in _AUGMENTED_VIEWS]
        views = [view] * is_legible + [recognise_view(self.network, view.grey, *crop).within(span) for crop in closer]
        return self._from_views(views, first, band.grown(_SPAN_BESIDE if span else _OPINION_BESIDE, _OPINION_ABOVE))

    def decode_span_alone(self, first: View, span: RotatedBox) -> NBest:
        """Digits that another reader found in the line of `first`, with the words round them out of output."""
        crops = [(span.grown(_SPAN_BESIDE, margin).clipped(first.grey), widen) for margin, widen in _AUGMENTED_VIEWS]
        views = [recognise_view(self.network, first.grey, *crop) for crop in crops]
        return self._from_views(views, first, span.grown(_SPAN_BESIDE, _OPINION_ABOVE))

    def _from_views(self, views: list[View], first: View, digits: RotatedBox) -> NBest:
        hypotheses = self._hypotheses(views)
        nbest = self._nbest(hypotheses, views, first)
        if nbest.best.probability > _SURE or nbest.p_right_line < _HOPELESS_TRUST:
            return nbest
        hypotheses = self.rescore(hypotheses)
        if (nbest := self._nbest(hypotheses, views, first)).best.probability > _SURE_ENOUGH:
            return nbest
        return self._nbest(rescore_with_ppocr(hypotheses, digits, self.interpret), views, first)


def _widened(region: RotatedBox, first: View, height: float) -> RotatedBox:
    """With what lies to either side, as far as the first view went."""
    ends = region.local(first.region.corners())[:, 0]
    left, right = max(ends.min(), -_CONTEXT * height), min(ends.max(), region.width + _CONTEXT * height)
    corners: Array = region.corners((min(left, 0), 0, max(right, region.width), region.height))
    return RotatedBox.holding(corners, region.angle).clipped(first.grey)
