"""scikit-learn estimators to ONNX. SVMs, neighbours and forests get graphs of our own: skl2onnx's are large or slow."""

from collections import defaultdict
from typing import Any

import numpy as np
from onnx import TensorProto, numpy_helper

from hatlekha.arrays import Array
from hatlekha_training.fitting.graph import ML_DOMAIN, OPSET, Graph
from hatlekha_training.fitting.oblique_tree import ObliqueTree
from hatlekha_training.fitting.reduced_svm import ReducedSvm

_NEAREST_KEPT = 30


def _compact(values: Array) -> Array:
    """float16 where that loses nothing."""
    small = values.astype(np.float16)
    return small if np.array_equal(small, values) else values.astype(np.float32)


def _squared_distances(graph: Graph, points: Array) -> str:
    cross = graph.add(
        "Gemm", graph.INPUT, graph.constant(_compact(points.T)), graph.constant((points**2).sum(axis=1)), alpha=-2.0
    )
    return graph.add("Add", cross, graph.add("ReduceSumSquare", graph.INPUT, axes=[1]))


def neighbours_to_onnx(points: Array, targets: Array, k: int) -> bytes:
    graph = Graph()
    count = graph.constant(np.array([min(max(k, _NEAREST_KEPT), len(points))]))
    distances, indices = graph.add_many("TopK", 2, _squared_distances(graph, points), count, largest=0)
    owners = graph.add("Gather", graph.constant(targets.astype(np.float32)), indices)
    return graph.finish([None, points.shape[1]], [distances, owners])


def _rbf(graph: Graph, gamma: float, vectors: Array) -> str:
    return graph.add("Exp", graph.add("Mul", _squared_distances(graph, vectors), graph.constant(np.array([-gamma]))))


def _kernel(graph: Graph, svm: Any, vectors: Array) -> str:
    if svm.kernel == "rbf":
        return _rbf(graph, svm.gamma, vectors)
    offset = graph.constant(np.array([float(svm.coef0)]))
    base = graph.add("Gemm", graph.INPUT, graph.constant(_compact(vectors.T)), offset, alpha=float(svm.gamma))
    return graph.add("Pow", base, graph.constant(np.array([float(svm.degree)])))


def svm_to_onnx(svm: Any, nystroem: Any = None) -> bytes:
    """One decision for each pair of classes, positive for the first. `nystroem` maps before a linear SVM."""
    graph, classes = Graph(), len(svm.classes_)
    sign = -1 if classes == 2 else 1  # scikit-learn flips libsvm's sign for two classes.
    if nystroem is not None:
        kernels = _kernel(graph, nystroem, nystroem.components_)
        decisions = graph.add("MatMul", kernels, graph.constant(sign * (svm.coef_ @ nystroem.normalization_).T))
    elif svm.kernel == "linear":
        decisions = graph.add("MatMul", graph.INPUT, graph.constant(sign * svm.coef_.T))
    else:
        blocks = graph.add_many(
            "Split",
            classes,
            _kernel(graph, svm, svm.support_vectors_),
            graph.constant(svm.n_support_.astype(np.int64)),
            axis=1,
        )
        weights = np.split(sign * svm.dual_coef_.T, np.cumsum(svm.n_support_)[:-1])
        halves = [graph.add("MatMul", kernel, graph.constant(own)) for kernel, own in zip(blocks, weights, strict=True)]
        joined = graph.add("Concat", *halves, axis=1)
        first, second = np.triu_indices(classes, 1)
        columns = first * (classes - 1) + second - 1, second * (classes - 1) + first
        decisions = graph.add("Add", *(graph.add("Gather", joined, graph.constant(index), axis=1) for index in columns))
    return graph.finish(
        [None, (nystroem or svm).n_features_in_], [graph.add("Add", decisions, graph.constant(sign * svm.intercept_))]
    )


def reduced_svm_to_onnx(svm: ReducedSvm) -> bytes:
    """As a decision for each pair of classes, which the difference of their scores is."""
    graph = Graph()
    scores = graph.add(
        "Gemm", _rbf(graph, svm.gamma, svm.centres), graph.constant(svm.weights), graph.constant(svm.offsets)
    )
    sides = (
        graph.add("Gather", scores, graph.constant(index), axis=1) for index in np.triu_indices(len(svm.offsets), 1)
    )
    return graph.finish([None, svm.centres.shape[1]], [graph.add("Sub", *sides)])


def _tree_ensemble(graph: Graph, source: str, thresholds: Array, leaves: Array, **attributes: Any) -> str:
    return graph.add(
        "TreeEnsemble",
        source,
        domain=ML_DOMAIN,
        nodes_modes=numpy_helper.from_array(np.zeros(len(thresholds), np.uint8)),
        nodes_splits=numpy_helper.from_array(thresholds.astype(np.float32)),
        leaf_weights=numpy_helper.from_array(leaves.astype(np.float32)),
        **attributes,
    )


def oblique_tree_to_onnx(tree: ObliqueTree) -> bytes:
    """An ordinary tree over the products with every node's direction, which gives the number of its leaf."""
    graph, sides = Graph(), {}
    for side, children in zip(("true", "false"), tree.children.T, strict=True):
        sides[f"nodes_{side}nodeids"] = np.maximum(children, ~children).tolist()
        sides[f"nodes_{side}leafs"] = (children < 0).astype(int).tolist()
    leaf = _tree_ensemble(
        graph,
        graph.add("MatMul", graph.INPUT, graph.constant(_compact(tree.directions.T))),
        tree.thresholds,
        np.arange(len(tree.shares)),
        n_targets=1,
        tree_roots=[0],
        nodes_featureids=list(range(len(tree.thresholds))),
        leaf_targetids=[0] * len(tree.shares),
        **sides,
    )
    shares = graph.add("GatherND", graph.constant(tree.shares), graph.add("Cast", leaf, to=TensorProto.INT64))
    return graph.finish([None, tree.directions.shape[1]], [graph.add("Identity", shares), shares])


def votes_to_onnx(forest: Any) -> bytes:
    """Each tree votes for one class. All leaves of a class are then one, at a tenth of skl2onnx's size."""
    columns: dict[str, list[int]] = defaultdict(list)
    roots: list[int] = []
    thresholds: list[float] = []
    for tree in (estimator.tree_ for estimator in forest.estimators_):
        is_leaf, votes = tree.children_left < 0, tree.value[:, 0].argmax(axis=1)
        roots.append(len(thresholds))
        numbers = np.where(is_leaf, votes, len(thresholds) + np.cumsum(~is_leaf) - 1)
        # A tree that is one leaf still needs a split, whose two sides are then that leaf.
        splits = np.flatnonzero(~is_leaf) if len(is_leaf) > 1 else np.array([0])
        for side, children in (("true", tree.children_left), ("false", tree.children_right)):
            columns[f"nodes_{side}nodeids"] += numbers[children[splits]].tolist()
            columns[f"nodes_{side}leafs"] += is_leaf[children[splits]].astype(int).tolist()
        columns["nodes_featureids"] += tree.feature[splits].clip(0).tolist()
        thresholds += tree.threshold[splits].tolist()
    graph, classes = Graph(), len(forest.classes_)
    weights, targets = np.full(classes, 1 / len(roots)), {"n_targets": classes, "leaf_targetids": list(range(classes))}
    shares = _tree_ensemble(graph, graph.INPUT, np.array(thresholds), weights, tree_roots=roots, **targets, **columns)
    # The shares come second, where skl2onnx puts them.
    return graph.finish([None, forest.n_features_in_], [graph.add("Identity", shares), shares])


def trees_to_onnx(estimator: Any) -> bytes:
    from skl2onnx import convert_sklearn
    from skl2onnx.common.data_types import FloatTensorType

    source = [(Graph.INPUT, FloatTensorType([None, estimator.n_features_in_]))]
    model = convert_sklearn(
        estimator, "hatlekha", source, options={"zipmap": False}, target_opset={"": OPSET, "ai.onnx.ml": 3}
    )
    # skl2onnx lists the operator sets in an order that varies from run to run.
    model.opset_import.sort(key=lambda entry: (entry.domain, entry.version))
    return bytes(model.SerializeToString())
