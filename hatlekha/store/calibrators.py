"""From the looks' probabilities to a confidence that holds on paper that the network has not seen."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from hatlekha.classifiers.scores import sigmoid

_EXTREME, _FAINT_RIVAL = 1e-7, 1e-3


def evidence(probability: float, rival: float) -> tuple[float, float]:
    """Doubt that is spread thin, as on rough paper, means less than doubt between two numbers."""
    odds = (probability + _EXTREME) / (max(1 - probability, 0) + _EXTREME)
    return math.log(odds), math.log((probability + _EXTREME) / (rival + _FAINT_RIVAL))


class NumberCalibrator(BaseModel):
    """A logistic regression on the answer's probability, and on how far it leads the next number."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    slope: float = Field(1.0, gt=0)
    lead: float = Field(0.0, ge=0)
    offset: float = 0.0
    threshold: float = Field(0.92, ge=0, le=1)
    """The least confidence that is accepted by default."""

    def __call__(self, probability: float, rival: float | None = None) -> float:
        """With no `rival` given, all the doubt is taken to be one."""
        odds, lead = evidence(probability, max(1 - probability, 0) if rival is None else rival)
        return sigmoid(self.slope * odds + self.lead * lead + self.offset)


class TextCalibrator(BaseModel):
    """A logistic regression on the `ConfidenceFeatures`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    weights: tuple[float, float, float] = (1, 0, 0)
    offset: float = 0.0
    threshold: float = Field(0.9, ge=0, le=1)

    def __call__(self, features: Sequence[float]) -> float:
        return sigmoid(float(np.dot(self.weights, features)) + self.offset)
