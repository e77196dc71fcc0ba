"""Small operations on N x classes scores."""

import io
import math

import numpy as np

from hatlekha.arrays import Array


def softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True), dtype=np.float64)
    return weights / weights.sum(axis=1, keepdims=True)


def promote(scores: Array, winners: Array) -> Array:
    """Lift each winner to the top. A winner by vote that the graded scores dispute ends up in a near tie."""
    rows = np.arange(len(scores))
    scores[rows, winners] = scores.max(axis=1) + 1e-4
    return scores


def count_votes(ballots: Array, classes: int) -> Array:
    """N x voters class numbers to N x classes counts."""
    return (ballots[:, :, None] == np.arange(classes)).sum(axis=1)


def read_arrays(data: bytes) -> dict[str, Array]:
    """An npz file, with float16 storage widened."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        return {name: array.astype(np.float32) if array.dtype.kind == "f" else array for name, array in stored.items()}


def sigmoid(log_odds: float) -> float:
    return 1 / (1 + math.exp(-min(max(log_odds, -30), 30)))
