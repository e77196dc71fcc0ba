"""Fit the confidence model for numbers, and test it with each source left out in turn."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from hatlekha import Reader
from hatlekha.arrays import Array
from hatlekha.files.picture import Picture
from hatlekha.numbers.confidence import confidence_features
from hatlekha.numbers.expectation import Expectation
from hatlekha.numbers.field import find_number
from hatlekha.numbers.reading import LineReading
from hatlekha.store.calibrators import ConfidenceFeature, ConfidenceModel
from hatlekha_training.data.fields import Fields
from hatlekha_training.evaluation.strings import right_numbers
from hatlekha_training.progress import progress

THRESHOLD = 0.93  # On validation images, a fifth of the readings between 0.9 and this are wrong.
_DIRECTIONS: dict[ConfidenceFeature, int] = {
    "answer": 1,
    "margin": 1,
    "worst_view": 1,
    "other_script": -1,
    "other_signs": -1,
    "settled": -1,
    "not_latin": -1,
    "glyph_network": 1,
    "glyph_network_alone": 1,
    "bad_glyph": -1,
    "ppocr": 1,
    "ppocr_other_signs": -1,
    "unexplained_ink": -1,
    "at_edge": -1,
    "small_writing": -1,
    "digit_count": -1,
}
"""The sign that each weight must have. With few errors to learn from, a free fit would follow one source's quirks."""
_RIDGE = 1.0
_FULL_WEIGHT_UP_TO = 400  # Readings. A larger source counts as this many.


@dataclass(frozen=True)
class Observation:
    """One reading of a labelled image."""

    source: str
    charset: str
    """The one that was asked for."""
    is_familiar: bool
    """Whether the line network was fitted on other images of its source, or on its digits' data sets."""
    is_right: bool
    features: dict[ConfidenceFeature, float] | None
    """None if the reading is refused whatever its confidence."""


def observe(reader: Reader, fields: Fields, charset: str, is_familiar: bool) -> Iterator[Observation]:
    models, samples = reader.digit_models(charset, None), fields.samples
    for grey, label in progress(zip(samples.images, samples.labels.tolist(), strict=True), fields.source, len(samples)):
        line = LineReading.of_number(Picture.of(grey), models, Expectation(), 0.0)
        nbest = find_number(replace(line.decoder, may_settle=True), line.picture.grey)
        reading = line.reading(nbest)
        features = confidence_features(nbest, line.interpret) if nbest and reading.accepted else None
        yield Observation(fields.source, charset, is_familiar, reading.number in right_numbers(label), features)


def fit_confidence_model(observations: Sequence[Observation]) -> ConfidenceModel:
    """A ridge logistic regression. Familiar sources get an offset of their own, which is then left out of the model."""
    usable = [(one, one.features) for one in observations if one.features is not None]
    inputs = np.array([[*(own.get(name, 0) for name in _DIRECTIONS), one.is_familiar, 1] for one, own in usable])
    targets, counts = np.array([one.is_right for one, _ in usable]), Counter(one.source for one, _ in usable)
    importance = np.array([min(_FULL_WEIGHT_UP_TO / counts[one.source], 1) for one, _ in usable])
    ridge = np.append(np.full(inputs.shape[1] - 1, _RIDGE), 0)

    def loss_and_gradient(weights: Array) -> tuple[float, Array]:
        logits = inputs @ weights
        loss = importance @ (np.logaddexp(0, logits) - targets * logits) + ridge @ weights**2 / 2
        return loss, inputs.T @ (importance * (expit(logits) - targets)) + ridge * weights

    bounds = [*((0, None) if sign > 0 else (None, 0) for sign in _DIRECTIONS.values()), (0, None), (None, None)]
    *weights, _, offset = (
        minimize(loss_and_gradient, np.zeros(len(bounds)), jac=True, bounds=bounds).x.round(3).tolist()
    )
    used = {name: weight for name, weight in zip(_DIRECTIONS, weights, strict=True) if weight or name == "settled"}
    return ConfidenceModel(weights=used, offset=offset, threshold=THRESHOLD)


def confidences_leaving_each_source_out(observations: Sequence[Observation]) -> Array:
    """Each observation's confidence, by a model that was fitted without its source. 0 where it was refused."""
    sources = {one.source for one in observations}
    models = {source: fit_confidence_model([one for one in observations if one.source != source]) for source in sources}
    return np.array([0.0 if one.features is None else models[one.source](one.features) for one in observations])
