"""The features from which a word's or a choice's confidence is computed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_WIDEST_MARGIN = 9.0


def margin(scores: Sequence[float], p_covered: float = 1.0) -> float:
    """The log-odds of the first of some log scores against all else. Together they have the probability `p_covered`."""
    p_first = p_covered * math.exp(scores[0] - np.logaddexp.reduce(scores))
    return min(math.log(p_first / max(1 - p_first, 1e-9)), _WIDEST_MARGIN)


@dataclass(frozen=True)
class ConfidenceFeatures:
    margin: float
    log_likelihood: float
    """Of the answer, by the network alone."""
    support: float
    """For a word, 1 if it is in the word list. For a choice, how far its score lies above the free reading's."""

    @property
    def values(self) -> tuple[float, ...]:
        """As `TextCalibrator` takes them."""
        return self.margin, math.log(0.01 - min(self.log_likelihood, 0)), self.support
