"""The first layers of PP-OCR's recogniser, as a frozen backbone under a line network of ours.

They know no Bangla, but they have seen far more strokes and paper than we have. Their weights stay in PP-OCR's file.
"""

from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.session import Session
from hatlekha.recognition.onnx_prefix import model_prefix
from hatlekha.recognition.ppocr_models import RECOGNISER
from hatlekha.recognition.strip import HEIGHT

CHANNELS = 192
LAST_TENSOR = "Add.89"
"""A network that takes these features, and not pixels, has this name as the `backbone` in its metadata."""


@cache
def _session() -> Session:
    backbone = model_prefix(RECOGNISER.checked_bytes(), LAST_TENSOR, ("strips", 3, HEIGHT, "width"))
    return Session(backbone, has_fixed_shapes=False)


def backbone_features(pixels: Array) -> Array:
    """N x CHANNELS x 5 x frames, for N x 1 x HEIGHT x width strips in which paper is 0 and ink is 1."""
    return _session()(np.repeat(1 - 2 * pixels, 3, axis=1))[0]
