import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hatlekha.glyphs.normalise import Normaliser


def hook():
    glyph = np.zeros((90, 50), np.uint8)
    glyph[:3] = glyph[:, -3:] = glyph[40:43, 20:] = 255
    return glyph


@pytest.mark.parametrize(
    ("normaliser", "quarters"),
    [
        (Normaliser(), [12.5, 36.5, 0.0, 18.3]),
        (Normaliser(fit="moment", thinnest=0.09, thickest=0.12, deslant=0.5, blur=1), [26.5, 34.0, 17.9, 48.9]),
        (Normaliser(fit="moment"), [14.7, 16.2, 7.3, 26.2]),
        (Normaliser(fit="density"), [41.3, 63.6, 18.7, 78.6]),
        (Normaliser(fit="stretch"), [20.5, 60.8, 0.0, 30.7]),
    ],
)
def test_version_1_is_frozen(normaliser, quarters):
    """Every released model was fitted on these values."""
    ink = normaliser([hook()]).reshape(2, 16, 2, 16).sum(axis=(1, 3)).ravel()
    assert ink == pytest.approx(quarters, abs=0.5)


@given(st.integers(1, 300), st.integers(1, 300), st.sampled_from(["box", "moment", "density", "stretch"]))
def test_any_shape_gives_ink_within_range(height, width, fit):
    images = Normaliser(fit=fit, thickest=0.12)([np.full((height, width), 255, np.uint8)])
    assert images.shape == (1, 32, 32)
    assert images.min() >= 0 and 0 < images.max() <= 1
