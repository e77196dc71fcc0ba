"""A majority vote (Aziz et al.)."""

from collections.abc import Sequence

import numpy as np

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import count_votes, promote, softmax


def vote(scores: Sequence[Array], temperatures: Sequence[float]) -> Array:
    """The majority's label. With no majority the paper follows GDP; we take the class with the most evidence."""
    evidence = np.mean(
        [np.log(softmax(member / t) + 1e-9) for member, t in zip(scores, temperatures, strict=True)], axis=0
    )
    votes = count_votes(np.stack([member.argmax(axis=1) for member in scores], axis=1), evidence.shape[1])
    return promote(evidence, np.where(votes == votes.max(axis=1, keepdims=True), evidence, -np.inf).argmax(axis=1))
