"""The frozen backbone that is cut from PP-OCR's recogniser."""

import numpy as np
import onnx

from hatlekha.classifiers.session import Session
from hatlekha.recognition.backbone import CHANNELS, LAST_TENSOR, backbone_features
from hatlekha.recognition.onnx_prefix import model_prefix
from hatlekha.recognition.ppocr_models import RECOGNISER
from hatlekha.recognition.strip import HEIGHT, STRIDE


def test_our_cut_computes_what_the_onnx_librarys_does():
    whole = RECOGNISER.checked_bytes()
    extractor = onnx.utils.Extractor(onnx.shape_inference.infer_shapes(onnx.load_from_string(whole)))
    theirs = extractor.extract_model(["x"], [LAST_TENSOR]).SerializeToString()
    ours = model_prefix(whole, LAST_TENSOR, ("lines", 3, 48, "width"))
    pixels = np.random.default_rng(0).uniform(-1, 1, (2, 3, 48, 96)).astype(np.float32)
    np.testing.assert_allclose(Session(ours)(pixels)[0], Session(theirs)(pixels)[0], atol=1e-4)
    assert len(ours) < len(whole) / 5


def test_the_backbone_has_a_column_for_each_frame_of_our_own_networks():
    for frames in (5, 18, 31):
        strip = np.zeros((1, 1, HEIGHT, frames * STRIDE), np.float32)
        assert backbone_features(strip).shape == (1, CHANNELS, 5, frames)
