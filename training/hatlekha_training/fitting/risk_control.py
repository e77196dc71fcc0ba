"""Choose a threshold that keeps the error among accepted answers under a limit, with a stated confidence.

This is Learn then Test (Angelopoulos et al. 2021) with fixed-sequence testing: thresholds are tried from strict to
lenient, each by an exact binomial test, and the search stops at the first that fails. So no correction for their number
is needed. Which thresholds are tried depends on the confidences alone, and never on which answers are right.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import beta, binom

from hatlekha.arrays import Array

_FIRST_TEST_SHARE = 0.45
"""Of the answers. Beginning with fewer, one confident mistake would end the search; with more, the doubtful ones."""


@dataclass(frozen=True)
class Threshold:
    """A threshold, and what it does to the answers that it was chosen on."""

    value: float
    accepted: int
    wrong: int

    def error_bound(self, level: float) -> float:
        """The one-sided Clopper-Pearson upper bound on the error rate."""
        return (
            1.0 if self.wrong == self.accepted else float(beta.ppf(level, self.wrong + 1, self.accepted - self.wrong))
        )


def answers_needed(wrong: int, max_error: float, level: float) -> int:
    """How many accepted answers, of which so many are wrong, show the error to be under `max_error`."""
    counts = np.arange(1, int((2 * wrong + 20) / max_error))
    return int(counts[np.argmax(binom.cdf(wrong, counts, max_error) <= 1 - level)])


def thresholds_to_test(confidences: Array, is_wrong: Array, max_error: float, level: float) -> list[Threshold]:
    """From strict to lenient: the first that accepts enough answers to allow no error, one error, and so on."""
    ordered, counts = np.sort(confidences)[::-1], list[int]()
    while (count := answers_needed(len(counts), max_error, level)) <= len(ordered):
        counts.append(count)
    first = max((count for count in counts if count <= _FIRST_TEST_SHARE * len(ordered)), default=0)
    values = [float(ordered[count - 1]) for count in [*counts, len(ordered)] if count >= first] if counts else []
    return [
        Threshold(value, int((confidences >= value).sum()), int(is_wrong[confidences >= value].sum()))
        for value in values
    ]


def lowest_safe_threshold(confidences: Array, is_wrong: Array, max_error: float, level: float) -> Threshold | None:
    """None if even the first threshold cannot be shown to be safe."""
    safe = None
    for threshold in thresholds_to_test(confidences, is_wrong, max_error, level):
        if threshold.error_bound(level) > max_error:
            break
        safe = threshold
    return safe
