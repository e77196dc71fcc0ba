"""Turn scores into probabilities, and choose what is accepted, on validation data."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logit

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import softmax
from hatlekha.store.manifest import Calibration
from hatlekha.store.model import Model
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.fitting.pipelines import with_distortions

_FEWEST = 600
_DIGIT_FLOOR = 0.9  # Validation digits are easier than a stranger's, so the threshold never goes lower.
_FLOOR = 0.5
_CEILING = 0.97
_WORST_ACCEPTED_ERROR = 0.02
_OFFSET_SPREAD = 0.5  # The prior's standard deviation.


def fit_temperature(scores: Array, targets: Array) -> float:
    """The temperature under which the top probability best predicts whether the top label is right."""
    # Platt's targets: a few hundred right answers do not prove certainty.
    right = np.where(scores.argmax(axis=1) == targets, 1 - 1 / (len(targets) + 2), 0)

    def loss(log_temperature: float) -> float:
        top = softmax(scores / np.exp(log_temperature)).max(axis=1).clip(1e-4, 1 - 1e-4)
        return float(-(right * np.log(top) + (1 - right) * np.log(1 - top)).mean())

    grid = np.log(scores.std() + 1e-9) + np.arange(-6, 3, 0.5)
    start = min(grid, key=loss)
    return float(f"{np.exp(minimize_scalar(loss, bounds=(start - 0.5, start + 0.5), method='bounded').x):.4g}")


def fit_offset(confidences: Array, is_right: Array) -> float:
    """What to add to the confidences' log-odds so that they predict `is_right`. A prior holds it near 0 on few."""
    logits = logit(confidences.clip(1e-4, 1 - 1e-4))

    def loss(offset: float) -> float:
        shifted = logits + offset
        return float((np.logaddexp(0, shifted) - is_right * shifted).sum()) + (offset / _OFFSET_SPREAD) ** 2 / 2

    return round(float(minimize_scalar(loss, bounds=(-4, 4), method="bounded").x), 3)


def calibration_set(validation: Samples, seed: int) -> Samples:
    """Real input is rougher than a data set, so a fifth of the set, or more of a small one, is distorted copies."""
    glyphs = validation.draw(3000, seed)
    return with_distortions(glyphs, max(len(glyphs) * 5 // 4, _FEWEST), seed)


def calibrate(model: Model, glyphs: Samples) -> Calibration:
    scores, p_non_character = model.scores(list(glyphs.images))
    targets = glyphs.targets(model.labels)
    temperature = fit_temperature(scores, targets)
    doubt_threshold = 0.5 if model.mask.knows_labels else max(float(np.quantile(p_non_character, 0.99)), 0.5)
    kept = p_non_character <= max(doubt_threshold, p_non_character.min())
    confidences = softmax(scores / temperature).max(axis=1) * model.p_character(p_non_character)
    curve = Outcomes(
        targets[kept], scores.argmax(axis=1)[kept], confidences[kept], kept[kept]
    ).error_against_rejection()
    # Reject just enough to halve the errors, and to leave no more than 2%.
    enough = curve[curve[:, 1] <= min(curve[0, 1] / 2, _WORST_ACCEPTED_ERROR), 2]
    floor = _DIGIT_FLOOR if len(model.labels) <= 10 else _FLOOR
    threshold = np.clip(enough[0] if len(enough) else 1, floor, _CEILING)
    return Calibration(temperature=temperature, threshold=round(float(threshold), 2), doubt_threshold=doubt_threshold)
