"""A reduced RBF support vector machine: every sample shapes the boundary, and its kernel stands on a few centres.

It is one against the rest with the squared hinge loss, solved in the primal. libsvm would take hours on a hundred
thousand samples of 60 classes, and keep weights for 1,770 pairs.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.optimize import minimize

from hatlekha.arrays import Array

_ITERATIONS = 40


def rbf_kernel(features: Array, centres: Array, gamma: float) -> Array:
    kernel = features @ (centres.T * np.float32(2 * gamma))
    kernel -= gamma * (features**2).sum(axis=1, keepdims=True)
    kernel -= gamma * (centres**2).sum(axis=1)
    return np.exp(kernel, out=kernel)


@dataclass(frozen=True)
class ReducedSvm:
    centres: Array
    gamma: float
    weights: Array
    """Centres x classes."""
    offsets: Array

    @property
    def classes_(self) -> Array:
        return np.arange(len(self.offsets))

    def class_scores(self, features: Array) -> Array:
        return rbf_kernel(features, self.centres, self.gamma) @ self.weights + self.offsets

    def decision_function(self, features: Array) -> Array:
        """One for each pair of classes, positive for the first."""
        scores, (first, second) = self.class_scores(features), np.triu_indices(len(self.offsets), 1)
        return scores[:, first] - scores[:, second]

    def predict(self, features: Array) -> Array:
        return self.class_scores(features).argmax(axis=1)


def fit_reduced_svm(features: Array, targets: Array, centres: Array, gamma: float, cost: float) -> ReducedSvm:
    kernel, signs = rbf_kernel(features, centres, gamma), 2 * np.eye(targets.max() + 1, dtype=np.float32)[targets] - 1
    mean = kernel.mean(axis=0)
    kernel -= mean
    penalty = (rbf_kernel(centres, centres, gamma) + 1e-4 * np.eye(len(centres))) / (2 * cost)
    # Whitened by its curvature when a tenth of the samples are within the margin, it converges in few steps.
    some = kernel[:: max(len(kernel) // (8 * len(centres)), 1)]
    curvature = (some.T @ some) * (0.1 * len(kernel) / len(some)) + penalty
    root = scipy.linalg.cholesky(curvature + 1e-6 * np.trace(curvature) / len(centres) * np.eye(len(centres)))
    whitening = scipy.linalg.solve_triangular(root, np.eye(len(centres))).astype(np.float32)
    offset_scale, penalty = (0.1 * len(kernel)) ** -0.5, penalty.astype(np.float32)

    def unpacked(values: Array) -> tuple[Array, Array]:
        matrix = values.reshape(len(centres) + 1, -1).astype(np.float32)
        return whitening @ matrix[1:], offset_scale * matrix[0] + signs.mean(axis=0)

    def loss(values: Array) -> tuple[float, Array]:
        weights, offsets = unpacked(values)
        errors, pull = signs * np.maximum(1 - signs * (kernel @ weights + offsets), 0), penalty @ weights
        slope = np.vstack([-offset_scale * errors.sum(axis=0), whitening.T @ (pull - kernel.T @ errors)])
        return float((errors**2).sum(dtype=np.float64) + (weights * pull).sum()), 2 * slope.ravel().astype(np.float64)

    start = np.zeros((len(centres) + 1) * signs.shape[1])
    weights, offsets = unpacked(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS}).x)
    return ReducedSvm(centres, gamma, weights, offsets - mean @ weights)
