"""A number's confidence: the probability that it is right, on paper that no network was fitted on.

A logistic regression computes it from the named features below. Its weights are in the store's manifests.
"""

import math
from statistics import median

import numpy as np

from hatlekha.charsets import LATIN
from hatlekha.numbers.grammar import Interpreter
from hatlekha.numbers.hypotheses import Hypothesis, NBest, support_for
from hatlekha.recognition.tokens import enclosing_edges
from hatlekha.store.calibrators import ConfidenceFeature, ConfidenceModel, NumberCalibrator

_FLOOR = 1e-3  # Added to a probability before its logarithm is taken: a network's own extremes mean little.
_INK_LEVEL = 0.45  # Of the digits' own darkness. Fainter marks are print, or show through from the back.
_BOX_WALL = 1.2  # Digit heights. A straight, upright run of that length is no overlooked 1.
_EDGE_REACH = 0.06  # Digit heights.
_EASY_HEIGHT = 32  # Pixels. Smaller writing loses its points and its thin strokes.


def _log(probability: float) -> float:
    return math.log(max(probability, 0) + _FLOOR)


def _log_odds(probability: float) -> float:
    return _log(probability) - _log(1 - probability)


def _unexplained_ink(best: Hypothesis) -> float:
    """The area of the marks in the digits' row that no token accounts for, in digits' worth, up to 1."""
    ink = best.ink
    rows, columns = ink.window(enclosing_edges(best.digits))
    if not (digits := ink.darkness[rows, columns]).size:
        return 1.0
    level = _INK_LEVEL * float(digits.max())
    wall = _BOX_WALL * median(digit.height for digit in best.digits) * ink.scale[1]
    _, top, _, height, area = ink.stray_marks((token.edges for token in best.tokens), level, wall).T
    is_in_row = (top + height / 2 > rows.start) & (top + height / 2 < rows.stop)
    area_a_digit = max(int(np.count_nonzero(digits > level)), 1) / len(best.digits)
    return min(float(area[is_in_row].sum() / area_a_digit), 1.0)


def _geometry_features(nbest: NBest) -> dict[ConfidenceFeature, float]:
    """In cells, walls are ink that no token explains, and the grammar has made sure that each cell was read."""
    best, is_in_cells = nbest.best, bool(nbest.readers and nbest.readers.is_in_cells)
    box = best.view.outline(best.digits)
    corners = box.corners()
    clearance = min(corners.min(), (best.view.grey.shape[::-1] - corners).min())
    return {
        "unexplained_ink": 0.0 if is_in_cells else _unexplained_ink(best),
        "at_edge": float(clearance < _EDGE_REACH * box.height),
        "small_writing": max(math.log(_EASY_HEIGHT / max(box.height, 1)), 0),
        "digit_count": math.log(len(best.digits)),
    }


def _line_network_features(nbest: NBest) -> dict[ConfidenceFeature, float]:
    best = nbest.best
    others = [one for one in nbest.hypotheses if one.number.number not in ("", best.number.number)]
    return {
        "answer": _log_odds(nbest.p_answer),
        "right_line": nbest.p_right_line,
        "margin": _log(nbest.p_answer) - _log(nbest.p_runner_up),
        "worst_view": _log_odds(min((support_for(best.number, view) for view in nbest.by_view), default=0)),
        "other_script": _log(sum(one.probability for one in others if one.charset != best.charset)),
        "other_signs": _log(sum(one.probability for one in others if one.number.code == best.number.code)),
    }


def _reader_features(nbest: NBest, interpret: Interpreter) -> dict[ConfidenceFeature, float]:
    """Each is 0 where its reader agrees in full. Digits that have no ink to cut out count as bad glyphs."""
    if nbest.is_settled:
        return {"settled": 1.0}
    best, readers = nbest.best, nbest.readers
    asks_ppocr = best.charset == LATIN and not (readers and readers.is_in_cells)
    features: dict[ConfidenceFeature, float] = {"not_latin": float(not asks_ppocr), "bad_glyph": 1.0}
    if readers and (glyphs := readers.glyph_probabilities(best.charset, best.view, best.digits)) is not None:
        p_own = glyphs[np.arange(len(glyphs)), [int(digit) for digit in best.number.code]]
        glyph: ConfidenceFeature = "glyph_network" if best.charset == LATIN else "glyph_network_alone"
        features[glyph] = _log(float((p_own + glyphs[:, -1]).min()))
        features["bad_glyph"] = float(glyphs[:, -1].max())
    if readers and asks_ppocr:
        features["ppocr"] = _log(float(readers.ppocr.probabilities_of([best.number.code])[0]))
        theirs = interpret(readers.ppocr_tokens)
        features["ppocr_other_signs"] = float(theirs.code == best.number.code and theirs.number != best.number.number)
    return features


def confidence_features(nbest: NBest, interpret: Interpreter) -> dict[ConfidenceFeature, float]:
    """Of an n-best list whose best hypothesis has digits. `ConfidenceFeature` says what each one is."""
    return _line_network_features(nbest) | _reader_features(nbest, interpret) | _geometry_features(nbest)


def confidence_of(nbest: NBest, model: ConfidenceModel | NumberCalibrator, interpret: Interpreter) -> float:
    """The probability that the best hypothesis is right."""
    if isinstance(model, NumberCalibrator):
        return model(nbest.p_answer, nbest.p_runner_up)
    return model(confidence_features(nbest, interpret))
