"""Paper 002: HOG, Zernike moments and pixels."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hatlekha.charsets import CHARSETS
from hatlekha_training.data.samples import Samples
from hatlekha_training.papers.protocol import SEED, Material, Row, Table, compare, whole_set

_PAPER = {"zernike_svm": 46.98, "pixels_svm": 66.60, "hog_svm": 87.62, "hog_zernike_svm": 94.88}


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
    for method, paper in _PAPER.items():
        table.rows.append(Row(f"`{method}`", paper, *compare(method, data)))
    yield table
