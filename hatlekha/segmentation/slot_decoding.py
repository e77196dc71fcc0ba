"""Decode a row of slots by beam search, in each script that it may be in."""

from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import softmax
from hatlekha.segmentation.slots import Slot
from hatlekha.store.model import Model

_BEAM = 24
_RAREST = 1e-4
# RankedChoices on strings composed from validation digits, and on the cheques kept for validation.
_GLYPH_WEIGHT = 0.55
_STRING_WEIGHT = 0.85
_SCRIPT_WEIGHT = 0.6


@dataclass(frozen=True)
class Script:
    """One model's probabilities for the slots."""

    model: Model
    probabilities: Array
    """Slots x 10, each row summing to 1."""
    p_non_character: Array
    evidence: Array
    """For each slot, the log-likelihood that it is in this script, up to a constant."""


@dataclass
class Candidate:
    """One reading of the slots in one script, and its probability."""

    script: Script
    digits: tuple[tuple[int, int], ...]
    """The slot and the label of each digit."""
    weight: float

    @property
    def text(self) -> str:
        return "".join(self.script.model.labels[label] for _, label in self.digits)


def _script(model: Model, slots: list[Slot], logits: Array) -> Script:
    p_non_character = model.mask.p_non_character(logits)
    scores = model.label_scores([slot.ink for slot in slots], logits)
    probabilities = softmax(scores / model.manifest.calibration.temperature)
    evidence = np.log(softmax(logits)[:, model.mask.columns].sum(axis=1) + 2e-3)
    charset = model.manifest.charset
    if rows := [slot.string_probabilities[charset] + 1e-6 for slot in slots if slot.string_probabilities]:
        by_string_network = np.array(rows)
        evidence = (1 - p_non_character / 2) * evidence * 0.5 + np.log(by_string_network.sum(axis=1) + 2e-3)
        if not model.pipelines:  # Any other method was asked for by name, and classifies alone.
            # A badly cut glyph says little: its p_non_character is spread evenly over the digits.
            by_glyph_network = probabilities * (1 - p_non_character)[:, None] + p_non_character[:, None] / 10
            probabilities = softmax(
                _GLYPH_WEIGHT * np.log(by_glyph_network + 1e-6) + _STRING_WEIGHT * np.log(by_string_network)
            )
    return Script(model, probabilities, p_non_character, evidence)


def decode_slots(slots: list[Slot], models: list[Model]) -> list[Candidate]:
    """The likeliest readings. Their weights are probabilities, and leave out what the beam pruned."""
    inks = [slot.ink for slot in slots]
    logits = {network: network(inks) for network in {model.network for model in models}}
    scripts = [_script(model, slots, logits[model.network]) for model in models]
    presences = np.array([slot.presence for slot in slots])
    shares = softmax(_SCRIPT_WEIGHT * np.array([[script.evidence @ presences for script in scripts]]))[0]
    candidates = []
    for script, share in zip(scripts, shares.tolist(), strict=True):
        if share < _RAREST:
            continue
        beam: list[tuple[float, tuple[tuple[int, int], ...]]] = [(share, ())]
        for index, (presence, row) in enumerate(zip(presences.tolist(), script.probabilities.tolist(), strict=True)):
            options: list[tuple[float, tuple[tuple[int, int], ...]]] = [(1 - presence, ())]
            options += [(presence * probability, ((index, label),)) for label, probability in enumerate(row)]
            options = [option for option in sorted(options, reverse=True)[:5] if option[0] > 1e-6]
            beam = sorted(
                ((weight * p, digits + more) for weight, digits in beam for p, more in options), reverse=True
            )[:_BEAM]
        candidates += [Candidate(script, digits, weight) for weight, digits in beam if digits]
    return candidates
