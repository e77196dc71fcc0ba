"""Paper 004: Tetrolets and sparse concept coding."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pywt
from sklearn.decomposition import MiniBatchSparsePCA

from hatlekha.arrays import Array
from hatlekha.classifiers.lasso import SparseCoder
from hatlekha.classifiers.scores import read_arrays
from hatlekha.store.pipeline import Pipeline, build_classifier, in_chunks
from hatlekha_training.data.loading import find_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.classifiers import FITTERS
from hatlekha_training.fitting.pipelines import fit_features
from hatlekha_training.fitting.projections import concepts
from hatlekha_training.papers.as_printed import AS_PRINTED
from hatlekha_training.papers.protocol import SEED, Material, Row, Split, Table, percent, whole_set
from hatlekha_training.progress import progress
from hatlekha_training.recipes import LEARNT, RECIPES, Chain, Step, feature, step

_KINDS = ("nn", "svm", "rf", "mqdf")
_SETS = {  # Samples to fit on, splits, and the paper's figure for each classifier.
    "cmaterdb-3.1.1": (4000, 5, (98.44, 98.20, 97.63, 97.16)),
    "cmaterdb-3.2.1": (2000, 5, (98.96, 97.15, 97.38, 96.54)),
    "cmaterdb-3.3.1": (2000, 5, (98.62, 98.47, 97.71, 96.80)),
    "cmaterdb-3.4.1": (2000, 5, (98.92, 99.00, 98.46, 98.25)),
    "cmaterdb-3.1.2-large": (12000, 1, (94.78, 92.15, 90.58, 88.33)),
    "mnist": (60000, 1, (99.23, 99.27, 99.40, 98.98)),
}
_MOST_FOR_SVM_AND_FOREST = 12_000
_PRINTED, _IMPROVED = (recipes["tetrolet_scc_nn"].chains[0] for recipes in (AS_PRINTED, RECIPES))
_PRINTED_CLASSIFIERS, _CLASSIFIERS = (
    [recipes[f"tetrolet_scc_{kind}"].chains[0].classifier for kind in _KINDS] for recipes in (AS_PRINTED, RECIPES)
)


def _classify(classifier: Step, train: Array, targets: Array, test: Array) -> Array:
    if classifier.name in ("svm", "forest"):
        train, targets = train[:_MOST_FOR_SVM_AND_FOREST], targets[:_MOST_FOR_SVM_AND_FOREST]
    fitted = FITTERS[classifier.name](train, targets, SEED, **classifier.options)
    score = build_classifier(fitted.spec, fitted.artifact, len(np.unique(targets)))
    return np.concatenate([score(part).argmax(axis=1) for part in np.array_split(test, len(test) // 200 + 1)])


def _run(chain: Chain, samples: Samples, labels: list[str], split: Split, classifiers: Sequence[Step]) -> list[float]:
    spec, files, train = fit_features(chain, samples[split[0]], labels, SEED)
    test, targets = (
        in_chunks(Pipeline(spec, files, len(labels)).features, list(samples.images[split[1]])),
        samples.targets(labels),
    )
    return [
        percent(_classify(classifier, train, targets[split[0]], test), targets[split[1]]) for classifier in classifiers
    ]


def _both(data: Material, split: Split, **changes: object) -> list[float]:
    """Nearest neighbour, as printed and as improved, with the same change to each."""
    chains = [replace(chain, **changes) for chain in (_PRINTED, _IMPROVED)]  # type: ignore[arg-type]
    return [
        _run(chain, samples, data.labels, split, _CLASSIFIERS[:1])[0]
        for chain, samples in zip(chains, (data.given, data.found), strict=True)
    ]


def _data_sets(root: Path) -> Table:
    table = Table(
        "004: data sets and classifiers",
        "Each figure is the mean of five random splits of the paper's sizes. There is one split for the letters "
        "and mnist, where the SVM and the forest are fitted on at most 12,000 samples. "
        "The ISI and IITBBS sets cannot be had. Our cmaterdb-3.3.1 is a 28-pixel copy.",
    )
    table.protocol += " The improved recipe runs here without the distorted copies that `fit` adds."
    for name, (training, count, papers) in _SETS.items():
        if find_set(root, name) is None:
            table.protocol += f" {name} was not found, and is left out."
            continue
        data = Material.of(*whole_set(root, name))
        runs = [
            [
                _run(_PRINTED, data.given, data.labels, split, _PRINTED_CLASSIFIERS),
                _run(_IMPROVED, data.found, data.labels, split, _CLASSIFIERS),
            ]
            for split in progress(data.splits(training, count), name, count)
        ]
        for kind, paper, printed, improved in zip(
            _KINDS, papers, *np.mean(runs, axis=0).round(2).tolist(), strict=True
        ):
            table.rows.append(Row(f"{name}, {kind.upper()}", paper, printed, improved))
    return table


def _variant(data: Material, split: Split, variant: str) -> list[float]:
    """The comparisons that no recipe can express."""
    figures, targets = [], data.given.targets(data.labels)
    for chain, samples in ((_PRINTED, data.given), (_IMPROVED, data.found)):
        assert chain.projection is not None
        if variant == "daubechies":
            bands = pywt.wavedec2(chain.normaliser(list(samples.images)), "db2", "periodization", 3)
            rows = pywt.coeffs_to_array(bands, axes=(-2, -1))[0].reshape(len(samples), -1)
        else:
            spec, files, _ = fit_features(
                replace(chain, projection=None, unit_length=None), samples[split[0]], data.labels, SEED
            )
            rows = in_chunks(Pipeline(spec, files, len(data.labels)).features, list(samples.images))
        if variant == "sparse_pca":
            learner = MiniBatchSparsePCA(64, alpha=0.1, max_iter=2, batch_size=64, method="cd", random_state=SEED)
            codes = learner.fit(rows[split[0][:1000]]).transform(rows)
        else:
            learnt = read_arrays(concepts(rows[split[0]], targets[split[0]], SEED, **chain.projection.options))
            rows, atoms = rows - learnt["mean"], learnt["basis"].T
            codes = rows @ atoms.T
            if variant == "lasso":
                atoms = atoms / np.linalg.norm(atoms, axis=1, keepdims=True)
                codes[split[0]] = SparseCoder(atoms, 0.01)(rows[split[0]], 100)
        codes = (codes / (np.linalg.norm(codes, chain.unit_length, axis=1, keepdims=True) + 1e-12)).astype(np.float32)
        figures.append(
            percent(_classify(_CLASSIFIERS[0], codes[split[0]], targets[split[0]], codes[split[1]]), targets[split[1]])
        )
    return figures


def reproduce(root: Path) -> Iterator[Table]:
    yield _data_sets(root)
    data = Material.of(*whole_set(root, "cmaterdb-3.1.1"))
    split = next(data.splits(4000, 1))
    protocol = (
        "These use the nearest neighbour, on one split of cmaterdb-3.1.1 into 4,000 and 2,000. "
        "The paper gives these only in charts that we do not have."
    )
    table = Table("004: number of concepts", protocol)
    for count in (64, 100, 200, 300, 400):
        figures = []
        for chain, samples in ((_PRINTED, data.given), (_IMPROVED, data.found)):
            assert chain.projection is not None
            sized = replace(chain, projection=Step("concepts", chain.projection.options | {"dimensions": count}))
            figures += _run(sized, samples, data.labels, split, _CLASSIFIERS[:1])
        table.rows.append(Row(f"{count} concepts", None, *figures))
    yield table
    comparisons = {
        "adaptive Tetrolets + SCC": _both(data, split, features=(feature("tetrolet"),)),
        "adaptive Tetrolets with shrinkage + SCC": _both(data, split, features=(feature("tetrolet", shrink=0.1),)),
        "pooled moments + SCC": _both(data, split, features=_IMPROVED.features),
        "pooled moments of square tilings alone + SCC": _both(
            data, split, features=(feature("tetrolet_moments", adaptive=0),)
        ),
        "learnt fixed tilings + SCC": _both(data, split, features=(feature("tetrolet", fixed=LEARNT),)),
        "Haar wavelets + SCC": _both(data, split, features=(feature("tetrolet", fixed=[0] * 85),)),
        "Daubechies wavelets + SCC": _variant(data, split, "daubechies"),
        "pixels + SCC": _both(data, split, features=(feature("pixels"),)),
        "pixels alone": _both(data, split, features=(feature("pixels"),), projection=None),
        "Tetrolets + PCA": _both(data, split, projection=step("pca", dimensions=64)),
        "Tetrolets + sparse PCA": _variant(data, split, "sparse_pca"),
        "Tetrolets + SCC, training samples coded by lasso (equation 17)": _variant(data, split, "lasso"),
    }
    left_out = "Slantlets, the Stockwell transform and sparse LDA are left out."
    yield Table(
        "004: comparisons",
        f"{protocol} {left_out}",
        [Row(name, None, *figures) for name, figures in comparisons.items()],
    )
