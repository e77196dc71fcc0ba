"""Find the one number of a field: in the crop itself if that is one line, and else among the detector's lines."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.detection.crop import decode_crop, view_of_whole
from hatlekha.detection.detector import lone_marks
from hatlekha.detection.orientation import halves, upright_lines
from hatlekha.detection.search import detection_passes
from hatlekha.glyphs.ink import darkness
from hatlekha.numbers.blank import is_blank_after_search, is_plainly_blank
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.ink_checks import (
    has_sliver_at_edge,
    is_cut_lengthwise,
    is_like_a_ditto_mark,
    may_end_in_raised_paise,
    without_show_through,
)
from hatlekha.recognition.tokens import FRACTION, LETTER, MARK, PRINT, STRUCK, WORD, enclosing_edges
from hatlekha.recognition.view import View, recognise_view

_RIM = 0.12  # Token heights from the image's edge within which a line counts as a neighbouring field's.
_WORDY_PRIOR = 0.35  # Of a line with words in it, as the field's number.
_NEIGHBOUR_PRIOR = 0.4
_OFF_CENTRE = 0.42  # Of the image's side. Writing further out is likelier a heading, or the next field's.
_SECOND_LINE = 0.55  # Other handwriting matters from this share of the number's height.
_SHORTEST_WORD = 1.3  # Width over height. Anything shorter may be a cross or a tick.
_WORTH_HALVING = 0.75  # A line with a lower probability may be two, one above the other,
_STACKABLE = 3.0  # if it is no wider than this many times its height.
_AMONG_WORDS_PRIOR = 0.5  # Of a lone mark that stands among other writing, as a digit.
_SURELY_ONE_LINE = 0.7
_WORTH_KEEPING = 0.3
_EVEN_ODDS = 0.5


def _touches_the_rim(view: View) -> bool:
    """Whether a line reaches the image's edge, as the writing of a neighbouring field does."""
    corners = view.region.corners(enclosing_edges(view.tokens))
    rim = _RIM * median(token.height for token in view.tokens)
    return bool(corners.min() < rim or (view.grey.shape[::-1] - corners).min() < rim)


def _salience(decoder: NumberDecoder, view: View) -> float:
    """How much a line looks like the number that the field is for: large, long, central, alone and legible."""
    if not view.digits:
        return 0.0
    size = view.digit_height * len(view.digits) ** 0.3
    is_wordy = any(token.text in (WORD, PRINT) for token in view.tokens)
    prior = (_WORDY_PRIOR if is_wordy else 1) * (_NEIGHBOUR_PRIOR if _touches_the_rim(view) else 1)
    off_centre = np.abs(np.divide((view.region.x, view.region.y), view.grey.shape[::-1]) - 0.5).max()
    return size * prior * math.exp(-((off_centre / _OFF_CENTRE) ** 4)) * decoder.decode(view).probability ** 0.5


def _p_unread_writing(view: View, main: View) -> float:
    """The probability that another line than `main` is this field's handwriting too.

    Print, cancelled writing and what reaches the image's edge are not.
    """
    if not view.tokens or _touches_the_rim(view):
        return 0.0
    taken = main.outline(main.digits).grown(0.1, 0.1)
    p_nothing = 1.0
    for token in view.tokens:
        x, y = taken.local(view.region.corners(token.edges).mean(axis=0))
        is_read_already = 0 < x < taken.width and 0 < y < taken.height
        is_word = token.text == WORD and token.width > _SHORTEST_WORD * token.height
        is_writing = token.is_digit or token.text in (FRACTION, LETTER) or is_word
        if is_writing and token.height > _SECOND_LINE * main.digit_height and not is_read_already:
            p_nothing *= 1 - token.probability * (0.9 if token.is_digit else 1)
    return 1 - p_nothing


def _best_line(decoder: NumberDecoder, views: list[View], may_halve: bool = True) -> NBest | None:
    """The n-best list of the most salient line. None if no line holds handwriting."""
    saliences = [_salience(decoder, view) for view in views]
    if not any(saliences):
        writing = (WORD, FRACTION, STRUCK, LETTER, MARK)
        written = [view for view in views if any(token.text in writing for token in view.tokens)]
        return decoder.decode(max(written, key=lambda view: view.region.height)) if written else None
    main = views[saliences.index(max(saliences))]
    others = [view for view in views if view is not main]
    nbest = decoder.decode_with_more_views(main)
    if may_halve and nbest.best.probability < _WORTH_HALVING and main.region.width < _STACKABLE * main.region.height:
        halved = _best_line(decoder, [*others, *halves(decoder.network, main)], may_halve=False)
        if halved and halved.has_digits and halved.probability > nbest.probability:
            return halved
    p_unread = max((_p_unread_writing(view, main) for view in others), default=0.0)
    return (nbest.refused("unread_writing") if p_unread > 0.5 else nbest).discounted(1 - p_unread)


def _is_a_number(nbest: NBest | None) -> bool:
    return nbest is not None and nbest.has_digits and nbest.best.probability > _WORTH_KEEPING


def _says_something(nbest: NBest) -> bool:
    """Whether it is a number, or plainly something that people write in place of one."""
    return bool(nbest.has_digits or nbest.best.number.rejection or any(t.text == MARK for t in nbest.best.tokens))


def _search(decoder: NumberDecoder, grey: Grey, best: NBest | None) -> NBest | None:
    """The best of `best` and of what the detector finds."""
    for detections in detection_passes(grey):
        found = _best_line(decoder, upright_lines(decoder.network, grey, detections))
        if found and (best is None or (found.has_digits, found.probability) > (best.has_digits, best.probability)):
            best = found
        if _is_a_number(best):
            return best
    if best is None or not _says_something(best):
        found = _best_line(decoder, upright_lines(decoder.network, grey, lone_marks(darkness(grey))))
        if found and _is_a_number(found):
            return found if best is None else found.discounted(_AMONG_WORDS_PRIOR)
    return best


def _checked(decoder: NumberDecoder, nbest: NBest) -> NBest:
    """After the checks against the image's ink."""
    if is_like_a_ditto_mark(nbest.best) or may_end_in_raised_paise(nbest.best):
        return nbest.discounted(_EVEN_ODDS)
    if has_sliver_at_edge(nbest.best) or is_cut_lengthwise(nbest.best):
        return nbest.refused("cut_off")
    if (front := without_show_through(nbest.best)) is not None:
        again = decoder.decode_with_more_views(recognise_view(decoder.network, front, nbest.best.view.region))
        if again.best.number.number != nbest.best.number.number:
            return nbest.discounted(_EVEN_ODDS)
    return nbest


def find_number(decoder: NumberDecoder, grey: Grey) -> NBest | None:
    """The n-best list of the field's number, which has no digits if no number is there. None if nobody wrote there."""
    nbest = _unchecked_number(decoder, grey)
    return _checked(decoder, nbest) if nbest and nbest.has_digits else nbest


def _unchecked_number(decoder: NumberDecoder, grey: Grey) -> NBest | None:
    whole = view_of_whole(decoder.network, grey)
    if is_plainly_blank(whole):
        return None
    best = decode_crop(decoder.network, whole, decoder.decode_with_more_views)
    if best and _says_something(best) and best.p_right_line > _SURELY_ONE_LINE:
        return best
    best = _search(decoder, grey, best)
    if not _is_a_number(best) and is_blank_after_search(whole, has_tokens=bool(best)):
        return None
    return best or replace(decoder.decode(whole), p_right_line=0)
