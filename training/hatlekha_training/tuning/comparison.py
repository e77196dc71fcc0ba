"""Compare a fine-tuned model with the one that it started from, to decide whether it may be written."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hatlekha.characters.reading import read_glyphs
from hatlekha.errors import HatlekhaError, InvalidData
from hatlekha.store.model import Model
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.tuning.replay import replay_glyphs

_FOLDS = 5
_FORGETTING = 0.01  # Of the check's images: more than chance alone moves it by.


class WorseModel(HatlekhaError):
    code = "worse_model"


def _most_accepted(outcomes: Outcomes, error_rate: float) -> int:
    """How many right answers are accepted at the most lenient threshold that keeps to `error_rate`."""
    surest_first = np.argsort(-outcomes.confidences[outcomes.accepted], kind="stable")
    right = np.cumsum(outcomes.right[outcomes.accepted][surest_first])
    accepted = np.arange(1, len(right) + 1)
    return int(right[accepted - right <= error_rate * accepted].max(initial=0))


@dataclass(frozen=True)
class BeforeAndAfter:
    """How many of `count` images or characters were right with the old model, and with the new."""

    before: int
    after: int
    count: int
    unit: str = ""

    @classmethod
    def of(cls, before: Outcomes, after: Outcomes) -> "BeforeAndAfter":
        return cls(int(before.right.sum()), int(after.right.sum()), len(after.right))

    @classmethod
    def at_equal_error(cls, before: Outcomes, after: Outcomes, threshold: float) -> "BeforeAndAfter":
        """The right answers that each model can accept, at the error rate that the old one has at its `threshold`.

        Both were read with no threshold. One error more is allowed for, or a single image would decide.
        """
        is_accepted = before.accepted & (before.confidences >= threshold)
        error_rate = (np.count_nonzero(is_accepted & ~before.right) + 1) / (np.count_nonzero(is_accepted) + 1)
        return cls(_most_accepted(before, error_rate), _most_accepted(after, error_rate), len(after.right))

    def __str__(self) -> str:
        shares = f"before {self.before / self.count:.1%}, after {self.after / self.count:.1%}"
        return f"{shares}, of {self.count} {self.unit}".rstrip()


@dataclass(frozen=True)
class Comparison:
    own: BeforeAndAfter
    """On the user's held-out images."""
    retained: BeforeAndAfter | None
    """On the replay set's held-out glyphs, which shows what was forgotten."""
    accepted: BeforeAndAfter | None = None
    """How many of the user's held-out images are right and accepted, at an equal error rate."""

    def __str__(self) -> str:
        rows = {
            "Your held-out images": self.own,
            "Right and accepted, at an equal error rate": self.accepted,
            "What it knew": self.retained,
        }
        return "\n".join(f"{title}: {change}." for title, change in rows.items() if change)

    @property
    def _gains(self) -> list[int]:
        return [change.after - change.before for change in (self.own, self.accepted) if change]

    @property
    def helps(self) -> bool:
        return not self.harm and any(self._gains)

    @property
    def harm(self) -> str | None:
        if self.retained and self.retained.before - self.retained.after > _FORGETTING * self.retained.count:
            return "has lost some of what the old one knew"
        return "is worse on your held-out images" if min(self._gains) < 0 else None

    def enforce(self, force: bool, must_help: bool = False) -> None:
        """Print the comparison, and raise unless the new model may be written."""
        print(self)
        fault = self.harm or ("is no better on your held-out images" if must_help and not self.helps else None)
        if fault and not force:
            raise WorseModel(f"The new model {fault}, so nothing was written. Add images, or pass --force.")


def advice(comparison: Comparison | None, store: Path) -> str:
    if comparison and not comparison.helps:
        return "It is no better than the old one. Fit on images that the old one gets wrong."
    return f"Serve it with: hatlekha serve --store {shlex.quote(str(store))} --overlay"


def held_out(samples: Samples, seed: int) -> tuple[Samples, Samples]:
    """A fifth: by writer where writers are known, and else at random, as corrections come in any mixture."""
    if len(samples) < _FOLDS:
        raise InvalidData(f"Fine-tuning needs {_FOLDS} usable images or more; there are {len(samples)}.")
    has_writers = "" not in samples.writers and len(set(samples.writers.tolist())) > 1
    folds = samples.folds(_FOLDS, seed) if has_writers else np.random.default_rng(seed).permutation(len(samples))
    return samples[folds % _FOLDS > 0], samples[folds % _FOLDS == 0]


def compare_characters(old: Model, new: Model, glyphs: Samples) -> Comparison:
    def read(samples: Samples) -> list[Outcomes]:
        labels, images = samples.labels.tolist(), list(samples.images)
        return [Outcomes.of(labels, read_glyphs(model, images, min_confidence=0)) for model in (old, new)]

    known, (before, after) = replay_glyphs()[1].within(old.labels), read(glyphs)
    return Comparison(
        BeforeAndAfter.of(before, after),
        BeforeAndAfter.of(*read(known)) if len(known) else None,
        BeforeAndAfter.at_equal_error(before, after, old.manifest.calibration.threshold),
    )
