"""Decode a line into an n-best list of numbers: from one view, or with test-time augmentation and rescoring."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from statistics import median

import numpy as np

from hatlekha.charsets import BANGLA, CHARSETS, DIGIT_CHARSETS, LATIN
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.grammar import Interpreter
from hatlekha.numbers.hypotheses import Hypothesis, NBest, Prior, pooled, support_for
from hatlekha.numbers.independent_readers import IndependentReaders
from hatlekha.numbers.rescoring import rescore_with_glyphs, rescore_with_ppocr
from hatlekha.recognition.ctc_decoder import tokens_of
from hatlekha.recognition.ctc_search import Emission
from hatlekha.recognition.network import CtcOutput, LineNetwork
from hatlekha.recognition.scripts import decode_in_script, script_log_likelihoods
from hatlekha.recognition.tokens import FILLER, PRINT, Token
from hatlekha.recognition.view import View, recognise_view
from hatlekha.store.model import Model

_SURE = 0.99  # A probability, before calibration, that more views and rescoring would not change.
_SETTLED = 0.9  # In place of that, where the confidence model has learnt what the other readers would add.
_CLEAR = 0.9  # The same for one of two views that agree.
_WORTH_MORE_VIEWS = 0.01  # The least probability of a hypothesis with digits, in a line whose best path has none.
_NEGLIGIBLE = 5e-4  # The probability of a labelling and its script under which it is not interpreted.
_HOPELESS_LINE = 0.3  # A `p_right_line` under which rescoring is a waste of time.
_LEGIBLE = 0.36  # Digit height over the view's. With smaller digits, only the closer views count.
_SCRIPT_TEMPERING = 0.8  # Each frame sees the others, so their evidence for a script is not independent.
_COMMON_SCRIPTS = (LATIN, BANGLA)
_RARE_SCRIPT_PRIOR = 0.4  # Against a common one.
_SCRIPT_THRESHOLD = 3e-3  # Of the likeliest script's probability. A script with less is not decoded.
_AUGMENTED_VIEWS = ((0.2, 1.0), (0.36, 1.25), (0.28, 0.85))  # Margin in heights of the writing, and stretch.
_CONTEXT = 3.0  # Heights to either side that a closer view keeps, in case the first missed a digit.
_READERS_MARGIN_BESIDE = 0.8  # Heights round the digits that the independent readers get.
_READERS_MARGIN_ABOVE = 0.22
_SPAN_MARGIN_BESIDE = 0.25  # In place of the first, for digits among words.


@dataclass(frozen=True)
class NumberDecoder:
    """Decodes lines for one request: with its scripts, its grammar and its prior."""

    network: LineNetwork
    models: Sequence[Model]
    """One for each script that the digits may be in."""
    interpret: Interpreter
    prior: Prior = lambda _: 1.0
    other_script_prior: float = 1e-3
    """Of a script that was not asked for. Writing that is clearly in one gets no confidence."""
    is_in_cells: bool = False
    may_settle: bool = False
    """Whether a clear number may do without the independent readers."""
    hopeless: float = 0.0
    """A number that is less probable in its closer views does without them too."""
    augmented_views: Sequence[tuple[float, float]] = _AUGMENTED_VIEWS

    @property
    def _enough(self) -> float:
        return _SETTLED if self.may_settle else _SURE

    @cached_property
    def scripts(self) -> Mapping[str, Sequence[str]]:
        """The labels of each allowed charset."""
        return {model.manifest.charset: model.labels for model in self.models}

    def _script_prior(self, charset: str) -> float:
        if charset not in self.scripts:
            return self.other_script_prior
        return 1.0 if charset in _COMMON_SCRIPTS else _RARE_SCRIPT_PRIOR

    def script_probabilities(self, output: CtcOutput) -> dict[str, float]:
        """Of the allowed scripts that are worth decoding. What they leave over belongs to the other scripts."""
        labels = {**{name: CHARSETS[name] for name in DIGIT_CHARSETS}, **self.scripts}
        likelihoods = script_log_likelihoods(output, list(labels.values()))
        weights = np.exp(_SCRIPT_TEMPERING * (likelihoods - likelihoods.max())) * list(map(self._script_prior, labels))
        posterior = dict(zip(labels, (weights / (weights.sum() + 1e-300)).tolist(), strict=True))
        least = _SCRIPT_THRESHOLD * max(posterior[name] for name in self.scripts)
        return {name: posterior[name] for name in self.scripts if posterior[name] >= least}

    def is_in_another_script(self, view: View) -> bool:
        return sum(self.script_probabilities(view.output).values()) < 0.5

    def _hypotheses(self, view: View) -> list[Hypothesis]:
        hypotheses, known = [], dict[Emission, Token]()
        for charset, p_script in self.script_probabilities(view.output).items():
            labellings = decode_in_script(view.output, self.scripts[charset])
            least = min(_NEGLIGIBLE / p_script, max(labelling.probability for labelling in labellings))
            for labelling in (one for one in labellings if one.probability >= least):
                tokens = tokens_of(view.output, labelling.emissions, known)
                hypotheses.append(
                    Hypothesis(self.interpret(tokens), p_script * labelling.probability, charset, tokens, view)
                )
        return hypotheses

    def decode(self, view: View) -> NBest:
        """The n-best list of one view, by the line network alone."""
        return self._of_one_view(self._hypotheses(view))

    def _of_one_view(self, unpooled: list[Hypothesis]) -> NBest:
        hypotheses, view = pooled(unpooled), unpooled[0].view
        p_right_line = (1 - view.p_turned) * (1 - view.output.p_crowded)
        return NBest(hypotheses, p_right_line, [hypotheses]).with_prior(self.prior)

    def decode_with_more_views(self, first: View, span: RotatedBox | None = None) -> NBest:
        """The n-best list of the line of `first`, or of its part along `span`, with as much work as its doubt needs."""
        view = first.within(span)
        own = self._hypotheses(view)
        nbest = self._of_one_view(own)
        # What looks struck out or like a word may be digits all the same, such as a crossed 7.
        possible = (one.tokens for one in nbest.hypotheses if one.number.code and one.probability > _WORTH_MORE_VIEWS)
        tokens = view.tokens if view.digits else next(possible, [])
        if not (digits := [token for token in tokens if token.is_digit]):
            return nbest
        band = view.outline(digits)
        margin_beside = _SPAN_MARGIN_BESIDE if span else _READERS_MARGIN_BESIDE
        readers = IndependentReaders(
            self.models, view.grey, band.grown(margin_beside, _READERS_MARGIN_ABOVE), self.is_in_cells
        )
        is_legible = median(digit.height for digit in digits) > _LEGIBLE * view.region.height
        if is_legible and nbest.probability > self._enough:
            return replace(nbest, readers=readers, is_settled=self.may_settle)
        crops = _closer_crops(view, band, digits if span else tokens, self.augmented_views)
        closer = (recognise_view(self.network, view.grey, *crop).within(span) for crop in crops)
        by_view = chain([own] * is_legible, map(self._hypotheses, closer))
        return self._from_views(by_view, first, readers)

    def decode_span_alone(self, first: View, span: RotatedBox) -> NBest:
        """The n-best list of digits that PP-OCR found in the line of `first`, with the words round them cropped off."""
        grey = first.grey
        crops = [(span.grown(_SPAN_MARGIN_BESIDE, margin).clipped(grey), widen) for margin, widen in _AUGMENTED_VIEWS]
        readers = IndependentReaders(self.models, grey, span.grown(_SPAN_MARGIN_BESIDE, _READERS_MARGIN_ABOVE))
        views = (recognise_view(self.network, grey, *crop) for crop in crops)
        return self._from_views(map(self._hypotheses, views), first, readers)

    def _from_views(self, candidates: Iterable[list[Hypothesis]], first: View, readers: IndependentReaders) -> NBest:
        """The mean over the views, rescored if it leaves doubt. `candidates` makes each view when it is asked for."""
        by_view: list[list[Hypothesis]] = []
        pooled_by_view: list[list[Hypothesis]] = []
        for own in candidates:
            by_view.append(own)
            pooled_by_view.append(pooled(own))
            if _agree_clearly(pooled_by_view):
                break
        views = [own[0].view for own in by_view]
        hypotheses = [one.with_probability(one.probability / len(views)) for own in by_view for one in own]
        p_turned = 0.0 if first.is_taken_as_upright else sum(view.p_turned for view in views) / len(views)
        p_right_line = (1 - p_turned) * (1 - first.output.p_crowded)
        nbest = NBest(pooled(hypotheses), p_right_line, pooled_by_view, readers)
        if (ranked := nbest.with_prior(self.prior)).best.probability > self._enough or p_right_line < _HOPELESS_LINE:
            return replace(ranked, is_settled=self.may_settle)
        if ranked.best.probability < self.hopeless:
            return replace(ranked, is_settled=True)
        hypotheses = rescore_with_ppocr(rescore_with_glyphs(hypotheses, readers), readers, self.interpret)
        return replace(nbest, hypotheses=pooled(hypotheses)).with_prior(self.prior)


def _agree_clearly(by_view: Sequence[Sequence[Hypothesis]]) -> bool:
    """Whether two views or more all give one number a high probability, so that a further view would add little."""
    return len(by_view) > 1 and all(support_for(by_view[0][0].number, own) > _CLEAR for own in by_view)


def _closer_crops(
    view: View, band: RotatedBox, tokens: Sequence[Token], views: Sequence[tuple[float, float]]
) -> list[tuple[RotatedBox, float]]:
    """The region and the stretch of each augmented view of `tokens`, whose digits lie in `band`."""
    body = view.outline([token for token in tokens if token.text not in (PRINT, FILLER)])
    # Signs and words reach above and below the digits, which should stay large.
    body = replace(body, height=max(band.height, min(body.height, view.region.height / 2)))
    crops = []
    for margin, widen in views:
        region = body.grown(0, margin)
        ends = region.local(view.region.corners())[:, 0]
        left = min(max(ends.min(), -_CONTEXT * body.height), 0)
        right = max(min(ends.max(), region.width + _CONTEXT * body.height), region.width)
        widened = RotatedBox.holding(region.corners((left, 0, right, region.height)), region.angle)
        crops.append((widened.clipped(view.grey), widen))
    return crops
