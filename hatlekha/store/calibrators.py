"""The logistic regressions that turn a decoder's evidence into a confidence. Manifests hold their weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from hatlekha.classifiers.scores import sigmoid
from hatlekha.store.provenance import Record

_EXTREME = 1e-7
_FAINT_RUNNER_UP = 1e-3
ConfidenceFeature = Literal[
    "answer",  # The answer's log-odds, after rescoring and the caller's expectations.
    "margin",  # Its log-odds against the runner-up alone.
    "worst_view",  # Its log-odds in the view that supports it least, by the line network alone.
    "other_script",  # The log-probability of other numbers in other scripts.
    "other_signs",  # The log-probability of other numbers with the same digits.
    "settled",  # 1 if the line network was so sure that no other reader was asked. Their features are then 0.
    "not_latin",  # 1 where PP-OCR cannot check the answer: in another script, or in cells.
    "glyph_network",  # Its log-probability for the Latin digit that it supports least.
    "glyph_network_alone",  # The same in any other script, where it is the only independent reader.
    "bad_glyph",  # Its highest probability that a digit is junk, or badly cut.
    "ppocr",  # PP-OCR's log-probability of the answer's digits.
    "ppocr_other_signs",  # 1 if PP-OCR reads the same digits as another number.
    "unexplained_ink",  # Marks in the digits' row that no token accounts for, in digits' worth.
    "at_edge",  # 1 if the digits touch the image's edge.
    "small_writing",  # The logarithm of how many times smaller the digits are than is easy to read.
    "digit_count",  # Its logarithm.
    "right_line",  # The probability that the line is upright and alone. It has no weight: see `ConfidenceModel`.
]
_SURE_LINE = 0.65  # Digits that read well either way up, such as 11, get about this.


class ConfidenceModel(Record):
    """A number's confidence, from named features. A feature that is not given counts as 0.

    Doubt about the line itself scales the result down. The readers would all agree on a line that is upside down, and
    such lines are too rare in real data for a weight to be learnt.
    """

    weights: dict[ConfidenceFeature, float]
    offset: float
    threshold: float = Field(ge=0, le=1)
    """The least confidence that is accepted by default."""

    @property
    def allows_settling(self) -> bool:
        """A model that was fitted without that feature needs the other readers for every number."""
        return "settled" in self.weights

    def __call__(self, features: Mapping[ConfidenceFeature, float]) -> float:
        logit = self.offset + sum(weight * features.get(name, 0.0) for name, weight in self.weights.items())
        return sigmoid(logit) * min(features.get("right_line", 1.0) / _SURE_LINE, 1)


class Logistic(Record):
    """A confidence from named features."""

    weights: dict[str, float]
    offset: float
    threshold: float = Field(ge=0, le=1)
    """The least confidence that is accepted by default."""

    def __call__(self, features: Mapping[str, float]) -> float:
        return sigmoid(self.offset + sum(weight * features.get(name, 0.0) for name, weight in self.weights.items()))


class NumberCalibrator(Record):
    """A number's confidence in a store of format 2: from its probability, and its margin over the runner-up."""

    slope: float = Field(1.0, gt=0)
    lead: float = Field(0.0, ge=0)
    """The weight of the margin."""
    offset: float = 0.0
    threshold: float = Field(0.92, ge=0, le=1)

    def __call__(self, p_answer: float, p_runner_up: float) -> float:
        log_odds = math.log((p_answer + _EXTREME) / (max(1 - p_answer, 0) + _EXTREME))
        margin = math.log((p_answer + _EXTREME) / (p_runner_up + _FAINT_RUNNER_UP))
        return sigmoid(self.slope * log_odds + self.lead * margin + self.offset)


class TextCalibrator(Record):
    """A word's or a choice's confidence, from the values of `hatlekha.text.confidence.ConfidenceFeatures`."""

    weights: tuple[float, float, float] = (1, 0, 0)
    offset: float = 0.0
    threshold: float = Field(0.9, ge=0, le=1)

    def __call__(self, features: Sequence[float]) -> float:
        return sigmoid(float(np.dot(self.weights, features)) + self.offset)
