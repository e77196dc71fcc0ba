"""A decision tree that splits by entropy along discriminant directions of the features, and not along one feature."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.special import xlogy

from hatlekha.arrays import Array

_COMMONEST = 5  # The classes of a node that its directions part.
_MOST_FOR_A_SPLIT = 20_000


@dataclass(frozen=True)
class ObliqueTree:
    """A sample goes to a node's first child if its product with the node's direction is at most the threshold."""

    directions: Array
    """Nodes x features."""
    thresholds: Array
    children: Array
    """Nodes x 2: another node, or the complement of a leaf's number."""
    shares: Array
    """Leaves x classes."""

    @property
    def classes_(self) -> Array:
        return np.arange(self.shares.shape[1])

    def predict_proba(self, features: Array) -> Array:
        places = np.zeros(len(features), np.intp)
        while len(rows := np.flatnonzero(places >= 0)):
            nodes = places[rows]
            is_over = np.einsum("ij,ij->i", features[rows], self.directions[nodes]) > self.thresholds[nodes]
            places[rows] = self.children[nodes, is_over.astype(np.intp)]
        return self.shares[~places]

    def predict(self, features: Array) -> Array:
        return self.predict_proba(features).argmax(axis=1)


def _directions(features: Array, targets: Array, shrinkage: float, spreads: Array) -> Array:
    """Features x candidates: Fisher's axes of the commonest classes, and the direction that parts each pair of them."""
    counts = np.bincount(targets)
    classes = [features[targets == one] for one in np.argsort(-counts, kind="stable")[:_COMMONEST] if counts[one]]
    means, sizes = np.array([rows.mean(axis=0) for rows in classes]), np.array([len(rows) for rows in classes])
    residuals = np.vstack([rows - mean for rows, mean in zip(classes, means, strict=True)]).astype(np.float64)
    within = residuals.T @ residuals + np.diag(shrinkage * spreads)
    centred = (means - sizes @ means / sizes.sum()) * np.sqrt(sizes)[:, None]
    axes = scipy.linalg.eigh(centred.T @ centred, within)[1][:, 1 - len(classes) :]
    first, second = np.triu_indices(len(classes), 1)
    directions = np.hstack([axes, np.linalg.solve(within, (means[first] - means[second]).T)])
    return (directions / (np.abs(directions).max(axis=0) + 1e-30)).astype(np.float16).astype(np.float32)


def _best_split(values: Array, targets: Array, smallest_leaf: int) -> tuple[float, float]:
    """The entropy that is left by the best threshold on `values`, summed over the samples, and that threshold."""
    order = np.argsort(values, kind="stable")
    ordered, present = values[order], np.unique(targets)
    running = np.cumsum(targets[order, None] == present, axis=0)
    # A few hundred evenly spaced cuts are as good as all of them.
    cuts = np.arange(smallest_leaf - 1, len(values) - smallest_leaf, max(len(values) // 400, 1))
    if not len(cuts := cuts[ordered[cuts + 1] > ordered[cuts]]):
        return np.inf, 0.0
    sides = np.stack([running[cuts], running[-1] - running[cuts]])
    entropies = (xlogy(sides.sum(axis=2), sides.sum(axis=2)) - xlogy(sides, sides).sum(axis=2)).sum(axis=0)
    cut = cuts[entropies.argmin()]
    return float(entropies.min()), float(ordered[cut : cut + 2].mean())


def grow_oblique_tree(features: Array, targets: Array, seed: int, smallest_leaf: int, shrinkage: float) -> ObliqueTree:
    """`shrinkage` is the number of samples' worth of unrelated features that steadies each node's covariance."""
    rng, spreads, classes = np.random.default_rng(seed), features.var(axis=0) + 1e-6, int(targets.max()) + 1
    directions, thresholds, children, shares = list[Array](), list[float](), list[list[int]](), list[Array]()

    def grown(rows: Array, may_end: bool = True) -> int:
        counts, entropy = np.bincount(targets[rows], minlength=classes), np.inf
        direction, threshold = np.zeros(features.shape[1], np.float32), 0.0
        if len(rows) >= 2 * smallest_leaf and len(rows) - counts.max() >= max(smallest_leaf // 3, 1):
            some = rng.permutation(rows)[:_MOST_FOR_A_SPLIT]
            candidates = _directions(features[some], targets[some], shrinkage, spreads).T
            splits = [_best_split(features[some] @ one, targets[some], smallest_leaf) for one in candidates]
            best = min(range(len(splits)), key=splits.__getitem__)
            direction, (entropy, threshold) = candidates[best], splits[best]
        if not np.isfinite(entropy) and may_end:
            shares.append(counts / len(rows))
            return ~(len(shares) - 1)
        node, is_over = len(thresholds), features[rows] @ direction > threshold
        directions.append(direction)
        thresholds.append(threshold)
        children.append([])
        children[node] += [grown(side if len(side) else rows[:1]) for side in (rows[~is_over], rows[is_over])]
        return node

    grown(np.arange(len(targets)), may_end=False)
    normals, offsets, leaves = (np.array(part, np.float32) for part in (directions, thresholds, shares))
    return ObliqueTree(normals, offsets, np.array(children), leaves)
