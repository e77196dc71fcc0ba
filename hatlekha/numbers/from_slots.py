"""Slots to a number reading, guided by the expected length and by a postal directory."""

from collections.abc import Sequence

import numpy as np

from hatlekha.charsets import ascii_digits
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.results import CodeAlternative, Digit, NumberReading, unread
from hatlekha.results import ALTERNATIVES
from hatlekha.segmentation.slot_decoding import Candidate, weigh
from hatlekha.segmentation.slots import Slot
from hatlekha.store.model import Model

_ENTANGLED_DOUBT_COST = 0.02
_JUNK_DOUBT = 0.85


def _ranked(candidates: list[Candidate], expected: Expectation) -> list[tuple[float, str, Candidate]]:
    """Each code's probability and its likeliest spelling. ০০ and 00 are one code, so their weights add up."""
    weights: dict[str, float] = {}
    decode_in_script: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: -candidate.weight):
        code = ascii_digits(candidate.text)
        weights[code] = weights.get(code, 0.0) + candidate.weight * expected.odds(code)
        decode_in_script.setdefault(code, candidate)
    dropped = max(1 - sum(candidate.weight for candidate in candidates), 0.0)
    total = sum(weights.values()) + dropped * (1 if expected.codes is None else 0.2) + 1e-300
    return sorted(
        ((weight / total, code, decode_in_script[code]) for code, weight in weights.items()), key=lambda row: -row[0]
    )


def read_slots(
    slots: Sequence[Slot], models: list[Model], expected: Expectation, min_confidence: float | None, trust: float = 1.0
) -> NumberReading:
    """`trust` is the probability that the slots are the right ones."""
    ranked = _ranked(weigh(list(slots), models), expected) if 0 < len(slots) <= MOST_DIGITS else []
    if not ranked:
        return unread(models[0], "not_a_character")
    _, code, best = ranked[0]
    script, manifest = best.script, best.script.model.manifest
    chosen = [slot for slot, _ in best.digits]
    p_non_character = script.p_non_character[chosen]
    # A glyph that had to be cut through views wrong even when it is read right, so that costs little.
    costs = np.array([_ENTANGLED_DOUBT_COST if slots[slot].is_entangled else 1.0 for slot in chosen])
    trust *= float(np.prod(1 - costs * (1 - script.model.p_character(p_non_character**2))))
    confidence = round(ranked[0][0] * trust, 4)
    rejection = expected.rejection(code)
    reason = rejection
    if p_non_character.mean() > max(manifest.calibration.doubt_threshold, _JUNK_DOUBT):
        reason = "not_a_character"
    elif rejection is None and confidence < (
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
                round(float(script.probabilities[slot, label]) * slots[slot].presence, 4),
                slots[slot].box,
            )
            for slot, label in best.digits
        ],
        number=code,
    )
