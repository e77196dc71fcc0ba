"""Paper 003: directional patterns.

Unreduced histograms have up to 25,600 columns. Both classifiers need only inner products, so those are taken once.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.svm import SVC

from hatlekha.arrays import Array
from hatlekha.classifiers.vote import vote
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.pipelines import fit_features
from hatlekha_training.papers.as_printed import AS_GIVEN
from hatlekha_training.papers.protocol import (
    SEED,
    Material,
    Row,
    Split,
    Table,
    percent,
    scores,
    whole_set,
    with_parameters,
)
from hatlekha_training.recipes import RECIPES, Chain, feature, step

_BY_K = {
    ("ldp", 2): (88.33, 85.22, 88.75, 87.55, 88.33),
    ("ldp", 4): (93.22, 91.25, 93.42, 92.73, 93.22),
    ("ldp", 8): (92.98, 91.67, 93.28, 92.73, 92.98),
    ("gdp", 5): (93.18, 92.52, 93.43, 91.53, 93.17),
    ("gdp", 6): (93.75, 92.22, 94.05, 93.32, 93.90),
    ("gdp", 10): (93.52, 91.98, 93.88, 93.17, 93.88),
}
_BY_METHOD = {
    "ldp_gdp_ensemble": 95.62,
    "ldp_gdp_knn": 94.43,
    "gdp_knn": 94.05,
    "ldp_knn": 93.42,
    "ldp_svm": 92.85,
    "lbp_knn": 92.23,
    "gdp_svm": 90.47,
}
_PROTOCOL = "The protocol is six-fold cross-validation on all 6,000 digits of cmaterdb-3.1.1."


class _Folds:
    def __init__(self, data: Material) -> None:
        self.data, self.targets = data, data.given.targets(data.labels)
        folds = data.given.folds(6, SEED)
        self.splits: list[Split] = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(6)]
        self.truth = np.concatenate([self.targets[test] for _, test in self.splits])

    def gram(self, chain: Chain, samples: Samples) -> Array:
        features = fit_features(replace(chain, projection=None), samples, self.data.labels, SEED)[2]
        features = features[:, features.any(axis=0)]
        return features @ features.T

    def printed_gram(self, name: str, zones: int) -> Array:
        return self.gram(Chain(AS_GIVEN, (feature(name, zones=zones),), step("neighbours")), self.data.given)

    def knn(self, gram: Array, ks: tuple[int, ...] = (3,)) -> Array:
        """Predictions for each k."""
        found = []
        for train, test in self.splits:
            nearness = gram[np.ix_(test, train)] - gram.diagonal()[train] / 2
            nearest = self.targets[train][np.argsort(-nearness, axis=1, kind="stable")[:, : max(ks)]]
            found.append([np.eye(len(self.data.labels))[nearest[:, :k]].sum(axis=1).argmax(axis=1) for k in ks])
        return np.concatenate(found, axis=1)

    def svm(self, gram: Array) -> Array:
        kernel = (1 + gram / (gram.diagonal().mean() - gram.mean())) ** 2
        fitted = (
            SVC(kernel="precomputed").fit(kernel[np.ix_(train, train)], self.targets[train]) for train, _ in self.splits
        )
        return np.concatenate(
            [svm.predict(kernel[np.ix_(test, train)]) for svm, (train, test) in zip(fitted, self.splits, strict=True)]
        )

    def improved(self, method: str) -> Array:
        return np.concatenate(
            [scores(RECIPES[method].chains[0], self.data.found, self.data.labels, split) for split in self.splits]
        )


def reproduce(root: Path) -> Iterator[Table]:
    folds = _Folds(Material.of(*whole_set(root, "cmaterdb-3.1.1")))
    table, ks = (
        Table("003: k and zones", f"{_PROTOCOL} The improved features are taken here without PCA, which GDP needs."),
        (1, 2, 3, 4, 5),
    )
    for (name, zones), papers in _BY_K.items():
        printed = folds.knn(folds.printed_gram(name, zones), ks)
        improved = folds.knn(
            folds.gram(with_parameters(RECIPES[f"{name}_knn"].chains[0], zones=zones), folds.data.found), ks
        )
        for k, paper, ours, better in zip(ks, papers, printed, improved, strict=True):
            table.rows.append(
                Row(
                    f"{name.upper()} {zones} x {zones}, k = {k}",
                    paper,
                    percent(ours, folds.truth),
                    percent(better, folds.truth),
                )
            )
    yield table

    ldp, gdp = folds.printed_gram("ldp", 4), folds.printed_gram("gdp", 6)
    grams = {
        "ldp": ldp,
        "gdp": gdp,
        "lbp": folds.printed_gram("lbp", 4),
        "ldp_gdp": ldp * 56.25**2 + gdp * 25.0**2,
    }  # As counts.
    plain = {f"{name}_knn": folds.knn(gram)[0] for name, gram in grams.items()} | {
        "ldp_svm": folds.svm(ldp),
        "gdp_svm": folds.svm(gdp),
    }
    best = {method: folds.improved(method) for method in plain}
    plain["ldp_gdp_ensemble"] = np.where(plain["ldp_knn"] == plain["ldp_svm"], plain["ldp_knn"], plain["gdp_knn"])
    members = [best[method] for method in ("ldp_knn", "gdp_knn", "ldp_svm")]
    best["ldp_gdp_ensemble"] = vote(members, [float(member.std()) for member in members])
    rows = [
        Row(
            f"`{method}`", paper, percent(plain[method], folds.truth), percent(best[method].argmax(axis=1), folds.truth)
        )
        for method, paper in _BY_METHOD.items()
    ]
    yield Table("003: methods", _PROTOCOL, rows)
