"""PP-OCR's recogniser: a second opinion on Latin digits, and the reader of Latin words. It knows no Indic script."""

import re
from functools import cache

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods
from hatlekha.recognition.ppocr_models import RECOGNISER

_HEIGHT, _NARROWEST, _WIDEST = 48, 64, 960
_LOOKALIKES = ("OoD〇", "lI|i", "Zz", "", "Uuy", "Ss", "b", "", "B", "gq")
_LONE_LETTER = re.compile(r"(?<![A-Za-z])[A-Za-z](?=\d\d)|(?<=\d\d)[A-Za-z](?![A-Za-z])")  # As in 4S2009.
_SILENT = " .,-/=_:;·'\"`…—()[]，、。"
_LOOKALIKE_WEIGHT, _LETTER_WEIGHT = 0.6, 0.15
"""What a letter counts for as the digit that it resembles, and as a label that stands beside the digits."""


@cache
def _alphabet() -> list[str]:
    return ["", *RECOGNISER.session.metadata["character"].splitlines(), " "]


@cache
def _meanings() -> Array:
    """Its outputs x the ten digits and silence."""
    meanings = np.zeros((len(_alphabet()), 11), np.float32)
    meanings[:, 10] = _LETTER_WEIGHT
    for output, character in enumerate(_alphabet()):
        if character in _SILENT:
            meanings[output, 10] = 1
        for value, lookalikes in enumerate(_LOOKALIKES):
            if character == str(value):
                meanings[output] = np.eye(11)[value]
            elif character and character in lookalikes:
                meanings[output, value] = _LOOKALIKE_WEIGHT
    return meanings


class PpOcrLine:
    def __init__(self, line: Grey) -> None:
        width = int(np.clip(round(line.shape[1] * _HEIGHT / len(line)), 8, _WIDEST))
        method = cv2.INTER_AREA if len(line) > _HEIGHT else cv2.INTER_CUBIC
        small = cv2.resize(line, (width, _HEIGHT), interpolation=method)
        small = cv2.normalize(small, small.copy(), 0, 255, cv2.NORM_MINMAX)
        # It was fitted on lines that are padded with mid-grey.
        padded = np.pad(small, ((0, 0), (0, max(_NARROWEST - width, 8))), constant_values=127)
        probabilities = RECOGNISER(padded)
        self._best, self._digits = probabilities.argmax(axis=1), (probabilities @ _meanings()).astype(np.float64)
        self._step = padded.shape[1] / len(probabilities) / width

    @property
    def characters(self) -> list[tuple[str, float]]:
        """Each with its place, as a share of the line's width."""
        starts = np.flatnonzero((np.diff(self._best, prepend=0) != 0) & (self._best != 0))
        found = [_alphabet()[output] for output in self._best[starts].tolist()]
        for lone in _LONE_LETTER.finditer("".join(found)):
            found[lone.start()] = next((str(n) for n, alike in enumerate(_LOOKALIKES) if lone[0] in alike), lone[0])
        return list(zip(found, ((starts + 0.5) * self._step).tolist(), strict=True))

    @property
    def text(self) -> str:
        return "".join(character for character, _ in self.characters)

    def probability_of(self, code: str) -> float:
        """That its digits are these, whatever signs stand among them."""
        return float(np.exp(ctc_log_likelihoods(self._digits, [[int(digit) for digit in code]], blank=10)[0]))
