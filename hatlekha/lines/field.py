"""Find the one number of a field: on the crop itself if that will do, and else among the detector's lines."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.imaging.ink import darkness
from hatlekha.lines.detector import lone_marks
from hatlekha.lines.finding import halves, is_blank, on_the_crop, searches, upright_lines
from hatlekha.lines.guesses import Finding
from hatlekha.lines.look import Look
from hatlekha.lines.looking import Looker
from hatlekha.lines.tokens import FRACTION, PRINT, STRUCK, WORD, around

_RIM = 0.12  # Digit heights from the image's edge within which writing counts as cut off.
_WORDY, _CUT_OFF = 0.35, 0.4  # What a line counts for, as the field's number, if it has words or is cut off.
_OFF_CENTRE = 0.42  # Of the image's side. Writing further out is likelier a heading, or the next field's.
_SECOND_LINE = 0.55  # Other handwriting matters from this share of the number's height.
_SHORTEST_WORD = 1.3  # Width over height. Anything shorter may be a cross or a tick.
_WORTH_HALVING, _STACKABLE = 0.75, 3.0  # A chance, and a width over height.
_AMONG_WORDS = 0.5
_SURELY_ONE_LINE = 0.7
_WORTH_KEEPING = 0.3


def _is_cut_off(look: Look) -> bool:
    """Then it is a neighbouring field's."""
    corners = look.region.corners(around(look.tokens))
    rim = _RIM * median(token.height for token in look.tokens)
    return bool(corners.min() < rim or (look.grey.shape[::-1] - corners).min() < rim)


def _claim(looker: Looker, look: Look) -> float:
    """How much a line looks like the number that the field is for."""
    if not look.digits:
        return 0.0
    size = look.digit_height * len(look.digits) ** 0.3
    is_wordy = any(token.text in (WORD, PRINT) for token in look.tokens)
    fit = (_WORDY if is_wordy else 1) * (_CUT_OFF if _is_cut_off(look) else 1)
    off_centre = np.abs(np.divide((look.region.x, look.region.y), look.grey.shape[::-1]) - 0.5).max()
    return size * fit * math.exp(-((off_centre / _OFF_CENTRE) ** 4)) * looker.glance(look).chance ** 0.5


def _left_out(look: Look, main: Look) -> float:
    """The chance that a line is handwriting of this field. Print, cancelled writing and what is cut off are not."""
    taken = main.outline(main.digits).grown(0.1, 0.1)
    silence = 1.0
    for token in look.tokens if look.tokens and not _is_cut_off(look) else ():
        x, y = taken.local(look.region.corners(token.edges).mean(axis=0))
        is_same = 0 < x < taken.width and 0 < y < taken.height
        is_word = token.text == WORD and token.width > _SHORTEST_WORD * token.height
        is_writing = token.is_digit or token.text == FRACTION or is_word
        if is_writing and token.height > _SECOND_LINE * main.digit_height and not is_same:
            silence *= 1 - token.chance * (0.9 if token.is_digit else 1)
    return 1 - silence


def _among(looker: Looker, looks: list[Look], may_halve: bool = True) -> Finding | None:
    claims = [_claim(looker, look) for look in looks]
    if not any(claims):
        written = [look for look in looks if any(token.text in (WORD, FRACTION, STRUCK) for token in look.tokens)]
        return looker.glance(max(written, key=lambda look: look.region.height)) if written else None
    main = looks[claims.index(max(claims))]
    finding = looker.settle(main)
    if may_halve and finding.best.chance < _WORTH_HALVING and main.region.width < _STACKABLE * main.region.height:
        parts = [*(look for look in looks if look is not main), *halves(looker.network, main)]
        halved = _among(looker, parts, may_halve=False)
        if halved and halved.has_digits and halved.chance > finding.chance:
            return halved
    left_out = max((_left_out(look, main) for look in looks if look is not main), default=0.0)
    if left_out > 0.5:
        best = finding.best
        objected = replace(best, number=replace(best.number, objection=best.number.objection or "unread_writing"))
        finding = replace(finding, guesses=[objected, *finding.guesses[1:]])
    return finding.doubted(1 - left_out)


def _is_a_number(finding: Finding | None) -> bool:
    return finding is not None and finding.has_digits and finding.best.chance > _WORTH_KEEPING


def find_number(looker: Looker, grey: Grey) -> Finding | None:
    """None if there is no writing."""
    best = on_the_crop(looker.network, grey, looker.settle)
    if not _is_a_number(best) and is_blank(grey, is_searched=False):
        return None
    if best and (best.has_digits or best.best.number.objection) and best.trust > _SURELY_ONE_LINE:
        return best
    for pieces in searches(grey):
        found = _among(looker, upright_lines(looker.network, grey, pieces))
        if found and (best is None or (found.has_digits, found.chance) > (best.has_digits, best.chance)):
            best = found
        if _is_a_number(best):
            return best
    if is_blank(grey, is_searched=True):
        return None
    if best is None or not (best.has_digits or best.best.number.objection):
        found = _among(looker, upright_lines(looker.network, grey, lone_marks(darkness(grey))))
        # One mark among words or scribbles may be a letter, so only where nothing else was seen is it trusted.
        if found and _is_a_number(found):
            return found if best is None else found.doubted(_AMONG_WORDS)
    return best
