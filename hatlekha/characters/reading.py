"""Classify glyphs, and calibrate each answer."""

from collections.abc import Iterator, Sequence

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.characters.results import CharacterReading
from hatlekha.charsets import digit_value
from hatlekha.results import Alternative, Reason
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch

_MIXED_WORDS = 0.03  # The share of words that have both letters and digits.


def _in_one_word(probabilities: Array, is_digit: Array) -> Array:
    """The probabilities under a prior that a word is all letters or all digits, which tells ত from ৩ and হ from ২."""
    totals = probabilities.sum(axis=1, keepdims=True) + 1e-12
    digit = (probabilities @ is_digit / totals[:, 0]).clip(_MIXED_WORDS, 1 - _MIXED_WORDS)
    log_odds = np.log(digit / (1 - digit))
    odds = np.exp((log_odds.sum() - log_odds).clip(np.log(_MIXED_WORDS), -np.log(_MIXED_WORDS)))
    weighed = probabilities * np.where(is_digit, odds[:, None], 1)
    return weighed * totals / (weighed.sum(axis=1, keepdims=True) + 1e-12)


def read_glyphs(
    model: Model,
    glyphs: Sequence[Ink | None],
    top_k: int = 1,
    min_confidence: float | None = None,
    as_word: bool = False,
) -> list[CharacterReading]:
    """One reading for each glyph; None stands for a blank image. Each carries its share of the time."""
    watch = Stopwatch()
    manifest, labels = model.manifest, model.labels
    threshold = manifest.calibration.threshold if min_confidence is None else min_confidence
    inked = [glyph for glyph in glyphs if glyph is not None]
    rows: Iterator[tuple[list[float], list[int], float]] = iter(())
    if inked:
        scores, p_non_characters = model.scores(inked)
        probabilities = model.calibrate(scores, p_non_characters)
        if as_word:
            scores = probabilities = _in_one_word(probabilities, np.array([label.isdecimal() for label in labels]))
        ranks = (-scores).argsort(axis=1, kind="stable")[:, :top_k]
        rows = zip(probabilities.round(4).tolist(), ranks.tolist(), p_non_characters.tolist(), strict=True)
    watch.lap("model")
    origin = manifest.method, manifest.charset, model.version, round(watch.elapsed_ms / max(len(glyphs), 1), 3)
    readings = []
    for glyph in glyphs:
        if glyph is None:
            readings.append(CharacterReading(None, None, 0.0, False, "blank", *origin, []))
            continue
        confidences, (best, *others), p_non_character = next(rows)
        reason: Reason | None = None
        if p_non_character > manifest.calibration.doubt_threshold:
            reason = "not_a_character"
        elif confidences[best] < threshold:
            reason = "low_confidence"
        alternatives = [Alternative(labels[index], confidences[index]) for index in others]
        text = labels[best]
        readings.append(
            CharacterReading(text, digit_value(text), confidences[best], reason is None, reason, *origin, alternatives)
        )
    return readings
