"""Two public sets may be copies of the same scans at different sizes. Match them, so that a scan stays on one side."""

from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha_training.data.samples import Samples

_SIDE = 20


def _outline(glyph: Ink) -> Array:
    small = cv2.resize(glyph.astype(np.float32), (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    values = cv2.GaussianBlur(small, (0, 0), 0.9).ravel()
    values -= values.mean()
    return values / max(float(np.linalg.norm(values)), 1e-6)


def part_of_twin(glyphs: Samples, parts: Sequence[Samples]) -> Array:
    """For each glyph, which of the other copy's `parts` holds the glyph of its label that is most like it."""
    others = Samples.join(parts)
    part_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    found = np.zeros(len(glyphs), np.int64)
    for label in np.unique(glyphs.labels):
        own, candidates = glyphs.labels == label, others.labels == label
        ours, theirs = (np.stack(list(map(_outline, side.images))) for side in (glyphs[own], others[candidates]))
        found[own] = part_of[candidates][(ours @ theirs.T).argmax(axis=1)]
    return found
