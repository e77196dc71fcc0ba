"""What a column's other numbers say about one of them. It settles a doubtful reading or casts doubt, and no more."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hatlekha.numbers.expectation import UNEXPECTED_PRIOR
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.hypotheses import NBest, pooled
from hatlekha.numbers.results import NumberReading

_PLAIN = re.compile(r"-?0*(\d*)(?:\.(\d+))?")
_UNSEEN = 0.3  # The count of a format that no other cell has.
_LEAST_FOR_LENGTH = 0.2  # Lengths vary more than decimals do.
_FEWEST_FOR_RANGE = 6
_FENCE = 2.0  # Times the spread of the middle values. A number that lies so far beyond them is an outlier.
_OUTLIER_PRIOR = 0.25
_POINT_WEIGHT = 3  # A point is missed far more often than it is imagined.
_LOST_POINT = 0.05  # The odds of that. Against the prior's floor they never overturn a clear reading.
_USUAL_DOUBT, _USUAL_COUNT = 0.015, 3  # Of a digit in a clear hand, and how many digits' worth of weight that has.
_DOUBT_POWER = 0.7


class _Format(NamedTuple):
    decimals: int | str
    """Or for a date, a time or a score, its signs."""
    whole_digits: int
    value: float | None

    @classmethod
    def of(cls, number: str) -> "_Format":
        if plain := _PLAIN.fullmatch(number):
            return cls(len(plain[2] or ""), max(len(plain[1]), 1), float(number))
        return cls(re.sub(r"\d", "", number), 0, None)


@dataclass(frozen=True)
class ColumnPrior:
    """A prior on a cell's number: 1 for the column's usual format, and never less than a broken expectation's."""

    decimals: Counter[int | str]
    whole_digits: Counter[int]
    fences: tuple[float, float] | None

    @classmethod
    def of(cls, numbers: Sequence[str]) -> "ColumnPrior":
        """From first readings. One cell among many changes it little, so each cell is held to the same one."""
        formats = list(map(_Format.of, numbers))
        values, fences = [one.value for one in formats if one.value is not None], None
        if len(values) >= _FEWEST_FOR_RANGE:
            low, high = np.quantile(values, (0.2, 0.8)).tolist()
            spread = _FENCE * max(high - low, 0.02 * abs(high), 2)
            fences = low - spread, high + spread
        decimals = Counter(one.decimals for one in formats)
        decimals.update({own: (_POINT_WEIGHT - 1) * (count - 1) for own, count in decimals.items() if own})
        return cls(decimals, Counter(one.whole_digits for one in formats), fences)

    def __call__(self, number: Number) -> float:
        if not number.number or not self.decimals:
            return UNEXPECTED_PRIOR**0.5 if self.decimals else 1.0
        own = _Format.of(number.number)
        # Less one, for the cell's own vote.
        by_decimals = (max(self.decimals[own.decimals] - 1, 0) + _UNSEEN) / (max(self.decimals.values()) - 1 + _UNSEEN)
        by_length = (max(self.whole_digits[own.whole_digits] - 1, 0) + _UNSEEN) / (
            max(self.whole_digits.values()) - 1 + _UNSEEN
        )
        is_outlier = self.fences and own.value is not None and not self.fences[0] <= own.value <= self.fences[1]
        prior = (
            min(2 * by_decimals, 1)
            * min(max(2 * by_length, _LEAST_FOR_LENGTH), 1)
            * (_OUTLIER_PRIOR if is_outlier else 1)
        )
        return max(prior, UNEXPECTED_PRIOR)

    def with_lost_point(self, nbest: NBest) -> NBest:
        """In a column of decimals, a number with none may have a point that was too faint to see."""
        best, usual = nbest.best, max(self.decimals, key=self.decimals.__getitem__, default=0)
        code, minus = best.number.code, "-" * best.number.number.startswith("-")
        if not usual or isinstance(usual, str) or len(code) < usual or best.number.number != minus + code:
            return nbest
        pointed = replace(best.number, number=f"{minus}{code[:-usual] or 0}.{code[-usual:]}")
        added = replace(
            best, number=pointed, probability=best.probability * _LOST_POINT * self(pointed) / self(best.number)
        )
        weighed = pooled(
            [one.with_probability(one.probability / (1 + added.probability)) for one in (*nbest.hypotheses, added)]
        )
        return replace(nbest, hypotheses=sorted(weighed, key=lambda one: -one.probability))


class DigitDoubts:
    """How doubtful each digit is over a page. Where a writer's 7 is often taken for a 4, no 4 is quite sure."""

    def __init__(self, readings: Iterable[NumberReading]) -> None:
        self._counts, self._sums = Counter[str](), defaultdict[str, float](float)
        for digit in (digit for reading in readings for digit in reading.digits):
            self._counts[digit.text] += 1
            self._sums[digit.text] += 1 - digit.confidence

    def odds_factor(self, reading: NumberReading) -> float:
        """At most 1."""
        texts = [digit.text for digit in reading.digits]
        doubt = sum(
            (self._sums[text] + _USUAL_DOUBT * _USUAL_COUNT) / (self._counts[text] + _USUAL_COUNT) for text in texts
        )
        return float(max(doubt / _USUAL_DOUBT, 1) ** -_DOUBT_POWER)
