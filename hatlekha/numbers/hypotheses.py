"""Hypotheses about the number in a line, and the n-best list that pools them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeAlias

from hatlekha.detection.stray_ink import LineInk
from hatlekha.numbers.grammar import Number, Rejection
from hatlekha.numbers.independent_readers import IndependentReaders
from hatlekha.recognition.tokens import Token
from hatlekha.recognition.view import View

_IRREGULAR_PRIOR = 0.06  # Of a number whose signs stand in odd places.
Prior: TypeAlias = Callable[[Number], float]


@dataclass(frozen=True)
class Hypothesis:
    """One labelling of one view in one script, and the number that it means."""

    number: Number
    probability: float
    charset: str
    tokens: list[Token]
    view: View

    @property
    def digits(self) -> list[Token]:
        return [token for token in self.tokens if token.is_digit]

    @property
    def text(self) -> str:
        """Its digits in their own script."""
        return "".join(digit.text for digit in self.digits)

    def with_probability(self, probability: float) -> "Hypothesis":
        """Several times as quick as `dataclasses.replace`, which a profile of the decoder showed."""
        return Hypothesis(self.number, probability, self.charset, self.tokens, self.view)

    @cached_property
    def ink(self) -> LineInk:
        """The ink of its view."""
        return LineInk.in_view(self.view)


@dataclass(frozen=True)
class NBest:
    """The n-best list of one line."""

    hypotheses: list[Hypothesis]
    """The likeliest first, each number once. Their probabilities leave out what the beam search pruned."""
    p_right_line: float
    """The probability that this is one line, the right way up, and the one that was meant."""
    by_view: Sequence[Sequence[Hypothesis]] = ()
    """What the line network alone made of each view, for the confidence model."""
    readers: IndependentReaders | None = None
    """The other readers of the same digits, if there are any digits."""
    is_settled: bool = False
    """Whether it is so clear that those need not be asked."""

    @property
    def best(self) -> Hypothesis:
        return self.hypotheses[0]

    @property
    def probability(self) -> float:
        return self.best.probability * self.p_right_line

    @property
    def has_digits(self) -> bool:
        return bool(self.best.number.number)

    @property
    def p_answer(self) -> float:
        """The probability of the best number, over all the ways to read it."""
        return self.p_right_line * support_for(self.best.number, self.hypotheses)

    @property
    def p_runner_up(self) -> float:
        """The same for the next number. That another line was meant counts as one, once it is more than slight."""
        others = dict.fromkeys((one.number.number for one in self.hypotheses), 0.0)
        for hypothesis in self.hypotheses:
            if hypothesis.number.number not in ("", self.best.number.number):
                others[hypothesis.number.number] += self.p_right_line * hypothesis.probability
        return max((1 - self.p_right_line) ** 2, *others.values())

    def with_prior(self, prior: Prior) -> "NBest":
        """Reranked by a prior on each number."""
        prior = cache(prior)
        by_view = [_posterior(hypotheses, prior) for hypotheses in self.by_view]
        return replace(self, hypotheses=_posterior(self.hypotheses, prior), by_view=by_view)

    def refused(self, rejection: Rejection) -> "NBest":
        """With a reason to refuse the best hypothesis, unless that has one."""
        number = replace(self.best.number, rejection=self.best.number.rejection or rejection)
        return replace(self, hypotheses=[replace(self.best, number=number), *self.hypotheses[1:]])

    def discounted(self, factor: float) -> "NBest":
        """With `p_right_line` multiplied by `factor`."""
        return replace(self, p_right_line=self.p_right_line * factor)


def _posterior(hypotheses: Sequence[Hypothesis], prior: Prior) -> list[Hypothesis]:
    """The likeliest first. The pruned mass gets the mean of the priors."""
    factors = [prior(one.number) for one in hypotheses]
    weights = [one.probability * factor for one, factor in zip(hypotheses, factors, strict=True)]
    total = sum(weights) + pruned_probability(hypotheses) * sum(factors) / len(factors) + 1e-300
    weighed = (one.with_probability(weight / total) for one, weight in zip(hypotheses, weights, strict=True))
    return sorted(weighed, key=lambda one: -one.probability)


def support_for(number: Number, hypotheses: Iterable[Hypothesis]) -> float:
    """The summed probability of the hypotheses that give `number`, and have no further reason to reject it."""
    return sum(
        one.probability
        for one in hypotheses
        if (one.number.number, one.number.date) == (number.number, number.date)
        and one.number.rejection in (None, number.rejection)
    )


def pruned_probability(hypotheses: Sequence[Hypothesis]) -> float:
    """The probability of all that the beam search dropped."""
    return max(1 - sum(hypothesis.probability for hypothesis in hypotheses), 0.0)


def pooled(hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Each number once, as its likeliest hypothesis, with the probability of them all: ০০ and 00 are one number."""
    weights = [one.probability * (1 if one.number.is_regular else _IRREGULAR_PRIOR) for one in hypotheses]
    total = sum(weights) + pruned_probability(hypotheses) + 1e-300
    probabilities: dict[Number, float] = {}
    likeliest: dict[Number, Hypothesis] = {}
    for weight, hypothesis in sorted(zip(weights, hypotheses, strict=True), key=lambda pair: -pair[0]):
        probabilities[hypothesis.number] = probabilities.get(hypothesis.number, 0.0) + weight / total
        likeliest.setdefault(hypothesis.number, hypothesis)
    return [likeliest[number].with_probability(probability) for number, probability in probabilities.items()]
