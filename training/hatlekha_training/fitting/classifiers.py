"""Fit each kind of classifier on a feature matrix, and export it behind the gate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.kernel_approximation import Nystroem
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from hatlekha.arrays import Array
from hatlekha.classifiers.session import Session
from hatlekha.store.manifest import ClassifierSpec
from hatlekha.store.pipeline import build_classifier
from hatlekha_training.fitting import converters
from hatlekha_training.fitting.artifacts import npz_bytes
from hatlekha_training.fitting.gate import check_agreement, check_labels
from hatlekha_training.fitting.oblique_tree import grow_oblique_tree
from hatlekha_training.fitting.prototypes import prototypes
from hatlekha_training.fitting.reduced_svm import fit_reduced_svm

_PROBES = 400
_SAMPLES_A_CENTRE = 12


@dataclass(frozen=True)
class Fitted:
    spec: ClassifierSpec
    artifact: bytes
    estimator: Any = None
    """The scikit-learn estimator, where there is one."""


def _storable(features: Array) -> Array:
    """Fitting on float16 values lets the artifact store them with no loss."""
    return features.astype(np.float16).astype(np.float32)


def _gated(fitted: Fitted, features: Array, expect: Callable[[Array], Array], output: int) -> Fitted:
    rng = np.random.default_rng(0)
    # Blends of two samples: the samples themselves would never come near a boundary.
    share = rng.random((_PROBES, 1), np.float32) ** 3
    probes = features[rng.integers(len(features), size=_PROBES)] * (1 - share)
    probes += features[rng.integers(len(features), size=_PROBES)] * share
    raw = Session(fitted.artifact)(probes)[output]
    expected = expect(probes)
    check_agreement(expected, raw[:, : expected.shape[1]], tolerance=2e-3)
    scores = build_classifier(fitted.spec, fitted.artifact, len(fitted.estimator.classes_))(probes)
    labels = fitted.estimator.predict(probes)
    is_tied = scores[np.arange(_PROBES), labels] >= scores.max(axis=1) - 1e-6
    check_labels(labels, np.where(is_tied, labels, scores.argmax(axis=1)))
    return fitted


def svm(
    features: Array,
    targets: Array,
    seed: int,
    kernel: str = "linear",
    cost: float = 1.0,
    gamma: float = 1.0,
    landmarks: Array | None = None,
) -> Fitted:
    """`gamma` is relative to the features' total variance. The polynomial kernel is quadratic.

    With `landmarks`, every sample shapes the boundary, but the kernel is centred on the landmarks alone (Nyström).
    """
    if kernel not in ("linear", "poly", "rbf"):
        raise ValueError(f"the kernel is 'linear', 'poly' or 'rbf', not {kernel!r}")
    shape = {"kernel": kernel, "gamma": gamma / (float(features.var(axis=0).sum()) + 1e-12), "degree": 2, "coef0": 1}
    estimator = SVC(C=cost, cache_size=1000, decision_function_shape="ovo", **shape)
    if landmarks is None or kernel == "linear":
        artifact = converters.svm_to_onnx(estimator.fit(_storable(features), targets))
    else:
        landmarks = np.unique(_storable(landmarks), axis=0).astype(np.float64)
        nystroem = Nystroem(n_components=len(landmarks), random_state=seed, **shape).fit(landmarks)
        estimator.set_params(kernel="linear").fit(nystroem.transform(features), targets)
        artifact, estimator = converters.svm_to_onnx(estimator, nystroem), make_pipeline(nystroem, estimator)
    fitted = Fitted(ClassifierSpec(kind="svm"), artifact, estimator)
    sign = -1 if len(estimator.classes_) == 2 else 1
    return _gated(
        fitted, features, lambda probes: sign * estimator.decision_function(probes).reshape(len(probes), -1), 0
    )


def reduced_svm(
    features: Array,
    targets: Array,
    seed: int,
    centres: int = 3000,
    cost: float = 10.0,
    gamma: float = 1.0,
    landmarks: Array | None = None,
) -> Fitted:
    """An RBF SVM on so many k-means `centres`, or on `landmarks`. `gamma` is relative to the total variance."""
    if landmarks is None:
        some = np.random.default_rng(seed).permutation(len(features))[: _SAMPLES_A_CENTRE * centres]
        landmarks = prototypes(features[some], targets[some], np.zeros(len(some)), centres, seed)[0]
    gamma /= float(features.var(axis=0).sum()) + 1e-12
    estimator = fit_reduced_svm(features, targets, np.unique(_storable(landmarks), axis=0), gamma, cost)
    fitted = Fitted(ClassifierSpec(kind="svm"), converters.reduced_svm_to_onnx(estimator), estimator)
    return _gated(fitted, features, estimator.decision_function, 0)


def neighbours(features: Array, targets: Array, seed: int, k: int = 3) -> Fitted:
    points = _storable(features)
    estimator = KNeighborsClassifier(k, algorithm="brute").fit(points, targets)
    spec = ClassifierSpec(kind="neighbours", parameters={"k": k})
    fitted = Fitted(spec, converters.neighbours_to_onnx(points, targets, k), estimator)
    return _gated(fitted, features, lambda probes: estimator.kneighbors(probes)[0] ** 2, 0)


def tree(features: Array, targets: Array, seed: int, leaves: int | None = None, smallest_leaf: int = 1) -> Fitted:
    options = {"max_leaf_nodes": leaves, "min_samples_leaf": smallest_leaf, "random_state": seed}
    estimator = DecisionTreeClassifier(criterion="entropy", **options).fit(features, targets)
    fitted = Fitted(ClassifierSpec(kind="trees"), converters.trees_to_onnx(estimator), estimator)
    return _gated(fitted, features, estimator.predict_proba, 1)


def oblique_tree(features: Array, targets: Array, seed: int, smallest_leaf: int = 8, shrinkage: float = 3.0) -> Fitted:
    estimator = grow_oblique_tree(features, targets, seed, smallest_leaf, shrinkage)
    fitted = Fitted(ClassifierSpec(kind="trees"), converters.oblique_tree_to_onnx(estimator), estimator)
    return _gated(fitted, features, estimator.predict_proba, 1)


def forest(
    features: Array,
    targets: Array,
    seed: int,
    trees: int = 100,
    leaves: int | None = None,
    tried: int | None = None,
    resample: bool = True,
) -> Fitted:
    """`tried` is how many features a split chooses among. Each tree has one vote, as in Breiman's forest."""
    options = {"max_leaf_nodes": leaves, "max_features": tried or "sqrt", "bootstrap": resample, "random_state": seed}
    estimator = RandomForestClassifier(trees, **options).fit(features, targets)
    for shares in (member.tree_.value for member in estimator.estimators_):
        shares[:, 0] = np.eye(shares.shape[2])[shares[:, 0].argmax(axis=1)]
    fitted = Fitted(ClassifierSpec(kind="trees"), converters.votes_to_onnx(estimator), estimator)
    return _gated(fitted, features, estimator.predict_proba, 1)


def templates(features: Array, targets: Array, seed: int, per_class: int = 1, standardise: bool = False) -> Fitted:
    """Templates are means of handwriting; the paper takes them from printed digits."""
    scale = 1 / (features.std(axis=0) + 1e-6) if standardise else np.ones(features.shape[1], np.float32)
    classes = [features[targets == target] * scale for target in np.unique(targets)]
    count = max(min(per_class, *(len(np.unique(rows, axis=0)) // 10 for rows in classes)), 1)
    centres = np.array([KMeans(count, n_init=1, random_state=seed).fit(rows).cluster_centers_ for rows in classes])
    return Fitted(ClassifierSpec(kind="templates"), npz_bytes(scale=scale, templates=centres.astype(np.float32)))


def mqdf(features: Array, targets: Array, seed: int, axes: int = 40, rest: float = 0.4) -> Fitted:
    """`rest` is the variance given to the minor axes, relative to the mean variance."""
    classes = [features[targets == target].astype(np.float64) for target in np.unique(targets)]
    spectra = [np.linalg.eigh(np.cov(rows.T, bias=True)) for rows in classes]
    floor = rest * np.mean([values for values, _ in spectra]) + 1e-12
    arrays = {
        "means": [rows.mean(axis=0) for rows in classes],
        "axes": [vectors[:, -axes:] for _, vectors in spectra],
        "variances": [np.maximum(values[-axes:], floor) for values, _ in spectra],
        "rest": floor,
    }
    return Fitted(
        ClassifierSpec(kind="mqdf"), npz_bytes(**{name: np.array(value, np.float32) for name, value in arrays.items()})
    )


def sparse(
    features: Array,
    targets: Array,
    seed: int,
    penalty: float = 0.05,
    rule: Literal["mass", "residual"] = "residual",
    iterations: int = 60,
) -> Fitted:
    order = np.argsort(targets, kind="stable")
    atoms = features[order] / (np.linalg.norm(features[order], axis=1, keepdims=True) + 1e-12)
    spec = ClassifierSpec(kind="sparse", parameters={"penalty": penalty, "rule": rule, "iterations": iterations})
    return Fitted(spec, npz_bytes(atoms=atoms.astype(np.float16), classes=targets[order].astype(np.int32)))


_ALL: list[Callable[..., Fitted]] = [svm, reduced_svm, neighbours, tree, oblique_tree, forest, templates, mqdf, sparse]
FITTERS = {fitter.__name__: fitter for fitter in _ALL}
