"""A decision tree or a random forest. Its ONNX graph gives labels and class shares."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.session import Session


class Trees:
    def __init__(self, artifact: bytes, classes: int) -> None:
        self._session, self._floor = Session(artifact), 0.1 / classes

    def __call__(self, features: Array) -> Array:
        return np.log(self._session(features)[1].clip(0) + self._floor)
