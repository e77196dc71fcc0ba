"""The CTC network of stores of format 1, which reads a line's clean ink and knows only digits."""

import json
from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.session import Session

HEIGHT = 32
STRIDE = 4
"""Pixels of the strip for each frame of the output."""
MARGIN = 8
_INK_HEIGHT = 28
_WIDEST = 1200


def to_strip(ink: Ink) -> Ink:
    """A level line of ink as the network sees it."""
    zoom = _INK_HEIGHT / ink.shape[0]
    width = int(np.clip(round(ink.shape[1] * zoom), 1, _WIDEST))
    strip = cv2.resize(ink, (width, _INK_HEIGHT), interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR)
    strip = cv2.convertScaleAbs(strip, alpha=255 / max(int(strip.max()), 1))
    border = (HEIGHT - _INK_HEIGHT) // 2
    return cv2.copyMakeBorder(strip, border, border, MARGIN, MARGIN + -width % STRIDE, cv2.BORDER_CONSTANT, value=0)


class StringNetwork:
    def __init__(self, model: bytes) -> None:
        self._session = Session(model)
        self.outputs: list[str] = json.loads(self._session.metadata["outputs"])
        """Output 0 is CTC's blank."""

    def columns(self, labels: Sequence[str]) -> list[int]:
        return [self.outputs.index(label) for label in labels]

    def __call__(self, ink: Ink) -> Array:
        """Frames x outputs logits."""
        strip = to_strip(ink).astype(np.float32)[None, None] / 255
        return self._session(strip)[0].reshape(len(self.outputs), -1).T
