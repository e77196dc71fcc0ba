"""Replace samples by k-means prototypes, so that an artifact holds nobody's handwriting."""

import numpy as np
from sklearn.cluster import KMeans

from hatlekha.arrays import Array
from hatlekha.errors import InvalidData

FEWEST_MEMBERS = 3
_SHARPNESS = 15
_RATE = 0.04


def _means(rows: Array, count: int, seed: int) -> Array:
    rows = np.unique(rows, axis=0)  # Three copies of one sample are not three samples.
    if len(rows) < FEWEST_MEMBERS:
        return rows[:0]
    count = max(min(count, len(rows) // FEWEST_MEMBERS), 1)
    clusters = KMeans(count, init="random", n_init=1, max_iter=15, random_state=seed).fit(rows)
    distances = clusters.transform(rows)
    members = clusters.labels_[:, None] == np.arange(count)
    # A cluster that is too small borrows its nearest samples: dropping it would lose the rare styles.
    np.put_along_axis(members, np.argsort(distances, axis=0)[:FEWEST_MEMBERS], True, axis=0)
    return (members.T.astype(np.float32) @ rows) / members.sum(axis=0, dtype=np.float32)[:, None]


def prototypes(features: Array, targets: Array, sources: Array, count: int, seed: int) -> tuple[Array, Array]:
    """About `count` prototypes, shared evenly among sources and classes, each the mean of three or more samples."""
    groups = sorted(set(zip(targets.tolist(), sources.tolist(), strict=True)))
    means = [
        _means(features[(targets == target) & (sources == source)], count // len(groups), seed)
        for target, source in groups
    ]
    owners = np.repeat([target for target, _ in groups], [len(rows) for rows in means])
    if set(owners.tolist()) != set(targets.tolist()):
        raise InvalidData(f"Prototypes need {FEWEST_MEMBERS} different samples of every class.")
    return np.vstack(means), owners


def refine(means: Array, owners: Array, features: Array, targets: Array, seed: int, passes: int = 4) -> Array:
    """Move prototypes so that a sample's nearest one is of its class: soft learning vector quantisation."""
    rng, means, batch = np.random.default_rng(seed), means.astype(np.float32), 256
    spread = float(features.var(axis=0).sum())
    steps = max(passes * len(features) // batch, 50)
    velocity, energy = np.zeros_like(means), np.zeros_like(means)
    for step in range(steps):
        chosen = rng.integers(len(features), size=batch)
        nearness = (features[chosen] @ means.T - (means**2).sum(axis=1) / 2) * np.float32(_SHARPNESS / spread)
        anyone = np.exp((nearness - nearness.max(axis=1, keepdims=True)).clip(-30))
        own = anyone * (targets[chosen, None] == owners)
        pull = own / own.sum(axis=1, keepdims=True) - anyone / anyone.sum(axis=1, keepdims=True)
        slope = pull.T @ features[chosen] - pull.sum(axis=0)[:, None] * means
        velocity, energy = 0.9 * velocity + 0.1 * slope, 0.99 * energy + 0.01 * slope**2
        rate = _RATE * (spread / features.shape[1]) ** 0.5 * (1 - step / steps)
        means += rate * velocity / (np.sqrt(energy) + 1e-4 * spread**0.5)
    return means
