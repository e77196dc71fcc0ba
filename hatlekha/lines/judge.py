"""From the looks' chances to a confidence that holds on paper that the network has not seen."""

import math

from pydantic import BaseModel, ConfigDict, Field

from hatlekha.lines.network import sigmoid

_EXTREME = 1e-7


def log_odds(chance: float) -> float:
    return math.log((chance + _EXTREME) / (max(1 - chance, 0) + _EXTREME))


class Judge(BaseModel):
    """A straight line through the log-odds."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    slope: float = Field(1.0, gt=0)
    offset: float = 0.0
    threshold: float = Field(0.9, ge=0, le=1)
    """The least confidence that is accepted by default."""
    code_threshold: float = Field(0.93, ge=0, le=1)
    """For postal codes: a directory lends confidence to a wrong code too, if it exists."""

    def __call__(self, chance: float) -> float:
        return sigmoid(self.slope * log_odds(chance) + self.offset)
