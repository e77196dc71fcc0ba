"""Score readings of English. Case, accents, spaces and punctuation do not count."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from hatlekha import Reader, TextReading
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.progress import progress


def comparable(text: str) -> str:
    """Its letters and digits. A Bangla letter keeps its signs."""
    plain = unicodedata.normalize("NFKD", text.casefold())
    return "".join(one for one in plain if one.isalnum() or "\u0980" <= one <= "\u09ff")


def text_outcomes(labels: Sequence[str], readings: Sequence[TextReading]) -> Outcomes:
    """Of whole readings."""
    rows = [(comparable(one.text), one.confidence, one.accepted) for one in readings]
    return Outcomes(np.array(list(map(comparable, labels))), *map(np.array, zip(*rows, strict=True)))


def english_choice_outcomes(reader: Reader, samples: Samples, count: int, seed: int) -> tuple[Outcomes, Outcomes]:
    """With each image's own label among `count` choices, and with it left out."""
    labels, rng = samples.labels.tolist(), np.random.default_rng(seed)
    known, among, absent = sorted({comparable(label): label for label in labels if comparable(label)}.values()), [], []
    for image, label in progress(list(zip(samples.images, labels, strict=True)), "choosing"):
        others = [
            known[place] for place in rng.permutation(len(known)) if comparable(known[place]) != comparable(label)
        ]
        among.append(reader.text(image, choices=[*others[: count - 1], label], language="auto"))
        absent.append(reader.text(image, choices=others[:count], language="auto"))
    return text_outcomes(labels, among), text_outcomes(labels, absent)
