"""From what a search found to a confidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from hatlekha.lines.network import sigmoid

_WIDEST_LEAD = 9.0


def lead(scores: Sequence[float]) -> float:
    """Of the first score over all the others together."""
    return min(scores[0] - float(np.logaddexp.reduce([-math.inf, *scores[1:]])), _WIDEST_LEAD)


@dataclass(frozen=True)
class Evidence:
    lead: float
    seen: float
    """The log of the answer's chance by the network alone."""
    support: float
    """For a word, whether it is listed. For a choice, how far its score lies above that of the free reading."""

    @property
    def values(self) -> tuple[float, ...]:
        return self.lead, math.log(0.01 - min(self.seen, 0)), self.support


class TextJudge(BaseModel):
    """A logistic regression on the `Evidence`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    weights: tuple[float, float, float] = (1, 0, 0)
    offset: float = 0.0
    threshold: float = Field(0.9, ge=0, le=1)

    def __call__(self, evidence: Evidence) -> float:
        return sigmoid(float(np.dot(self.weights, evidence.values)) + self.offset)
