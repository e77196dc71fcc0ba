"""Glyphs to character readings."""

from collections.abc import Iterator, Sequence

from hatlekha.arrays import Ink
from hatlekha.charsets import digit_value
from hatlekha.reading.results import Alternative, CharacterReading, Reason
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch


def read_glyphs(
    model: Model, glyphs: Sequence[Ink | None], top_k: int = 1, min_confidence: float | None = None
) -> list[CharacterReading]:
    """One reading for each glyph; None stands for a blank image. Each carries its share of the time."""
    watch = Stopwatch()
    manifest, labels = model.manifest, model.labels
    threshold = manifest.calibration.threshold if min_confidence is None else min_confidence
    inked = [glyph for glyph in glyphs if glyph is not None]
    rows: Iterator[tuple[list[float], list[int], float]] = iter(())
    if inked:
        scores, doubts = model.scores(inked)
        ranks = (-scores).argsort(axis=1, kind="stable")[:, :top_k]
        rows = zip(model.calibrate(scores, doubts).round(4).tolist(), ranks.tolist(), doubts.tolist(), strict=True)
    watch.lap("model")
    origin = manifest.method, manifest.charset, model.version, round(watch.elapsed_ms / max(len(glyphs), 1), 3)
    readings = []
    for glyph in glyphs:
        if glyph is None:
            readings.append(CharacterReading(None, None, 0.0, False, "blank", *origin, []))
            continue
        chances, (best, *others), doubt = next(rows)
        reason: Reason | None = None
        if doubt > manifest.calibration.doubt_threshold:
            reason = "not_a_character"
        elif chances[best] < threshold:
            reason = "low_confidence"
        alternatives = [Alternative(labels[index], chances[index]) for index in others]
        text = labels[best]
        readings.append(
            CharacterReading(text, digit_value(text), chances[best], reason is None, reason, *origin, alternatives)
        )
    return readings
