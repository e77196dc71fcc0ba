"""The glyph network: a convolutional classifier that may serve several charsets, and has classes for non-characters."""

import json
from collections.abc import Sequence

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.charsets import RELATED_SHAPES, SAME_SHAPES
from hatlekha.classifiers.session import Session
from hatlekha.glyphs.normalise import CanvasCache, Normaliser

JUNK = "<junk>"
BLOT = "<blot>"
BAR = "<bar>"
PART = "<part>"
"""A character that was cut through."""
LETTER = "<letter>"
"""Any letter, to a network that reads digits."""
NON_CHARACTERS = (JUNK, BLOT, BAR, PART, LETTER)
FURTHER = "further_normalisers"
"""The key in the ONNX metadata for the normalisers that test-time augmentation adds."""
_LOOKALIKES = {BLOT: {"٠", "۰"}, BAR: {"1", "١", "۱"}}  # With one of these in a charset, that class is no junk.
_NO_DOUBT = (*SAME_SHAPES, *RELATED_SHAPES)  # That one of these is likelier raises no doubt about another.
_PART_WEIGHT = 0.2  # Half of one character is often the whole of another.
_OTHER_SCRIPT_WEIGHT = 0.02  # Scripts share shapes, so another script's claim counts for little.
_CLEAR_MARGIN = 3.0  # Between the two highest logits. With less, the glyph gets test-time augmentation.
_SLIGHT_P_NON_CHARACTER = 0.1  # With more, it does too.
_CHUNK = 32  # Larger batches fall out of the processor's cache.


class Network:
    """An exported glyph network. Its ONNX metadata names its outputs and its normalisers."""

    def __init__(self, model: bytes) -> None:
        self._session = Session(model)
        self.outputs: list[str] = json.loads(self._session.metadata["outputs"])
        self.normaliser = Normaliser.model_validate_json(self._session.metadata["normaliser"])
        further = json.loads(self._session.metadata.get(FURTHER, "[]"))
        self.normalisers = [self.normaliser, *map(Normaliser.model_validate, further)]
        """Every way to scale a glyph that the network was fitted on."""

    def __call__(self, glyphs: Sequence[Ink]) -> Array:
        """N glyphs to N x outputs logits."""
        return self.logits(self.normaliser(glyphs))

    def logits(self, images: Array) -> Array:
        """N normalised images to N x outputs logits."""
        parts = [self._session(images[start : start + _CHUNK, None])[0] for start in range(0, len(images), _CHUNK)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class CharsetMask:
    """A network's outputs, divided into one charset's own labels and the evidence that a glyph is none of them."""

    def __init__(self, network: Network, labels: Sequence[str]) -> None:
        self.network = network
        outputs = network.outputs
        self.knows_labels = set(labels) <= set(outputs)
        # A network that never saw these labels can still tell writing from junk.
        any_writing = [name for name in outputs if name not in NON_CHARACTERS or name == LETTER]
        self.columns = np.array([outputs.index(label) for label in (labels if self.knows_labels else any_writing)])
        # Outputs x 3: each one's weight as a character, as a non-character, and as a non-character after cutting.
        weights = np.full((len(outputs), 3), [0, _OTHER_SCRIPT_WEIGHT, _OTHER_SCRIPT_WEIGHT], np.float64)
        for index, name in enumerate(outputs):
            if name == PART:
                weights[index, 1:] = [_PART_WEIGHT, 1]
            elif name in NON_CHARACTERS:
                weights[index, 1:] = _LOOKALIKES.get(name, set()).isdisjoint(labels)
            elif any(name in twins and not twins.isdisjoint(labels) for twins in _NO_DOUBT):
                weights[index] = [1, 0, 0]
        weights[self.columns] = [1, 0, 0]
        self._weights = weights

    def classify(self, glyphs: Sequence[Ink]) -> tuple[Array, Array]:
        """N x outputs logits, and each glyph's `p_non_character`.

        An uncertain glyph gets test-time augmentation: its logits are the mean over all the network's normalisers.
        """
        first, *further = self.network.normalisers
        canvases: CanvasCache = {}
        logits = self.network.logits(first(glyphs, canvases))
        p_non_character = self.p_non_character(logits)
        if not further or len(self.columns) < 2:
            return logits, p_non_character
        ranked = np.sort(logits[:, self.columns], axis=1)
        is_close = ranked[:, -1] - ranked[:, -2] < _CLEAR_MARGIN
        uncertain = np.flatnonzero(is_close | (p_non_character > _SLIGHT_P_NON_CHARACTER))
        if len(uncertain):
            chosen = [glyphs[index] for index in uncertain.tolist()]
            others = self.network.logits(np.concatenate([normaliser(chosen, canvases) for normaliser in further]))
            logits[uncertain] += others.reshape(len(further), len(uncertain), -1).sum(axis=0)
            logits[uncertain] /= 1 + len(further)
            p_non_character[uncertain] = self.p_non_character(logits[uncertain])
        return logits, p_non_character

    def p_non_character(self, logits: Array, after_cutting: bool = False) -> Array:
        """The probability that each glyph is no character of this charset. After cutting, a part counts in full."""
        masses = np.exp(logits - logits.max(axis=1, keepdims=True), dtype=np.float64) @ self._weights
        foreign = masses[:, 2 if after_cutting else 1]
        return foreign / (masses[:, 0] + foreign + 1e-300)
