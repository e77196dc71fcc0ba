"""Where a model's data came from, and how well it did."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A frozen part of a manifest, which refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class DataCredit(Record):
    name: str
    samples: int
    credit: str
    terms: str


class Fit(Record):
    """One run of the training command that shaped a model."""

    command: str
    release: str
    seed: int
    data: dict[str, str]
    """The SHA-256 of each set, by its path."""
    parent: str | None = None
    """What it started from, unless that was nothing: a network's file, or a model's version."""


class Score(Record):
    """`low` and `high` bound the accuracy at 95% (Wilson). Rejection is at the default threshold."""

    data: str
    samples: int
    accuracy: float
    low: float
    high: float
    rejected: float
    accepted_accuracy: float | None
    calibration_error: float
