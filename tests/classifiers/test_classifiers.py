import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import multivariate_normal
from sklearn.datasets import make_blobs
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Lasso
from sklearn.svm import LinearSVC

from hatlekha.classifiers.lasso import SparseCoder
from hatlekha.classifiers.scores import read_arrays
from hatlekha.classifiers.vote import vote
from hatlekha.store.pipeline import build_classifier
from hatlekha_training.fitting import converters
from hatlekha_training.fitting.classifiers import FITTERS
from hatlekha_training.fitting.gate import ExportMismatch
from hatlekha_training.fitting.projections import concepts
from hatlekha_training.fitting.prototypes import prototypes
from hatlekha_training.fitting.reduced_svm import fit_reduced_svm

RNG = np.random.default_rng(0)
ATOMS = RNG.normal(size=(80, 20)) / np.sqrt(20)
SIGNALS = RNG.normal(size=(5, 20)) / np.sqrt(20)


def blobs(classes, spread=5):
    features, targets = make_blobs(600, 8, centers=classes, cluster_std=spread, random_state=0)
    return features.astype(np.float32), targets


def test_the_lasso_is_scikit_learns():
    expected = Lasso(0.05 / 20, fit_intercept=False, tol=1e-10, max_iter=100_000).fit(ATOMS.T, SIGNALS.T).coef_
    np.testing.assert_allclose(SparseCoder(ATOMS, 0.05)(SIGNALS, 5000), expected, atol=1e-4)


def test_basis_pursuit_is_linprogs():
    for code, signal in zip(SparseCoder(ATOMS, 0)(SIGNALS, 8000), SIGNALS, strict=True):
        best = linprog(np.ones(160), A_eq=np.hstack([ATOMS.T, -ATOMS.T]), b_eq=signal)
        assert np.abs(code).sum() == pytest.approx(best.fun, rel=1e-3)
        np.testing.assert_allclose(code @ ATOMS, signal, atol=1e-3)


@pytest.mark.parametrize("classes", [2, 5])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("svm", {"kernel": kernel}) for kernel in ("linear", "poly", "rbf")),
        *(("neighbours", {"k": k}) for k in (1, 2, 3, 4)),
        ("reduced_svm", {"centres": 40}),
        ("tree", {}),
        ("oblique_tree", {}),
        ("forest", {"trees": 9}),
    ],
)
def test_an_export_answers_as_its_estimator(name, options, classes):
    features, targets = blobs(classes)
    fitted = FITTERS[name](features[:400], targets[:400], 0, **options)
    answers = build_classifier(fitted.spec, fitted.artifact, classes)(features[400:]).argmax(axis=1)
    np.testing.assert_array_equal(answers, fitted.estimator.predict(features[400:]))


def test_a_reduced_svm_on_every_sample_is_scikit_learns_squared_hinge_on_the_kernel_map():
    features, targets = blobs(3)
    train, test = features[:150], features[150:]
    ours = fit_reduced_svm(train, targets[:150], train, 0.01, 1.0)
    mapping = Nystroem(gamma=0.01, n_components=150, random_state=0).fit(train)
    theirs = LinearSVC(C=1.0, intercept_scaling=100, max_iter=100_000).fit(mapping.transform(train), targets[:150])
    np.testing.assert_allclose(ours.class_scores(test), theirs.decision_function(mapping.transform(test)), atol=0.05)


def test_an_oblique_tree_follows_a_slanted_border_that_a_plain_one_of_its_size_cannot():
    features = np.random.default_rng(1).normal(size=(2000, 8)).astype(np.float32)
    targets = (features.sum(axis=1) > 0).astype(int)
    oblique = FITTERS["oblique_tree"](features[:1000], targets[:1000], 0).estimator
    plain = FITTERS["tree"](features[:1000], targets[:1000], 0, leaves=len(oblique.shares)).estimator
    right = [(tree.predict(features[1000:]) == targets[1000:]).mean() for tree in (oblique, plain)]
    assert right[0] > 0.95 and right[1] < 0.8


def test_the_gate_stops_a_wrong_export(monkeypatch):
    honest = converters.neighbours_to_onnx
    monkeypatch.setattr(converters, "neighbours_to_onnx", lambda points, targets, k: honest(points, targets[::-1], k))
    with pytest.raises(ExportMismatch):
        FITTERS["neighbours"](*blobs(5), 0)


@pytest.mark.parametrize(
    ("name", "options"),
    [("templates", {}), ("templates", {"per_class": 3, "standardise": True}), ("mqdf", {"axes": 3})]
    + [("sparse", {"rule": rule, "penalty": penalty}) for rule in ("mass", "residual") for penalty in (0, 0.05)],
)
def test_npz_classifiers_part_clear_classes(name, options):
    features, targets = blobs(4, spread=1)
    features /= np.linalg.norm(features, axis=1, keepdims=True)
    fitted = FITTERS[name](features[:400], targets[:400], 0, **options)
    assert (
        build_classifier(fitted.spec, fitted.artifact, 4)(features[400:]).argmax(axis=1) == targets[400:]
    ).mean() > 0.95


def test_mqdf_with_every_axis_is_a_gaussian():
    features, targets = blobs(3)
    fitted = FITTERS["mqdf"](features, targets, 0, axes=8, rest=0.01)
    classes = [features[targets == target] for target in range(3)]
    expected = np.transpose(
        [multivariate_normal(rows.mean(axis=0), np.cov(rows.T, bias=True)).logpdf(features) for rows in classes]
    )
    np.testing.assert_allclose(
        build_classifier(fitted.spec, fitted.artifact, 3)(features) - 4 * np.log(2 * np.pi), expected, atol=0.01
    )


def test_two_unsure_voters_outvote_a_sure_one():
    unsure, sure = np.array([[1.0, 0.9, 0]]), np.array([[0.0, 9, 0]])
    assert vote([unsure, unsure, sure], [1, 1, 1]).argmax() == 0
    assert vote([unsure, unsure[:, ::-1], sure], [1, 1, 1]).argmax() == 1


def test_every_prototype_is_a_mean_of_at_least_three_samples():
    one_hot = np.repeat(np.eye(60, dtype=np.float32), 2, axis=0)
    means, owners = prototypes(one_hot, np.arange(120) // 60, np.full(120, "set"), 1000, 0)
    assert ((means > 0).sum(axis=1) >= 3).all()
    assert set(owners) == {0, 1}


def test_each_way_of_writing_a_class_gets_a_concept_of_its_own():
    ways = np.arange(360) % 6
    features = (np.eye(6)[ways] + np.random.default_rng(0).normal(0, 0.2, (360, 6))).astype(np.float32)
    learnt = read_arrays(concepts(features, ways // 3, 0, dimensions=6, neighbours=30, by_class=True))
    strengths = np.abs((np.eye(6) - learnt["mean"]) @ learnt["basis"])
    ranked = np.sort(strengths, axis=0)
    assert sorted(strengths.argmax(axis=0)) == list(range(6)) and (ranked[-1] > 2.5 * ranked[-2]).all()
