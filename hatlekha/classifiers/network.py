"""A convolutional network that may serve several charsets, and that knows what is no character at all."""

import json
from collections.abc import Sequence

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.session import Session
from hatlekha.imaging.normalise import Normaliser

JUNK, BLOT, BAR, PART, LETTER = NON_CHARACTERS = ("<junk>", "<blot>", "<bar>", "<part>", "<letter>")
_LOOKALIKES = {BLOT: {"٠"}, BAR: {"1", "١"}}
_TWINS = ({"8", "৪"}, {"9", "৭"}, {"0", "০", "०", "౦", "୦"})  # One shape. Only the scan could tell them apart.
_PART_WEIGHT = 0.2  # Half of one character is often the whole of another.
_OTHER_SCRIPT_WEIGHT = 0.02  # Scripts share shapes, so another script's claim counts for little.
FURTHER = "further_normalisers"
_CLEAR_LEAD, _SLIGHT_DOUBT = 3.0, 0.1
_CHUNK = 32  # Larger batches fall out of the processor's cache.


class Network:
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
        parts = [self._session(images[start : start + _CHUNK, None])[0] for start in range(0, len(images), _CHUNK)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class CharsetView:
    """A network's logits as one charset sees them."""

    def __init__(self, network: Network, labels: Sequence[str]) -> None:
        self.network = network
        outputs = network.outputs
        self.knows_labels = set(labels) <= set(outputs)
        # A network that never saw these labels can still tell writing from junk.
        own = (
            labels if self.knows_labels else [name for name in outputs if name not in NON_CHARACTERS or name == LETTER]
        )
        self.columns = np.array([outputs.index(label) for label in own])
        weights = np.full((len(outputs), 3), [0, _OTHER_SCRIPT_WEIGHT, _OTHER_SCRIPT_WEIGHT], np.float64)
        for index, name in enumerate(outputs):
            if name in NON_CHARACTERS:
                weights[index, 1:] = (
                    [_PART_WEIGHT, 1] if name == PART else not _LOOKALIKES.get(name, set()) & set(labels)
                )
            elif any(name in twins and twins & set(labels) for twins in _TWINS):
                weights[index] = [1, 0, 0]
        weights[self.columns] = [1, 0, 0]
        self._weights = weights

    def look(self, glyphs: Sequence[Ink]) -> Array:
        """The network's logits. For a glyph that it is unsure of, they are the mean over all its normalisers."""
        logits, further = self.network(glyphs), self.network.normalisers[1:]
        if not further or len(self.columns) < 2:
            return logits
        ranked = np.sort(logits[:, self.columns], axis=1)
        unsure = np.flatnonzero((ranked[:, -1] - ranked[:, -2] < _CLEAR_LEAD) | (self.doubt(logits) > _SLIGHT_DOUBT))
        if len(unsure):
            chosen = [glyphs[index] for index in unsure.tolist()]
            others = self.network.logits(np.concatenate([normaliser(chosen) for normaliser in further]))
            logits[unsure] += others.reshape(len(further), len(unsure), -1).sum(axis=0)
            logits[unsure] /= 1 + len(further)
        return logits

    def doubt(self, logits: Array, after_cutting: bool = False) -> Array:
        """The probability that each glyph is no character of this charset. After cutting, a part counts in full."""
        masses = np.exp(logits - logits.max(axis=1, keepdims=True), dtype=np.float64) @ self._weights
        foreign = masses[:, 2 if after_cutting else 1]
        return foreign / (masses[:, 0] + foreign + 1e-300)
