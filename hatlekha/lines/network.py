"""The CTC network that reads a line's grey pixels."""

import json
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.scores import softmax
from hatlekha.classifiers.session import Session
from hatlekha.lines.strip import HEIGHT, MARGIN, STRIDE, to_strip, with_margins

EDGE_OUTPUTS = ("<left>", "<top>", "<right>", "<bottom>")
"""Of the token at a position, in strip heights: left and right from the position, the others from the middle row."""
TURNED, CROWDED = "<turned>", "<crowded>"
EXTRA_OUTPUTS = (*EDGE_OUTPUTS, TURNED, CROWDED)
TURNED_WEIGHT, TURNED_BIAS = 0.25, -3.0
"""Each position's evidence that the line is turned adds up, from the odds that any line is."""


@dataclass(frozen=True)
class Sight:
    """What the network saw in one image."""

    names: tuple[str, ...]
    chances: Array
    """Positions x names."""
    columns: Array
    """Each position's place along the line."""
    edges: Array
    """Positions x 4, in the image's pixels."""
    turned: float
    """The chance that the writing is upside down, sideways, or light on dark."""
    crowded: float
    """The chance that there is more than one line, or one too small to read."""

    def between(self, left: float, right: float) -> "Sight":
        start = min(int(np.searchsorted(self.columns, left)), len(self.columns) - 1)
        kept = slice(start, max(int(np.searchsorted(self.columns, right)), start + 1))
        return replace(self, chances=self.chances[kept], columns=self.columns[kept], edges=self.edges[kept])


def sigmoid(odds: float) -> float:
    return float(1 / (1 + np.exp(-np.clip(odds, -30, 30))))


class LineNetwork:
    def __init__(self, model: bytes) -> None:
        self._session = Session(model, has_fixed_shapes=False)
        self.outputs: list[str] = json.loads(self._session.metadata["outputs"])
        self.names = tuple(self.outputs[: -len(EXTRA_OUTPUTS)])

    def __call__(self, grey: Grey, size: tuple[float, float] | None = None) -> Sight:
        """Places are given as if the image had the width and height of `size`."""
        width, height = size or grey.shape[::-1]
        strip = to_strip(grey)
        pixels = with_margins(strip).astype(np.float32)[None, None] / 255
        outputs = self._session(pixels)[0].reshape(len(self.outputs), -1).T
        logits, edges = outputs[:, : len(self.names)], outputs[:, len(self.names) : -2] * HEIGHT
        columns = (np.arange(len(edges)) + 0.5) * STRIDE - MARGIN
        edges[:, ::2] += columns[:, None]
        edges[:, 1::2] += HEIGHT / 2
        edges *= (width / strip.shape[1], height / HEIGHT) * 2
        turned = sigmoid(TURNED_WEIGHT * outputs[:, -2].sum() + TURNED_BIAS)
        crowded = sigmoid(outputs[:, -1].max())
        return Sight(self.names, softmax(logits), columns * (width / strip.shape[1]), edges, turned, crowded)
