"""Find the one number of a field: on the crop itself if that will do, and else among the detector's lines."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.detection.crop import decode_crop
from hatlekha.detection.detector import lone_marks
from hatlekha.detection.orientation import halves, upright_lines
from hatlekha.detection.search import detection_passes, is_blank
from hatlekha.glyphs.ink import darkness
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.hypotheses import NBest
from hatlekha.recognition.tokens import FRACTION, PRINT, STRUCK, WORD, enclosing_edges
from hatlekha.recognition.view import View

_RIM = 0.12  # Digit heights from the image's edge within which writing counts as cut off.
_WORDY, _CUT_OFF = 0.35, 0.4  # What a line counts for, as the field's number, if it has words or is cut off.
_OFF_CENTRE = 0.42  # Of the image's side. Writing further out is likelier a heading, or the next field's.
_SECOND_LINE = 0.55  # Other handwriting matters from this share of the number's height.
_SHORTEST_WORD = 1.3  # Width over height. Anything shorter may be a cross or a tick.
_WORTH_HALVING, _STACKABLE = 0.75, 3.0  # A probability, and a width over height.
_AMONG_WORDS = 0.5
_SURELY_ONE_LINE = 0.7
_WORTH_KEEPING = 0.3


def _is_cut_off(view: View) -> bool:
    """Then it is a neighbouring field's."""
    corners = view.region.corners(enclosing_edges(view.tokens))
    rim = _RIM * median(token.height for token in view.tokens)
    return bool(corners.min() < rim or (view.grey.shape[::-1] - corners).min() < rim)


def _claim(decoder: NumberDecoder, view: View) -> float:
    """How much a line views like the number that the field is for."""
    if not view.digits:
        return 0.0
    size = view.digit_height * len(view.digits) ** 0.3
    is_wordy = any(token.text in (WORD, PRINT) for token in view.tokens)
    fit = (_WORDY if is_wordy else 1) * (_CUT_OFF if _is_cut_off(view) else 1)
    off_centre = np.abs(np.divide((view.region.x, view.region.y), view.grey.shape[::-1]) - 0.5).max()
    return size * fit * math.exp(-((off_centre / _OFF_CENTRE) ** 4)) * decoder.decode(view).probability ** 0.5


def _left_out(view: View, main: View) -> float:
    """The probability that a line is this field's handwriting. Print, cancelled writing and cut-off lines are not."""
    taken = main.outline(main.digits).grown(0.1, 0.1)
    silence = 1.0
    for token in view.tokens if view.tokens and not _is_cut_off(view) else ():
        x, y = taken.local(view.region.corners(token.edges).mean(axis=0))
        is_same = 0 < x < taken.width and 0 < y < taken.height
        is_word = token.text == WORD and token.width > _SHORTEST_WORD * token.height
        is_writing = token.is_digit or token.text == FRACTION or is_word
        if is_writing and token.height > _SECOND_LINE * main.digit_height and not is_same:
            silence *= 1 - token.probability * (0.9 if token.is_digit else 1)
    return 1 - silence


def _among(decoder: NumberDecoder, views: list[View], may_halve: bool = True) -> NBest | None:
    claims = [_claim(decoder, view) for view in views]
    if not any(claims):
        written = [view for view in views if any(token.text in (WORD, FRACTION, STRUCK) for token in view.tokens)]
        return decoder.decode(max(written, key=lambda view: view.region.height)) if written else None
    main = views[claims.index(max(claims))]
    nbest = decoder.decode_with_more_views(main)
    if may_halve and nbest.best.probability < _WORTH_HALVING and main.region.width < _STACKABLE * main.region.height:
        parts = [*(view for view in views if view is not main), *halves(decoder.network, main)]
        halved = _among(decoder, parts, may_halve=False)
        if halved and halved.has_digits and halved.probability > nbest.probability:
            return halved
    left_out = max((_left_out(view, main) for view in views if view is not main), default=0.0)
    if left_out > 0.5:
        best = nbest.best
        rejected = replace(best, number=replace(best.number, rejection=best.number.rejection or "unread_writing"))
        nbest = replace(nbest, hypotheses=[rejected, *nbest.hypotheses[1:]])
    return nbest.discounted(1 - left_out)


def _is_a_number(nbest: NBest | None) -> bool:
    return nbest is not None and nbest.has_digits and nbest.best.probability > _WORTH_KEEPING


def find_number(decoder: NumberDecoder, grey: Grey) -> NBest | None:
    """None if there is no writing."""
    best = decode_crop(decoder.network, grey, decoder.decode_with_more_views)
    if not _is_a_number(best) and is_blank(grey, is_searched=False):
        return None
    if best and (best.has_digits or best.best.number.rejection) and best.p_right_line > _SURELY_ONE_LINE:
        return best
    for detections in detection_passes(grey):
        found = _among(decoder, upright_lines(decoder.network, grey, detections))
        if found and (best is None or (found.has_digits, found.probability) > (best.has_digits, best.probability)):
            best = found
        if _is_a_number(best):
            return best
    if is_blank(grey, is_searched=True):
        return None
    if best is None or not (best.has_digits or best.best.number.rejection):
        found = _among(decoder, upright_lines(decoder.network, grey, lone_marks(darkness(grey))))
        # One mark among words or scribbles may be a letter, so only where nothing else was seen is it trusted.
        if found and _is_a_number(found):
            return found if best is None else found.discounted(_AMONG_WORDS)
    return best
