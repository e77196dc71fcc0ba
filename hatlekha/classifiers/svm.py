"""A one-against-one support vector machine. Its ONNX graph gives one decision for each pair of classes."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import promote
from hatlekha.classifiers.session import Session


class Svm:
    def __init__(self, artifact: bytes, classes: int) -> None:
        self._session = Session(artifact)
        first, second = np.triu_indices(classes, 1)
        pair = np.zeros((classes, classes), np.intp)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        others = ~np.eye(classes, dtype=bool)
        self._pairs = pair[others].reshape(classes, -1)
        self._signs = np.where(np.triu(others), 1, -1)[others].reshape(classes, -1).astype(np.float32)

    def __call__(self, features: Array) -> Array:
        """A class scores its narrowest margin; the label is libsvm's, by votes."""
        margins = self._session(features)[0][:, self._pairs] * self._signs
        return promote(margins.min(axis=2), (margins > 0).sum(axis=2).argmax(axis=1))
