"""A number reading from slots: glyphs that were cut out and are classified one by one."""

from collections.abc import Callable, Sequence

import numpy as np

from hatlekha.charsets import ascii_digits
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.results import CodeAlternative, Digit, NumberReading, unread
from hatlekha.results import ALTERNATIVES, Reason
from hatlekha.segmentation.slot_decoding import Candidate, decode_slots
from hatlekha.segmentation.slots import Slot
from hatlekha.store.model import Model

_ENTANGLED_JUNK_WEIGHT = 0.02  # A glyph that had to be cut through looks like junk even when it is read right.
_JUNK_THRESHOLD = 0.85  # The digits' mean `p_non_character` from which there is no number at all.
_PRUNED_CODE_PRIOR = 0.2  # That a reading which the beam dropped is in the postal directory.


def _ranked(
    candidates: list[Candidate], expected: Expectation, number_of: Callable[[str], Number]
) -> list[tuple[float, Number, Candidate]]:
    """Each number's probability and its likeliest spelling, the best first. ০০ and 00 are one, so they add up."""
    weights: dict[Number, float] = {}
    spellings: dict[Number, Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: -candidate.weight):
        number = number_of(ascii_digits(candidate.text))
        weights[number] = weights.get(number, 0.0) + candidate.weight * expected.prior(number)
        spellings.setdefault(number, candidate)
    pruned = max(1 - sum(candidate.weight for candidate in candidates), 0.0)
    total = sum(weights.values()) + pruned * (1 if expected.codes is None else _PRUNED_CODE_PRIOR) + 1e-300
    rows = ((weight / total, number, spellings[number]) for number, weight in weights.items())
    return sorted(rows, key=lambda row: -row[0])


def read_slots(
    slots: Sequence[Slot],
    models: list[Model],
    expected: Expectation,
    min_confidence: float | None,
    p_right_slots: float = 1.0,
    number_of: Callable[[str], Number] | None = None,
) -> NumberReading:
    """`number_of` gives the number for some ASCII digits in the slots. By default it has no signs."""
    candidates = decode_slots(list(slots), models) if 0 < len(slots) <= MOST_DIGITS else []
    if not (ranked := _ranked(candidates, expected, number_of or expected.grammar.typed)):
        return unread(models[0], "not_a_character")
    (probability, number, best), *others = ranked
    script, manifest = best.script, best.script.model.manifest
    chosen = [slot for slot, _ in best.digits]
    p_non_character = script.p_non_character[chosen]
    weights = np.array([_ENTANGLED_JUNK_WEIGHT if slots[slot].is_entangled else 1.0 for slot in chosen])
    p_right_slots *= float(np.prod(1 - weights * (1 - script.model.p_character(p_non_character**2))))
    confidence = round(probability * p_right_slots, 4)
    threshold = manifest.calibration.threshold if min_confidence is None else min_confidence
    reason: Reason | None = expected.rejection(number)
    if p_non_character.mean() > max(manifest.calibration.doubt_threshold, _JUNK_THRESHOLD):
        reason = "not_a_character"
    elif reason is None and confidence < threshold:
        reason = "low_confidence"
    reason = number.rejection or reason
    return NumberReading(
        text=best.text,
        value=number.value,
        confidence=confidence,
        accepted=reason is None,
        reason=reason,
        method=manifest.method,
        charset=manifest.charset,
        model_version=script.model.version,
        elapsed_ms=0.0,
        alternatives=[
            CodeAlternative(spelling.text, round(p * p_right_slots, 4), other.code, number=other.number)
            for p, other, spelling in others[:ALTERNATIVES]
        ],
        code=number.code,
        digits=[
            Digit(
                script.model.labels[label],
                round(float(script.probabilities[slot, label]) * slots[slot].presence, 4),
                slots[slot].box,
            )
            for slot, label in best.digits
        ],
        number=number.number,
        date=number.date,
        detail=expected.detail(number, reason),
    )
