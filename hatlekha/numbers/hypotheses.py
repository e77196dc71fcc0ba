"""The numbers that a line may be, each with its probability."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hatlekha.numbers.grammar import Number
from hatlekha.recognition.tokens import Token
from hatlekha.recognition.view import View

_IRREGULAR_ODDS = 0.06


@dataclass(frozen=True)
class Hypothesis:
    number: Number
    probability: float
    charset: str
    tokens: list[Token]
    view: View


@dataclass(frozen=True)
class NBest:
    hypotheses: list[Hypothesis]
    """The likeliest first, each number once. Their probabilities leave room for what was not thought of."""
    p_right_line: float
    """The probability that this is one line, the right way up, and the one that was meant."""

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
    def standing(self) -> tuple[float, float]:
        """The probabilities of the best number and of the next, each over all the ways to read it."""
        best, probabilities = self.best.number, defaultdict[str, float](float)
        for hypothesis in self.hypotheses:
            if hypothesis.number.number != best.number or hypothesis.number.rejection in (None, best.rejection):
                probabilities[hypothesis.number.number] += self.p_right_line * hypothesis.probability
        own = probabilities.pop(best.number)
        # That another line was meant is a rival too, once it is more than slight.
        return own, max(
            [(1 - self.p_right_line) ** 2, *(probability for number, probability in probabilities.items() if number)]
        )

    def with_prior(self, odds: Callable[[str], float]) -> "NBest":
        """By what each code counts for. What was not thought of counts like an ordinary rival of the best."""
        factors = [odds(hypothesis.number.code) for hypothesis in self.hypotheses]
        weights = [hypothesis.probability * factor for hypothesis, factor in zip(self.hypotheses, factors, strict=True)]
        total = sum(weights) + pruned_probability(self.hypotheses) * sum(factors) / len(factors) + 1e-300
        ranked = [
            replace(hypothesis, probability=weight / total)
            for hypothesis, weight in zip(self.hypotheses, weights, strict=True)
        ]
        return NBest(sorted(ranked, key=lambda hypothesis: -hypothesis.probability), self.p_right_line)

    def discounted(self, p_right_line: float) -> "NBest":
        return replace(self, p_right_line=self.p_right_line * p_right_line)


def pruned_probability(hypotheses: Sequence[Hypothesis]) -> float:
    return max(1 - sum(hypothesis.probability for hypothesis in hypotheses), 0.0)


def pooled(hypotheses: Sequence[Hypothesis], p_right_line: float) -> NBest:
    """০০ and 00 are one number, so their probabilities add up. Signs in odd places make a number less likely."""
    odds = [
        hypothesis.probability * (1 if hypothesis.number.is_regular else _IRREGULAR_ODDS) for hypothesis in hypotheses
    ]
    total = sum(odds) + pruned_probability(hypotheses) + 1e-300
    probabilities: dict[Number, float] = {}
    likeliest: dict[Number, Hypothesis] = {}
    for weight, hypothesis in sorted(zip(odds, hypotheses, strict=True), key=lambda pair: -pair[0]):
        probabilities[hypothesis.number] = probabilities.get(hypothesis.number, 0.0) + weight / total
        likeliest.setdefault(hypothesis.number, hypothesis)
    return NBest(
        [replace(likeliest[number], probability=probability) for number, probability in probabilities.items()],
        p_right_line,
    )
