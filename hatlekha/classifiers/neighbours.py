"""k nearest neighbours. Its ONNX graph gives the squared distances and classes of the nearest few, in order."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import count_votes, promote
from hatlekha.classifiers.session import Session


class Neighbours:
    def __init__(self, artifact: bytes, classes: int, k: int = 1) -> None:
        self._session, self._classes, self._k = Session(artifact), classes, k

    def __call__(self, features: Array) -> Array:
        """A class scores by how near it comes. The label is by vote, and a tie goes to the first class."""
        squared, owners = self._session(features)
        owners = owners.astype(np.intp)
        distances = np.sqrt(np.maximum(squared, 0))
        relative = distances / (distances[:, -1:] + 1e-9)
        nearest = np.full((len(features), self._classes), 1.1, np.float32)
        np.minimum.at(nearest, (np.arange(len(features))[:, None], owners), relative)
        return promote(-nearest, count_votes(owners[:, : self._k], self._classes).argmax(axis=1))
