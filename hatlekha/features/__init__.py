"""Descriptors. Each takes N x S x S float32 images (0 paper, 1 ink) and gives an N x D matrix."""

from collections.abc import Callable

from hatlekha.arrays import Array
from hatlekha.features.gdp import gdp
from hatlekha.features.gradient import gradient
from hatlekha.features.hog import hog, soft_hog
from hatlekha.features.lbp import lbp
from hatlekha.features.ldp import ldp
from hatlekha.features.pixels import pixels
from hatlekha.features.structural import structural
from hatlekha.features.tetrolet import tetrolet
from hatlekha.features.tetrolet_moments import tetrolet_moments
from hatlekha.features.zernike import zernike
from hatlekha.features.zones import zones

_ALL: list[Callable[..., Array]] = [
    gdp,
    gradient,
    hog,
    lbp,
    ldp,
    pixels,
    soft_hog,
    structural,
    tetrolet,
    tetrolet_moments,
    zernike,
    zones,
]
FEATURES = {feature.__name__: feature for feature in _ALL}
