"""The modified quadratic discriminant function (Kimura et al.)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import read_arrays


class Mqdf:
    """Each class is a Gaussian that keeps its main axes and has one shared variance along all the others."""

    def __init__(self, artifact: bytes, classes: int) -> None:
        arrays = read_arrays(artifact)
        self._means, self._axes, self._rest = arrays["means"], arrays["axes"], arrays["rest"]
        self._gains = (1 / self._rest - 1 / arrays["variances"])[:, None]
        self._log_volumes = np.log(arrays["variances"]).sum(axis=1).reshape(classes, 1)

    def __call__(self, features: Array) -> Array:
        offsets = features - self._means[:, None]
        distances = (offsets**2).sum(axis=2) / self._rest - ((offsets @ self._axes) ** 2 * self._gains).sum(axis=2)
        return -(distances + self._log_volumes).T / 2
