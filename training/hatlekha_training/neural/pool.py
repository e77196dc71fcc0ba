"""A glyph network's training pool: clean glyphs, distorted ones and non-characters, with sampling probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.network import BAR, BLOT, JUNK, LETTER, PART
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.glyphs.normalise import Normaliser
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import parallel_map
from hatlekha_training.synthesis import junk
from hatlekha_training.synthesis.cuts import cut_from_row, part_of
from hatlekha_training.synthesis.enlarging import enlarged
from hatlekha_training.synthesis.marks import any_mark
from hatlekha_training.synthesis.scanning import on_paper, rescan

_Job = tuple[str, tuple[Ink, ...], bool, Normaliser, tuple[int, int]]
"""What to make, from which glyphs, whether they hang from a headline, how to scale it, and the seed."""
_NON_CHARACTER_SHARES = {
    "drawn": 0.04,
    "mark": 0.015,
    "crossed": 0.02,
    "several": 0.05,
    "part": 0.035,
    "blot": 0.004,
    "bar": 0.002,
}
_NON_CHARACTER_LABELS = {"part": PART, "blot": BLOT, "bar": BAR}
_CHARACTER_SHARES = {"clean": 0.47, "rescan": 0.24, "enlarged": 0.18, "cut": 0.11}
_LETTER_SHARE = 0.06


@dataclass(frozen=True)
class Pool:
    images: Array
    labels: Array
    probabilities: Array
    is_clean: Array
    """Which are characters just as the data has them."""


def favouring(probabilities: Array, chosen: Array, share: float) -> Array:
    """Sampling probabilities, changed so that `share` of the draws are among the `chosen`. Their sum stays."""
    now = probabilities[chosen].sum() / probabilities.sum()
    return probabilities * np.where(chosen, share / now, (1 - share) / (1 - now))


def _ink(kind: str, glyphs: tuple[Ink, ...], hangs: bool, rng: np.random.Generator) -> Ink | None:
    if kind == "clean":
        return glyphs[0]
    if kind == "rescan":
        return rescan(glyphs[0], rng)
    if kind == "enlarged":
        return find_glyph(enlarged(glyphs[0], rng, hangs))
    if kind == "cut":
        return cut_from_row(glyphs[0], (glyphs[1], glyphs[2]), rng, hangs)
    if kind == "part":
        return part_of(glyphs[0], rng, hangs)
    if kind == "several":
        return junk.several(glyphs[: rng.choice([2, 3, 4], p=[0.8, 0.14, 0.06])], rng, hangs)
    if kind == "mark":
        mark = np.pad(any_mark(rng), 10)
        return find_glyph(on_paper(mark, rng) if rng.random() < 0.5 else 255 - mark)
    if kind == "crossed":
        drawn = junk.crossed_out(glyphs[0], rng)
    else:
        drawn = {"blot": junk.blot, "bar": junk.bar}.get(kind, junk.DRAWINGS[rng.integers(len(junk.DRAWINGS))])(rng)
    found = find_glyph(255 - np.pad(drawn, int(rng.integers(0, 12))))
    # Of noise, the ink finder may keep one small fleck, which could be anything.
    return found if found is not None and max(found.shape) > 24 else None


def _make(job: _Job) -> Array | None:
    kind, glyphs, hangs, normaliser, seed = job
    ink = _ink(kind, glyphs, hangs, np.random.default_rng(seed))
    if ink is None or not ink.any():
        return None
    return np.rint(normaliser([np.ascontiguousarray(ink)])[0] * 255).astype(np.uint8)


def build_pool(
    glyphs: Samples, letters: Samples | None, draws: int, evenness: float, normalisers: Sequence[Normaliser], seed: int
) -> Pool:
    """The pool for a fit that will draw `draws` images. A digit network learns to refuse `letters`."""
    rng = np.random.default_rng(seed)
    sources = [part for _, part in glyphs.by_source()]
    # Softening the sizes gives a thin set more than its share, but not so much that it is learnt by heart.
    weights = np.array([len(part) ** (1 - evenness) for part in sources])
    plan = [(kind, letters, LETTER, _LETTER_SHARE / 2) for kind in ("clean", "rescan")] if letters else []
    for part, weight in zip(sources, weights / weights.sum(), strict=True):
        plan += [(kind, part, "", weight * share * 0.8) for kind, share in _CHARACTER_SHARES.items()]
        for kind, share in _NON_CHARACTER_SHARES.items():
            plan.append((kind, part, _NON_CHARACTER_LABELS.get(kind, JUNK), weight * share))
    jobs: list[_Job] = []
    labels: list[str] = []
    probabilities: list[float] = []
    is_clean: list[bool] = []
    for kind, part, label, share in plan:
        is_whole_set = kind == "clean" and not label
        count = len(part) * len(normalisers) if is_whole_set else max(int(draws * share / (6 if label else 8)), 4)
        for place, first in enumerate(np.resize(rng.permutation(len(part)), count)):
            normaliser = normalisers[place // len(part) if is_whole_set else int(rng.integers(len(normalisers)))]
            others = rng.integers(0, len(part), {"cut": 2, "several": 3}.get(kind, 0))
            hangs = not part.labels[first].isdecimal() and rng.random() < 0.7
            jobs.append((kind, tuple(part.images[[first, *others]]), hangs, normaliser, (seed, len(jobs))))
            labels.append(label or part.labels[first])
        probabilities += [share / count] * count
        is_clean += [is_whole_set] * count
    made = parallel_map(_make, jobs, "distorting")
    kept = np.array([image is not None for image in made])
    images = np.stack([image for image in made if image is not None])
    weights = np.array(probabilities)[kept]
    return Pool(images, np.array(labels)[kept], weights / weights.sum(), np.array(is_clean)[kept])
