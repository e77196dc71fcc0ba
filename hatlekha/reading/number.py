"""Slots to a number reading, guided by the expected length and by a postal directory."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.charsets import ascii_digits
from hatlekha.lines.grammar import Number
from hatlekha.reading.candidates import Candidate, weigh
from hatlekha.reading.results import CodeAlternative, Digit, NumberReading, Reason
from hatlekha.reading.slots import Slot
from hatlekha.store.directory import Directory
from hatlekha.store.model import Model

MOST_DIGITS = 64
ALTERNATIVES = 3
# These odds can settle a doubtful digit, but a clear one (over 95% sure) always outweighs them.
LEAST_ODDS = 1 / 19
_ENTANGLED_DOUBT_COST = 0.02
_JUNK_DOUBT = 0.85


@dataclass(frozen=True)
class Expectation:
    lengths: Collection[int] = ()
    codes: Collection[str] | None = None

    @classmethod
    def of(cls, length: int | None) -> "Expectation":
        return cls([length] if length else ())

    @classmethod
    def within(cls, directory: Directory) -> "Expectation":
        return cls(directory.lengths, directory.codes)

    def objection(self, code: str) -> Reason | None:
        if self.lengths and len(code) not in self.lengths:
            return "wrong_length"
        return "unknown_code" if self.codes is not None and code not in self.codes else None

    def odds(self, code: str) -> float:
        return LEAST_ODDS if self.objection(code) else 1.0


def _ranked(candidates: list[Candidate], expected: Expectation) -> list[tuple[float, str, Candidate]]:
    """Each code's probability and its likeliest spelling. ০০ and 00 are one code, so their weights add up."""
    weights: dict[str, float] = {}
    spellings: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: -candidate.weight):
        code = ascii_digits(candidate.text)
        weights[code] = weights.get(code, 0.0) + candidate.weight * expected.odds(code)
        spellings.setdefault(code, candidate)
    dropped = max(1 - sum(candidate.weight for candidate in candidates), 0.0)
    total = sum(weights.values()) + dropped * (1 if expected.codes is None else 0.2) + 1e-300
    return sorted(
        ((weight / total, code, spellings[code]) for code, weight in weights.items()), key=lambda row: -row[0]
    )


def unread(model: Model, reason: Reason) -> NumberReading:
    manifest = model.manifest
    return NumberReading(
        None, None, 0.0, False, reason, manifest.method, manifest.charset, model.version, 0.0, [], None, []
    )


def read_slots(
    slots: Sequence[Slot], models: list[Model], expected: Expectation, min_confidence: float | None, trust: float = 1.0
) -> NumberReading:
    """`trust` is the chance that the slots are the right ones."""
    ranked = _ranked(weigh(list(slots), models), expected) if 0 < len(slots) <= MOST_DIGITS else []
    if not ranked:
        return unread(models[0], "not_a_character")
    _, code, best = ranked[0]
    script, manifest = best.script, best.script.model.manifest
    chosen = [slot for slot, _ in best.digits]
    doubts = script.doubts[chosen]
    # A glyph that had to be cut through looks wrong even when it is read right, so doubt about it costs little.
    costs = np.array([_ENTANGLED_DOUBT_COST if slots[slot].is_entangled else 1.0 for slot in chosen])
    trust *= float(np.prod(1 - costs * (1 - script.model.trust(doubts**2))))
    confidence = round(ranked[0][0] * trust, 4)
    objection = expected.objection(code)
    reason = objection
    if doubts.mean() > max(manifest.calibration.doubt_threshold, _JUNK_DOUBT):
        reason = "not_a_character"
    elif objection is None and confidence < (
        manifest.calibration.threshold if min_confidence is None else min_confidence
    ):
        reason = "low_confidence"
    return NumberReading(
        text=best.text,
        value=Number(code, code).value,
        confidence=confidence,
        accepted=reason is None,
        reason=reason,
        method=manifest.method,
        charset=manifest.charset,
        model_version=script.model.version,
        elapsed_ms=0.0,
        alternatives=[
            CodeAlternative(c.text, round(p * trust, 4), other, number=other)
            for p, other, c in ranked[1 : 1 + ALTERNATIVES]
        ],
        code=code,
        digits=[
            Digit(
                script.model.labels[label],
                round(float(script.chances[slot, label]) * slots[slot].presence, 4),
                slots[slot].box,
            )
            for slot, label in best.digits
        ],
        number=code,
    )
