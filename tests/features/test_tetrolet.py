import numpy as np
import pytest

from hatlekha.features.tetrolet import _HAAR, tetrolet, transform
from hatlekha.features.tetrominoes import tilings

IMAGES = np.random.default_rng(0).random((3, 32, 32), np.float32)


def inverse(low, details, choices):
    for detail, chosen in zip(reversed(details), reversed(choices), strict=True):
        count, across = len(low), low.shape[1] // 2
        bands = np.concatenate([low[:, None], detail], axis=1).reshape(count, 4, across, 2, across, 2)
        cells = (bands.transpose(0, 2, 4, 3, 5, 1) @ _HAAR).reshape(count, -1, 16)
        blocks = np.take_along_axis(cells, tilings().reshape(-1, 16).argsort(axis=1)[chosen], axis=2)
        low = blocks.reshape(count, across, across, 4, 4).swapaxes(2, 3).reshape(count, 4 * across, 4 * across)
    return low


def test_there_are_117_tilings():
    assert len({frozenset(map(frozenset, tiling.tolist())) for tiling in tilings()}) == 117
    assert (np.sort(tilings().reshape(117, 16)) == np.arange(16)).all()
    assert tilings()[0].tolist() == [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, 12, 13], [10, 11, 14, 15]]


@pytest.mark.parametrize("options", [{}, {"tolerance": 0.5}, {"fixed": list(range(85))}])
def test_it_is_invertible_and_keeps_energy(options):
    np.testing.assert_allclose(inverse(*transform(IMAGES, **options)), IMAGES, atol=1e-5)
    np.testing.assert_allclose((tetrolet(IMAGES, **options) ** 2).sum(axis=1), (IMAGES**2).sum(axis=(1, 2)), rtol=1e-5)


def test_it_finds_the_tiling_that_fits_a_stroke():
    stroke = np.zeros((1, 4, 4), np.float32)
    stroke[0, 1] = 1
    assert not transform(stroke)[1][0].any()
    assert transform(stroke, fixed=[0])[1][0].any()


def test_tolerance_lowers_the_entropy_of_the_choice():
    def entropy(tolerance):
        shares = np.unique(transform(IMAGES[:1], tolerance)[2][0], return_counts=True)[1] / 64
        return -(shares * np.log2(shares)).sum()

    assert entropy(0.6) < entropy(0) - 1


def test_shrinkage_zeroes_small_details_and_spares_the_low_pass():
    plain, shrunk = tetrolet(IMAGES), tetrolet(IMAGES, shrink=0.2)
    assert (shrunk == 0).mean() > 0.2 > (plain == 0).mean()
    assert (np.abs(shrunk) <= np.abs(plain) + 1e-6).all()
    np.testing.assert_array_equal(shrunk[:, :4], plain[:, :4])
