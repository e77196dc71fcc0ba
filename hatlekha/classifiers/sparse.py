"""The sparse representation classifier (Wright et al.; used by Khan, Al Helal and Ahmed)."""

from typing import Literal

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.lasso import SparseCoder
from hatlekha.classifiers.scores import read_arrays


class SparseRepresentation:
    """`mass` picks the class with the largest share of the code's l1 norm, as the paper does; `residual` the one
    whose atoms alone rebuild the sample best. Atoms are stored class by class."""

    def __init__(
        self,
        artifact: bytes,
        classes: int,
        penalty: float = 0.05,
        rule: Literal["mass", "residual"] = "residual",
        iterations: int = 60,
    ) -> None:
        if rule not in ("mass", "residual"):
            raise ValueError(f"the rule is 'mass' or 'residual', not {rule!r}")
        arrays = read_arrays(artifact)
        self._coder, self._rule, self._iterations = SparseCoder(arrays["atoms"], penalty), rule, iterations
        edges = np.searchsorted(arrays["classes"], np.arange(classes + 1))
        self._spans = [slice(edges[index], edges[index + 1]) for index in range(classes)]

    def __call__(self, features: Array) -> Array:
        codes = self._coder(features, self._iterations)
        if self._rule == "mass":
            mass = np.stack([np.abs(codes[:, span]).sum(axis=1) for span in self._spans], axis=1)
            return mass / (mass.sum(axis=1, keepdims=True) + 1e-12)
        rebuilt = np.stack([codes[:, span] @ self._coder.atoms[span] for span in self._spans], axis=1)
        return -np.linalg.norm(rebuilt - features[:, None], axis=2)
