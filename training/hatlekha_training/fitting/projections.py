"""Learn the linear maps that stand between a descriptor and its classifier."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.extmath import randomized_svd

from hatlekha.arrays import Array
from hatlekha.features.tetrolet import decompose_level, tiling_costs, to_blocks
from hatlekha_training.fitting.artifacts import npz_bytes

_MOST_SAMPLES = 8000


def _subset(count: int, most: int, seed: int) -> Array:
    return np.random.default_rng(seed).permutation(count)[:most]


def _artifact(columns: Array, mean: Array, basis: Array) -> bytes:
    return npz_bytes(columns=columns.astype(np.int32), mean=mean.astype(np.float32), basis=basis.astype(np.float16))


def pca(features: Array, targets: Array, seed: int, dimensions: int = 100, most_columns: int = 2000) -> bytes:
    """Principal components of the columns that vary most; the rest are dead or nearly dead histogram bins."""
    rows = features[_subset(len(features), _MOST_SAMPLES, seed)]
    columns = np.sort(np.argsort(-rows.var(axis=0), kind="stable")[:most_columns])
    rows = rows[:, columns]
    mean = rows.mean(axis=0)
    return _artifact(
        columns, mean, randomized_svd(rows - mean, min(dimensions, *rows.shape), n_iter=3, random_state=seed)[2].T
    )


def _within_class_covariance(rows: Array, targets: Array, shrinkage: float) -> Array:
    """`shrinkage` is relative to the mean variance."""
    residuals = rows.copy()
    for target in np.unique(targets):
        residuals[targets == target] -= rows[targets == target].mean(axis=0)
    covariance = (residuals.T @ residuals).astype(np.float64) / len(rows)
    return covariance + (shrinkage * np.trace(covariance) / len(covariance) + 1e-9) * np.eye(len(covariance))


def discriminants(features: Array, targets: Array, seed: int, dimensions: int = 120, shrinkage: float = 1.0) -> bytes:
    """The generalised eigenvectors of the total covariance against that within classes.

    The first are Fisher's discriminants. Unlike those, there may be more of them than there are classes.
    """
    chosen = _subset(len(features), 5 * _MOST_SAMPLES, seed)
    mean = features[chosen].mean(axis=0)
    rows, width = features[chosen] - mean, features.shape[1]
    within = _within_class_covariance(rows, targets[chosen], shrinkage)
    wanted = [max(width - dimensions, 0), width - 1]
    basis = scipy.linalg.eigh(rows.T @ rows / len(rows), within, subset_by_index=wanted)[1]
    return _artifact(np.arange(width), mean, basis[:, ::-1])


def _embedding(features: Array, count: int, neighbours: int) -> Array:
    """The smoothest `count` eigenvectors of the samples' nearest-neighbour graph."""
    if len(features) < 2:
        return np.ones((len(features), 1))
    graph = kneighbors_graph(features, min(neighbours, len(features) - 1), metric="cosine")
    weights = graph.maximum(graph.T).toarray().astype(np.float32)
    scale = 1 / np.sqrt(weights.sum(axis=1))
    wanted = [max(len(features) - count, 0), len(features) - 1]
    return scipy.linalg.eigh(weights * scale * scale[:, None], subset_by_index=wanted)[1] * scale[:, None]


def _localised(embedding: Array) -> Array:
    """Turned so that each axis is large on one cluster of samples (Damle, Minden and Ying 2019). Distances stay."""
    typical = scipy.linalg.qr(embedding.T, mode="r", pivoting=True)[1][: embedding.shape[1]]
    return embedding @ scipy.linalg.polar(embedding[typical].T)[0]


def concepts(
    features: Array,
    targets: Array,
    seed: int,
    dimensions: int = 100,
    ridge: float = 1.0,
    neighbours: int = 5,
    by_class: bool = False,
    whitening: float | None = None,
) -> bytes:
    """The basis of sparse concept coding: a ridge regression onto a graph embedding (equations 15 and 16 of the paper).

    `ridge` is relative to the mean energy of a feature. `by_class` links samples only within their class, and
    makes each concept one way of writing it, which suits a tree's splits. With `whitening`, the codes vary
    alike in every direction within a class, but for that much shrinkage.
    """
    chosen = _subset(len(features), 3 * _MOST_SAMPLES if by_class else _MOST_SAMPLES // 2, seed)
    rows, owners = features[chosen], targets[chosen]
    mean = rows.mean(axis=0)
    groups = [rows[owners == target][:1200] for target in np.unique(owners)] if by_class else [rows]
    each = max(dimensions // len(groups), 1)
    embeddings = [_embedding(group, each, neighbours) for group in groups]
    if by_class:
        embeddings = list(map(_localised, embeddings))
    pulls = np.hstack([(group - mean).T @ embedding for group, embedding in zip(groups, embeddings, strict=True)])
    centred = np.vstack(groups) - mean
    gram = (centred.T @ centred).astype(np.float64)
    basis = scipy.linalg.solve(gram + ridge * np.trace(gram) / len(gram) * np.eye(len(gram)), pulls, assume_a="pos")
    if whitening is not None:
        values, vectors = np.linalg.eigh(_within_class_covariance((rows - mean) @ basis, owners, whitening))
        basis = basis @ (vectors / np.sqrt(values)) @ vectors.T
    return _artifact(np.arange(features.shape[1]), mean, basis / (np.sqrt(((centred @ basis) ** 2).mean()) + 1e-12))


def learn_tilings(images: Array, seed: int) -> list[int]:
    """For each block of each level, the tiling that is sparsest over the training images."""
    images, learnt = images[_subset(len(images), 1500, seed)], []
    while images.shape[1] >= 4:
        blocks = to_blocks(images)
        chosen = tiling_costs(blocks).sum(axis=0).argmin(axis=1)
        images = decompose_level(blocks, chosen[None])[:, 0]
        learnt += chosen.tolist()
    return learnt


PROJECTIONS: dict[str, Callable[..., bytes]] = {"pca": pca, "discriminants": discriminants, "concepts": concepts}
