"""PP-OCR's recogniser as an independent reader of Latin digits, and of the words of an address.

It learnt from other data than our networks did, so it can catch their confident mistakes. It knows no Indic script.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.scores import softmax
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods
from hatlekha.recognition.ppocr_recogniser import alphabet, recognise
from hatlekha.recognition.tokens import SIGNS, WORD, Token

_LOOKALIKES = ("OoD〇", "lI|i", "Zz", "", "Uuy", "Ss", "b", "", "B", "gq")  # Of each digit.
_LONE_LETTER = re.compile(r"(?<![A-Za-z])[A-Za-z](?=\d\d)|(?<=\d\d)[A-Za-z](?![A-Za-z])")  # As in 4S2009.
_PUNCTUATION = " .,-/=_:;·'\"`…—()[]，、。%+"
_LOOKALIKE_WEIGHT = 0.6  # What a letter counts for as the digit that it resembles.
_LETTER_WEIGHT = 0.15  # What any letter counts for as a label that stands beside the digits.
_BLANK = 10  # In the alphabet of ten digits and a blank.
_CHARACTER_REACH = 0.3  # Heights to either side. The recogniser gives only the middle of a character.


@cache
def _to_digits() -> Array:
    """The recogniser's outputs x 11: the matrix that folds its alphabet into the ten digits and a blank."""
    matrix = np.zeros((len(alphabet()), _BLANK + 1), np.float32)
    matrix[:, _BLANK] = _LETTER_WEIGHT
    for output, character in enumerate(alphabet()):
        if character in _PUNCTUATION:
            matrix[output, _BLANK] = 1
        for value, lookalikes in enumerate(_LOOKALIKES):
            if character == str(value):
                matrix[output] = np.eye(_BLANK + 1)[value]
            elif character and character in lookalikes:
                matrix[output, value] = _LOOKALIKE_WEIGHT
    return matrix


class PpOcrLine:
    """What the recogniser reads in the image of one level line."""

    def __init__(self, line: Grey) -> None:
        frames = recognise(line)
        probabilities = softmax(frames.logits)
        self._best_path = probabilities.argmax(axis=1)
        self._digit_probabilities = probabilities @ _to_digits()
        self._frame_width = frames.frame_width

    @property
    def characters(self) -> list[tuple[str, float]]:
        """The best path's characters, each with its place as a share of the line's width."""
        starts = np.flatnonzero((np.diff(self._best_path, prepend=0) != 0) & (self._best_path != 0))
        found = [alphabet()[output] for output in self._best_path[starts].tolist()]
        for lone in _LONE_LETTER.finditer("".join(found)):
            found[lone.start()] = next((str(n) for n, alike in enumerate(_LOOKALIKES) if lone[0] in alike), lone[0])
        return list(zip(found, ((starts + 0.5) * self._frame_width).tolist(), strict=True))

    @property
    def text(self) -> str:
        return "".join(character for character, _ in self.characters)

    def tokens(self, width: float, top: float, bottom: float) -> list[Token]:
        """Its characters as our line network's tokens, in a line of that `width`. Each letter is a WORD."""
        reach = _CHARACTER_REACH * (bottom - top)
        tokens = []
        for character, place in self.characters:
            text, x = {"·": ".", "，": ","}.get(character, character), place * width
            if text != " ":
                tokens.append(
                    Token(text if text in (*SIGNS, *"0123456789") else WORD, (x - reach, top, x + reach, bottom))
                )
        return tokens

    def probabilities_of(self, codes: Sequence[str]) -> Array:
        """For each string of ASCII digits, the probability that the line's digits are those, whatever its signs."""
        labellings = [[int(digit) for digit in code] for code in codes]
        return np.exp(ctc_log_likelihoods(self._digit_probabilities, labellings, _BLANK))
