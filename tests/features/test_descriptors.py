import numpy as np
import pytest
from skimage import feature as reference

from hatlekha.features import FEATURES
from hatlekha.features.gdp import gradient_angles
from hatlekha.features.lbp import lbp_codes
from hatlekha.features.ldp import ldp_codes
from hatlekha.features.patterns import sobel
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.glyphs.normalise import Normaliser
from tests.support import varied

NOISE = np.random.default_rng(0).integers(0, 256, (4, 32, 32)).astype(np.float32) / 255
DIGITS = Normaliser()([find_glyph(image) for image in varied("২৪৭", 2)[0]])
WORKED = np.array([[[35, 123, 79], [16, 10, 201], [101, 56, 99]]], np.float32)


def test_the_worked_ehq_is_35():
    grid = np.zeros((1, 11, 11), np.float32)
    grid[0, [0, 0, 1, 2], [2, 3, 3, 4]] = 1
    features = FEATURES["structural"](grid)[0]
    assert len(features) == 23
    assert features[:8].tolist() == [35, 0, 0, 0, 0, 0, 0, 0]


def test_a_ring_has_cavities_and_an_empty_centre():
    ring = np.ones((1, 11, 11), np.float32)
    ring[0, 1:-1, 1:-1] = 0
    assert FEATURES["structural"](ring)[0].tolist() == [60] * 8 + [0, 7] * 4 + [27] * 6 + [0]


def test_the_worked_ldp_code_is_131():
    assert ldp_codes(WORKED / 255).item() == 131


def test_ldp_always_sets_three_bits():
    assert {int(code).bit_count() for code in np.unique(ldp_codes(DIGITS))} == {3}


def test_the_worked_gdp_angle_as_corrected():
    across, down = sobel(WORKED)
    assert (across[0, 1, 1], down[0, 1, 1]) == (412, -48)
    assert gradient_angles(WORKED / 255)[0, 1, 1] == pytest.approx(-6.645, abs=1e-3)


@pytest.mark.parametrize("cell", [4, 8])
@pytest.mark.parametrize("images", [NOISE, DIGITS], ids=["noise", "digits"])
def test_hog_is_scikit_images(images, cell):
    expected = [reference.hog(image.astype(float), 9, (cell, cell), (2, 2)) for image in images]
    np.testing.assert_allclose(FEATURES["hog"](images, cell=cell), expected, atol=1e-4)


def test_lbp_is_scikit_images():
    expected = np.array(
        [reference.local_binary_pattern(np.rint(image * 255).astype(np.uint8), 8, 1) for image in NOISE]
    )
    # Its sample points are rounded to five decimals, which can tip an all but exact tie.
    assert (lbp_codes(NOISE) == expected[:, 1:-1, 1:-1]).mean() > 0.999


def test_zernike_magnitudes_ignore_rotation():
    from scipy.ndimage import gaussian_filter, rotate

    images = gaussian_filter(np.pad(DIGITS, ((0, 0), (8, 8), (8, 8))), (0, 1.5, 1.5))
    upright = FEATURES["zernike"](images)
    assert upright.shape == (6, 90)
    np.testing.assert_allclose(FEATURES["zernike"](np.rot90(images, axes=(1, 2))), upright, atol=1e-5)
    np.testing.assert_allclose(FEATURES["zernike"](rotate(images, 37, (1, 2), reshape=False)), upright, atol=2e-3)
    assert np.abs(upright[0] - upright[-1]).max() > 0.03


@pytest.mark.parametrize("count", [1, 5, 8, 11, 32])
def test_zones_of_any_size_keep_the_mean(count):
    np.testing.assert_allclose(FEATURES["zones"](NOISE, count).mean(axis=1), NOISE.mean(axis=(1, 2)), rtol=1e-5)


def test_gradient_sends_a_ramp_to_one_direction():
    ramp = np.tile(np.linspace(0, 1, 32, dtype=np.float32), (1, 32, 1))
    assert (FEATURES["gradient"](ramp).reshape(8, -1).sum(axis=1) > 1e-4).tolist() == [True] + [False] * 7


def ramp(degrees):
    y, x = np.indices((32, 32), np.float32) / 64
    return (x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees)))[None].astype(np.float32)


def test_soft_hog_shares_a_gradient_between_its_two_nearest_bins_and_keeps_its_sign():
    votes, opposite = (FEATURES["soft_hog"](ramp(angle)).reshape(12, 8, 8)[:, 4, 4] for angle in (40, 220))
    np.testing.assert_allclose(votes[1:3] / votes.sum(), [2 / 3, 1 / 3], atol=0.01)
    np.testing.assert_allclose(opposite, np.roll(votes, 6), atol=1e-4)


def test_zernike_moments_with_their_phase_tell_a_turned_glyph_apart():
    parts, turned = (FEATURES["zernike"](images, phase=True) for images in (DIGITS, DIGITS[:, ::-1, ::-1]))
    np.testing.assert_allclose(np.hypot(*np.split(parts, 2, axis=1)), FEATURES["zernike"](DIGITS), atol=1e-6)
    assert np.abs(parts - turned).max(axis=1).min() > 0.05


@pytest.mark.parametrize(("degrees", "plane"), [(0, 0), (90, 1), (180, 2), (45, 4), (225, 6)])
def test_tetromino_moments_point_to_the_darker_side(degrees, plane):
    assert FEATURES["tetrolet_moments"](ramp(degrees))[0, :512].reshape(8, 8, 8)[:, 4, 4].argmax() == plane


@pytest.mark.parametrize("name", FEATURES)
def test_a_batch_is_its_images_one_by_one(name):
    together = FEATURES[name](DIGITS)
    assert together.dtype == np.float32
    np.testing.assert_allclose(together, np.vstack([FEATURES[name](image[None]) for image in DIGITS]), atol=1e-5)
