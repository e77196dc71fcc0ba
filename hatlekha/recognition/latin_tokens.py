"""The alphabet in which Latin writing is decoded and judged. It has no case, no accents and no punctuation."""

import string
import unicodedata
from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import softmax
from hatlekha.recognition.ppocr_recogniser import Frames, alphabet

LATIN_TOKENS = ("", " ", *string.ascii_lowercase, "ß", *string.digits)
LATIN_SPACE = LATIN_TOKENS.index(" ")
_LABELS = {token: label for label, token in enumerate(LATIN_TOKENS)}
_WITHOUT_DECOMPOSITION = str.maketrans("øłđħıŧð", "oldhitd")
_LEAST_LOG = -12.0


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text.lower().translate(_WITHOUT_DECOMPOSITION))


def spell_latin(text: str) -> tuple[int, ...] | None:
    """The labels of its letters and digits. None if it has one of another script."""
    kept = [character for character in _plain(text).replace("æ", "ae").replace("œ", "oe") if character.isalnum()]
    return tuple(_LABELS[one] for one in kept) if all(one in _LABELS for one in kept) else None


@cache
def label_of_output() -> Array:
    """For each of the recogniser's outputs, the label that it counts as. Punctuation counts as the blank."""
    return np.array([_LABELS.get(_plain(name)[:1], 0) if name.isalnum() or name == " " else 0 for name in alphabet()])


def folded_log_probabilities(frames: Frames) -> Array:
    """Frames x `LATIN_TOKENS`, by the recogniser alone."""
    probabilities = softmax(frames.logits) @ np.eye(len(LATIN_TOKENS))[label_of_output()]
    return np.log(probabilities + np.exp(_LEAST_LOG)).astype(np.float32)


def head_input(frames: Frames) -> Array:
    """Channels x frames: what a stored head sees. Its last rows are `folded_log_probabilities`."""
    return np.hstack([frames.trunk, frames.hidden, folded_log_probabilities(frames)]).T
