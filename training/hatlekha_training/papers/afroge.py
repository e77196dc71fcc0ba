"""Paper 002: HOG, Zernike moments and pixels."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hatlekha.charsets import CHARSETS
from hatlekha_training.data.samples import Samples
from hatlekha_training.papers.protocol import BINARY, SEED, Material, Row, Table, accuracy, compare, whole_set
from hatlekha_training.recipes import RECIPES, Chain, feature, step

_PAPER = {
    "zernike_svm": (46.98, ["zernike"]),
    "pixels_svm": (66.60, ["pixels"]),
    "hog_svm": (87.62, ["hog"]),
    "hog_zernike_svm": (94.88, ["hog", "zernike", "pixels"]),
}


def reproduce(root: Path) -> Iterator[Table]:
    everything, rng = whole_set(root, "banglalekha")[0], np.random.default_rng(SEED)
    drawn = [rng.permutation(np.flatnonzero(everything.labels == label))[:500] for label in CHARSETS["bangla-basic"]]
    parts = [
        everything[np.concatenate([indices[part] for indices in drawn])] for part in (slice(400), slice(400, None))
    ]
    data = Material.of(Samples.join(parts), len(parts[0]))
    table = Table(
        "002: feature sets",
        "The data is 60 classes of banglalekha. Each has 400 random images to fit and 100 to test, with writers on "
        "both sides as in the paper. "
        "Our copy is shrunk to 48 pixels, and the paper does not say which 500 of about 2,000 a class it took. "
        "Its median filter is left out: at this size it erases strokes.",
    )
    for method, (paper, names) in _PAPER.items():
        printed = Chain(BINARY, tuple(map(feature, names)), step("svm"))
        table.rows.append(Row(f"`{method}`", paper, *compare(printed, RECIPES[method].chains[0], data)))
    improved = accuracy(
        replace(RECIPES["gradient_svm"].chains[0], distort_up_to=0), data.found, data.labels, data.official
    )
    table.rows.append(Row("`gradient_svm`, for comparison", None, None, improved))
    yield table
