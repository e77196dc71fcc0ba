"""Least root mean square error against templates (Masood)."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import read_arrays


class Templates:
    """`templates` is classes x templates x D, already multiplied by `scale`."""

    def __init__(self, artifact: bytes, classes: int) -> None:
        arrays = read_arrays(artifact)
        self._scale, self._templates = arrays["scale"], arrays["templates"].reshape(classes, -1, len(arrays["scale"]))

    def __call__(self, features: Array) -> Array:
        errors = ((features * self._scale)[:, None, None] - self._templates) ** 2
        return -np.sqrt(errors.mean(axis=3).min(axis=2))
