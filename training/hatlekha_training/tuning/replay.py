"""The replay set, which keeps fine-tuning from forgetting, and needs none of the public data.

Each of its glyphs is the mean of several training samples, so no one's own handwriting is shipped.
"""

from functools import cache

import cv2
import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.scores import read_arrays
from hatlekha.glyphs.normalise import Normaliser
from hatlekha.store.catalogue import BUNDLED_STORE
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.artifacts import npz_bytes
from hatlekha_training.synthesis.pen import trim

REPLAY_FILE = "replay.npz"
_MEMBERS = 4
_A_DIGIT = 120
_A_LETTER = 24
_MOST_SEARCHED = 2500
_GREY_STEP = 36
_CHECKED_EVERY = 4
_SIZE = 56


def _means(images: Array, count: int) -> Array:
    """Each of one glyph and its nearest neighbours, which keeps the rare styles that clusters would blur."""
    rows = np.unique(images.reshape(len(images), -1), axis=0)
    seeds = rows[np.random.default_rng(0).permutation(len(rows))[: min(count, len(rows) // _MEMBERS)]]
    distances = (rows**2).sum(axis=1) - 2 * seeds @ rows.T
    return rows[np.argsort(distances, axis=1)[:, :_MEMBERS]].mean(axis=1).reshape(-1, *images.shape[1:])


def replay_set_of(glyphs: Samples) -> bytes:
    """The npz file of a replay set for these training glyphs."""
    means, labels = [], []
    for label in np.unique(glyphs.labels).tolist():
        own = glyphs.within([label])
        inks = own.draw(_MOST_SEARCHED // len(set(own.sources.tolist())), 0).images
        means.append(_means(Normaliser()(list(inks)), _A_DIGIT if label.isdecimal() else _A_LETTER))
        labels += [label] * len(means[-1])
    levels = np.rint(np.concatenate(means) * 255 / _GREY_STEP).astype(np.uint8)
    return npz_bytes(images=levels * np.uint8(_GREY_STEP), labels=np.array(labels))


def _as_glyph(mean: Array) -> Ink:
    """Crisp again, and with the proportions that the normaliser eased."""
    large = cv2.resize(mean.astype(np.float32), None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    ink = trim(((large / max(float(large.max()), 1) - 0.25) * 620).clip(0, 255).astype(np.uint8))
    width, height = (max(round(_SIZE * (side / max(ink.shape)) ** 1.6), 2) for side in ink.shape[::-1])
    return cv2.resize(ink, (width, height), interpolation=cv2.INTER_AREA)


@cache
def replay_glyphs() -> tuple[Samples, Samples]:
    """The glyphs to replay while fine-tuning, and a held-out quarter to measure forgetting with."""
    arrays = read_arrays((BUNDLED_STORE / REPLAY_FILE).read_bytes())
    glyphs = Samples.of([_as_glyph(mean) for mean in arrays["images"]], arrays["labels"].tolist(), "memory")
    is_checked = np.arange(len(glyphs)) % _CHECKED_EVERY == 0
    return glyphs[~is_checked], glyphs[is_checked]
