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

    def __str__(self) -> str:
        shares = f"before {self.before / self.count:.1%}, after {self.after / self.count:.1%}"
        return f"{shares}, of {self.count} {self.unit}".rstrip()


@dataclass(frozen=True)
class Comparison:
    own: BeforeAndAfter
    """On the user's held-out images."""
    retained: BeforeAndAfter | None
    """On the replay set's held-out glyphs, which shows what was forgotten."""

    def __str__(self) -> str:
        return f"Your held-out images: {self.own}." + (f"\nWhat it knew: {self.retained}." if self.retained else "")

    @property
    def harm(self) -> str | None:
        if self.retained and self.retained.before - self.retained.after > _FORGETTING * self.retained.count:
            return "has lost some of what the old one knew"
        return "reads fewer of your held-out images" if self.own.after < self.own.before else None

    def enforce(self, force: bool) -> None:
        print(self)
        if self.harm and not force:
            raise WorseModel(f"The new model {self.harm}, so nothing was written. Add images, or pass --force.")


def advice(comparison: Comparison | None, store: Path, overlay: bool) -> str:
    if comparison and (comparison.harm or comparison.own.after == comparison.own.before):
        return "It is no better than the old one. Fit on images that the old one gets wrong."
    return f"Serve it with: hatlekha serve --store {shlex.quote(str(store))}{' --overlay' * overlay}"


def held_out(samples: Samples, seed: int) -> tuple[Samples, Samples]:
    """A fifth: by writer where writers are known, and else at random, as corrections come in any mixture."""
    if len(samples) < _FOLDS:
        raise InvalidData(f"Fine-tuning needs {_FOLDS} usable images or more; there are {len(samples)}.")
    has_writers = "" not in samples.writers and len(set(samples.writers.tolist())) > 1
    folds = samples.folds(_FOLDS, seed) if has_writers else np.random.default_rng(seed).permutation(len(samples))
    return samples[folds % _FOLDS > 0], samples[folds % _FOLDS == 0]


def compare_characters(old: Model, new: Model, glyphs: Samples) -> Comparison:
    def change(samples: Samples) -> BeforeAndAfter:
        labels, images = samples.labels.tolist(), list(samples.images)
        return BeforeAndAfter.of(*(Outcomes.of(labels, read_glyphs(model, images)) for model in (old, new)))

    known = replay_glyphs()[1].within(old.labels)
    return Comparison(change(glyphs), change(known) if len(known) else None)
