"""Everything a network is shown: clean glyphs, distorted ones and non-characters, each with its chance of a draw."""

from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.network import BAR, BLOT, JUNK, LETTER, PART
from hatlekha.imaging.glyph import find_glyph
from hatlekha.imaging.normalise import Normaliser
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import parallel_map
from hatlekha_training.synthesis import junk
from hatlekha_training.synthesis.cuts import cut_from_row, part_of
from hatlekha_training.synthesis.scanning import rescan

NORMALISER = Normaliser()
_Job = tuple[str, tuple[Ink, ...], bool, tuple[int, int]]
"""What to make, from which glyphs, whether they hang from a headline, and the seed."""
_NON_CHARACTER_SHARES = {"drawn": 0.045, "crossed": 0.02, "several": 0.05, "part": 0.035, "blot": 0.004, "bar": 0.002}
_NON_CHARACTER_LABELS = {"part": PART, "blot": BLOT, "bar": BAR}
_CHARACTER_SHARES = {"clean": 0.5, "rescan": 0.34, "cut": 0.16}
_LETTER_SHARE = 0.06


@dataclass(frozen=True)
class Pool:
    images: Array
    labels: Array
    chances: Array


def _ink(kind: str, glyphs: tuple[Ink, ...], hangs: bool, rng: np.random.Generator) -> Ink | None:
    if kind == "clean":
        return glyphs[0]
    if kind == "rescan":
        return rescan(glyphs[0], rng)
    if kind == "cut":
        return cut_from_row(glyphs[0], (glyphs[1], glyphs[2]), rng, hangs)
    if kind == "part":
        return part_of(glyphs[0], rng, hangs)
    if kind == "several":
        return junk.several(glyphs[: rng.choice([2, 3, 4], p=[0.8, 0.14, 0.06])], rng, hangs)
    if kind == "crossed":
        drawn = junk.crossed_out(glyphs[0], rng)
    else:
        drawn = {"blot": junk.blot, "bar": junk.bar}.get(kind, junk.DRAWINGS[rng.integers(len(junk.DRAWINGS))])(rng)
    found = find_glyph(255 - np.pad(drawn, int(rng.integers(0, 12))))
    # Of noise, the ink finder may keep one small fleck, which could be anything.
    return found if found is not None and max(found.shape) > 24 else None


def _make(job: _Job) -> Array | None:
    kind, glyphs, hangs, seed = job
    ink = _ink(kind, glyphs, hangs, np.random.default_rng(seed))
    if ink is None or not ink.any():
        return None
    return np.rint(NORMALISER([np.ascontiguousarray(ink)])[0] * 255).astype(np.uint8)


def build_pool(glyphs: Samples, letters: Samples | None, draws: int, evenness: float, seed: int) -> Pool:
    """`letters` are what a digit network learns to tell from digits. `draws` is how many images the fit will see."""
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
    chances: list[float] = []
    for kind, part, label, share in plan:
        wanted = max(int(draws * share / (4 if label else 7)), 4)
        count = len(part) if kind == "clean" and not label else wanted
        for first in np.resize(rng.permutation(len(part)), count):
            others = rng.integers(0, len(part), {"cut": 2, "several": 3}.get(kind, 0))
            hangs = not part.labels[first].isdecimal() and rng.random() < 0.7
            jobs.append((kind, tuple(part.images[[first, *others]]), hangs, (seed, len(jobs))))
            labels.append(label or part.labels[first])
        chances += [share / count] * count
    made = parallel_map(_make, jobs, "distorting")
    kept = np.array([image is not None for image in made])
    images = np.stack([image for image in made if image is not None])
    return Pool(images, np.array(labels)[kept], np.array(chances)[kept] / np.array(chances)[kept].sum())
