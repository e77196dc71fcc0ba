"""From a labelling back to text: the case, accents and punctuation that the recogniser saw."""

import re
from collections.abc import Sequence

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import softmax
from hatlekha.recognition.ctc_search import Emission
from hatlekha.recognition.latin_tokens import LATIN_TOKENS, label_of_output
from hatlekha.recognition.ppocr_recogniser import alphabet

_SURE_PUNCTUATION = 0.6
_SURE_ACCENT = 4.0  # Times as likely as the plain letter. A rule or a neighbour's tail often looks like an accent.
_PRINTED_LINES = re.compile(r"[|_…¦¯]|\.{2,}|^[-.·,:;]+(?=\D)")
_AS_TYPED = str.maketrans("，、。—·〇", ",,.-.0")
_BLOCK_CAPITALS = 0.7  # Of a word's letters. A dotted i among capitals is only a habit.
_SHORTEST_BLOCK = 4


def _character(probabilities: Array, label: int) -> str:
    """The likeliest of the recogniser's outputs that count as `label`."""
    names = alphabet()
    members = np.flatnonzero(label_of_output() == label).tolist()
    best = max(members, key=lambda one: probabilities[one] / (1 if names[one].isascii() else _SURE_ACCENT))
    return names[best] if names[best].isalpha() else LATIN_TOKENS[label]


def _punctuation(probabilities: Array) -> str:
    best = np.where(probabilities.max(axis=1) > _SURE_PUNCTUATION, probabilities.argmax(axis=1), 0)
    return "".join(alphabet()[one] for one in best[np.diff(best, prepend=0) != 0] if not label_of_output()[one])


def letters_of(logits: Array, emissions: Sequence[Emission]) -> list[str]:
    """One for each emission."""
    probabilities = softmax(logits)
    letters = [_character(probabilities[first : last + 1].max(axis=0), label) for label, first, last, _ in emissions]
    cased = [one for one in letters if one.isalpha()]
    is_block = len(cased) >= _SHORTEST_BLOCK and sum(map(str.isupper, cased)) >= _BLOCK_CAPITALS * len(cased)
    return [one.upper() if is_block and one != "ß" else one for one in letters]


def surface_form(logits: Array, emissions: Sequence[Emission]) -> str:
    probabilities, text, start = softmax(logits), "", 0
    for letter, (_, first, last, _) in zip(letters_of(logits, emissions), emissions, strict=True):
        text, start = text + _punctuation(probabilities[start:first]) + letter, last + 1
    return _PRINTED_LINES.sub("", (text + _punctuation(probabilities[start:])).translate(_AS_TYPED))
