"""The line network: a convolutional network, trained with CTC, that reads a line's grey pixels.

Beside each frame's token probabilities, it regresses the token's box and classifies the layout of the whole image.
"""

import json
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.scores import sigmoid, softmax
from hatlekha.classifiers.session import Session
from hatlekha.recognition.backbone import backbone_features
from hatlekha.recognition.strip import HEIGHT, MARGIN, STRIDE, to_strip, with_margins

EDGE_OUTPUTS = ("<left>", "<top>", "<right>", "<bottom>")
"""The box of the token at a frame, in strip heights: left and right from the frame, the others from the middle row."""
LAYOUT_OUTPUTS = ("<turned>", "<crowded>")
EXTRA_OUTPUTS = (*EDGE_OUTPUTS, *LAYOUT_OUTPUTS)
"""What the network outputs after its tokens."""
TURNED_BIAS = -3.0
"""The prior log-odds that a line is turned."""
TURNED_WEIGHT = 0.25
"""Each frame adds its `<turned>` output to those log-odds, with this weight."""


@dataclass(frozen=True)
class CtcOutput:
    """The network's output for one image."""

    names: tuple[str, ...]
    """The alphabet. Output 0 is the blank."""
    probabilities: Array
    """Frames x names."""
    frame_x: Array
    """Each frame's place along the line, in the image's pixels."""
    edges: Array
    """Frames x 4: the box of the token at each frame, in the image's pixels."""
    p_turned: float
    """The probability that the writing is upside down, sideways, or light on dark."""
    p_crowded: float
    """The probability that there is more than one line, or one too small to read."""

    def between(self, left: float, right: float) -> "CtcOutput":
        """The frames from `left` to `right` pixels, of which there is always at least one."""
        start = min(int(np.searchsorted(self.frame_x, left)), len(self.frame_x) - 1)
        kept = slice(start, max(int(np.searchsorted(self.frame_x, right)), start + 1))
        return replace(self, probabilities=self.probabilities[kept], frame_x=self.frame_x[kept], edges=self.edges[kept])


class LineNetwork:
    """An exported line network. Its ONNX metadata names its outputs, and its backbone if it has one."""

    def __init__(self, model: bytes) -> None:
        self._session = Session(model, has_fixed_shapes=False)
        self.outputs: list[str] = json.loads(self._session.metadata["outputs"])
        self.names = tuple(self.outputs[: -len(EXTRA_OUTPUTS)])
        self._merges: list[tuple[int, int]] = []
        self.is_told_upright = False

    def taking_lines_as_upright(self) -> "LineNetwork":
        """The same network, for images that are known to be the right way up."""
        told = copy(self)
        told.is_told_upright = True
        return told

    def merging(self, tokens: Mapping[str, str]) -> "LineNetwork":
        """The same network, with the probability of each of `tokens` that it has moved to the token that it maps to."""
        merged, index = copy(self), self.names.index
        merged._merges = [(index(source), index(target)) for source, target in tokens.items() if source in self.names]
        return merged

    def __call__(self, grey: Grey, size: tuple[float, float] | None = None) -> CtcOutput:
        """Read `grey` as one line. Places are given as if the image had the width and height of `size`."""
        width, height = size or grey.shape[::-1]
        strip = to_strip(grey)
        pixels = with_margins(strip).astype(np.float32)[None, None] / 255
        inputs = backbone_features(pixels) if "backbone" in self._session.metadata else pixels
        outputs = self._session(inputs)[0].reshape(len(self.outputs), -1).T
        count, last = len(self.names), -len(LAYOUT_OUTPUTS)
        logits, offsets, layout = outputs[:, :count], outputs[:, count:last], outputs[:, last:]
        frame_x = (np.arange(len(outputs)) + 0.5) * STRIDE - MARGIN
        edges = offsets * HEIGHT
        edges[:, ::2] += frame_x[:, None]
        edges[:, 1::2] += HEIGHT / 2
        x_scale, y_scale = width / strip.shape[1], height / HEIGHT
        edges *= (x_scale, y_scale) * 2
        p_turned = sigmoid(TURNED_WEIGHT * layout[:, 0].sum() + TURNED_BIAS)
        p_crowded = sigmoid(layout[:, 1].max())
        probabilities = softmax(logits)
        for source, target in self._merges:
            probabilities[:, target] += probabilities[:, source]
            probabilities[:, source] = 0
        return CtcOutput(self.names, probabilities, frame_x * x_scale, edges, p_turned, p_crowded)
