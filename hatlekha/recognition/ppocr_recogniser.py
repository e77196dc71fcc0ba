"""PP-OCR's recogniser, with only the outputs that Latin writing needs. Nearly all of its 18,710 are Chinese."""

import threading
from dataclasses import dataclass
from functools import cache

import cv2

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.session import Session
from hatlekha.recognition.onnx_prefix import initializer, metadata_value, model_prefix
from hatlekha.recognition.ppocr_models import RECOGNISER, as_pixels

HEIGHT = 48
STRIDE = 8
"""Pixels of its input for each frame."""
_NARROWEST = 64
_WIDEST = 1600
_TRUNK_TENSOR = "p2o.pd_op.pool2d.1.0"
_LAST_HIDDEN_TENSOR = "p2o.pd_op.transpose.8.0"
_WEIGHTS, _BIASES = "linear_8.w_0", "linear_8.b_0"
_LAST_LATIN = "ž"
_OTHER_CHARACTERS = "〇…—，、。"
_LOADING = threading.Lock()


@dataclass(frozen=True)
class _Parts:
    hidden_layers: Session
    alphabet: tuple[str, ...]
    weights: Array
    biases: Array


@cache
def _load() -> _Parts:
    model = RECOGNISER.checked_bytes()
    whole = ["", *metadata_value(model, "character").splitlines(), " "]
    kept = [output for output, name in enumerate(whole) if name <= _LAST_LATIN or name in _OTHER_CHARACTERS]
    prefix = model_prefix(model, _LAST_HIDDEN_TENSOR, (1, 3, HEIGHT, "width"), _TRUNK_TENSOR)
    return _Parts(
        Session(prefix, has_fixed_shapes=False),
        tuple(whole[output] for output in kept),
        initializer(model, _WEIGHTS).reshape(-1, len(whole))[:, kept],
        initializer(model, _BIASES)[kept],
    )


def _parts() -> _Parts:
    with _LOADING:
        return _load()


def alphabet() -> tuple[str, ...]:
    """Output 0 is the blank."""
    return _parts().alphabet


@dataclass(frozen=True)
class Frames:
    """What the recogniser computes for one line, with a row for each frame."""

    trunk: Array
    """The features of its convolutions."""
    hidden: Array
    """Those of its last hidden layer."""
    frame_width: float
    """As a share of the line's width."""

    @property
    def logits(self) -> Array:
        return self.hidden @ _parts().weights + _parts().biases


def recognise(line: Grey) -> Frames:
    """`line` is level, and dark on light."""
    width = min(max(round(line.shape[1] * HEIGHT / len(line)), STRIDE), _WIDEST)
    small = cv2.resize(line, (width, HEIGHT), interpolation=cv2.INTER_AREA if len(line) > HEIGHT else cv2.INTER_CUBIC)
    small = cv2.normalize(small, small.copy(), 0, 255, cv2.NORM_MINMAX)
    # It was fitted on lines that are padded with mid-grey.
    padded = cv2.copyMakeBorder(small, 0, 0, 0, max(_NARROWEST - width, STRIDE), cv2.BORDER_CONSTANT, value=127)
    hidden, trunk = _parts().hidden_layers(as_pixels(padded))
    return Frames(trunk[0, :, 0].T, hidden[0], padded.shape[1] / hidden.shape[1] / width)
