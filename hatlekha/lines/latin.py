"""PP-OCR's recogniser: a second opinion on Latin digits, and the reader of Latin words. It knows no Indic script."""

from functools import cache

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.lines.pretrained import RECOGNISER

_HEIGHT, _NARROWEST, _WIDEST = 48, 64, 960
_LOOKALIKES = ("0OoD。〇", "1lI|i丨一", "2Zz", "3", "4", "5Ss", "6b", "7", "8B", "9gq")
_SILENT = " .,-/=_:;·'\"`…—()[]，、"


@cache
def _alphabet() -> list[str]:
    return ["", *RECOGNISER.session.metadata["character"].splitlines(), " "]


@cache
def _columns() -> list[list[int]]:
    index = {character: column for column, character in enumerate(_alphabet())}
    return [[index[c] for c in group if c in index] for group in (*_LOOKALIKES, ["", *_SILENT])]


def _chances(line: Grey) -> Array:
    width = int(np.clip(round(line.shape[1] * _HEIGHT / len(line)), 8, _WIDEST))
    small = cv2.resize(line, (width, _HEIGHT), interpolation=cv2.INTER_AREA if len(line) > _HEIGHT else cv2.INTER_CUBIC)
    small = cv2.normalize(small, small.copy(), 0, 255, cv2.NORM_MINMAX)
    # It was fitted on lines that are padded with mid-grey.
    return RECOGNISER(np.pad(small, ((0, 0), (0, max(_NARROWEST - width, 8))), constant_values=127))


def read_latin(line: Grey) -> str:
    best, alphabet = _chances(line).argmax(axis=1), _alphabet()
    return "".join(alphabet[output] for output in best[np.diff(best, prepend=0) != 0].tolist())


class DigitOpinion:
    """Call it with ASCII digits for their chance of being what the line holds, whatever signs stand among them."""

    def __init__(self, line: Grey) -> None:
        chances = _chances(line)
        self._chances = np.stack([chances[:, group].sum(axis=1, dtype=np.float64) for group in _columns()], axis=1)

    def __call__(self, code: str) -> float:
        """CTC's forward sum."""
        states = np.full(2 * len(code) + 1, len(_LOOKALIKES))
        states[1::2] = [int(digit) for digit in code]
        may_skip = states[2:] != states[:-2]
        sums = np.zeros(len(states))
        sums[0] = 1
        for row in self._chances[:, states]:
            reached = sums.copy()
            reached[1:] += sums[:-1]
            reached[2:] += sums[:-2] * may_skip
            sums = reached * row
        return float(sums[-2:].sum())
