"""Read labelled numbers and postal codes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hatlekha import NumberReading, Reader
from hatlekha.charsets import ascii_digits
from hatlekha.errors import InvalidData
from hatlekha.numbers.spelling import in_ascii, mixes_scripts, spell
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.progress import progress

REFUSE = "refuse"
OR = " or "
"""A label may allow several answers, as in `1/2 or refuse`."""


def right_numbers(label: str) -> list[str]:
    if mixes_scripts(label):
        raise InvalidData(f"The label {label!r} has digits of two scripts. Write it in one, or in 0 to 9.")
    return [spell(in_ascii(answer)) for answer in label.split(OR) if ascii_digits(answer)]


def outcomes_of(labels: Sequence[str], readings: Sequence[NumberReading], field: str) -> Outcomes:
    """Where a label allows a refusal, a reading that was not accepted is right."""
    outcomes = Outcomes.of(labels, readings, field)
    truths, answers = [], []
    for label, answer, accepted in zip(labels, outcomes.answers.tolist(), outcomes.accepted.tolist(), strict=True):
        allowed = right_numbers(label) if field == "number" else [ascii_digits(label)]
        may_refuse = REFUSE in label or not ascii_digits(label)
        answers.append(REFUSE if may_refuse and not accepted else answer)
        is_right = answers[-1] == REFUSE or (answer in allowed and bool(answer))
        truths.append(answers[-1] if is_right else next(filter(None, allowed), REFUSE))
    return Outcomes(np.array(truths), np.array(answers), outcomes.confidences, outcomes.accepted)


def read_strings(
    reader: Reader, samples: Samples, country: str | None, charset: str, method: str | None, **options: Any
) -> Outcomes:
    """As postal codes of `country`, or with none as numbers, whose signs must match too. Scripts are not compared."""
    readings = [
        reader.postal_code(image, country=country, charset=charset, method=method, **options)
        if country
        else reader.number(image, charset=charset, method=method, **options)
        for image in progress(samples.images, "reading strings")
    ]
    return outcomes_of(samples.labels.tolist(), readings, "code" if country else "number")
