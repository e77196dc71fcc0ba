"""Score a model on single characters, by the path that serves them."""

import numpy as np

from hatlekha.arrays import Ink
from hatlekha.characters.reading import read_glyphs
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.store.model import Model
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.progress import progress
from hatlekha_training.synthesis import junk
from hatlekha_training.synthesis.marks import MARKS
from hatlekha_training.synthesis.scanning import on_paper
from hatlekha_training.synthesis.unseen_junk import UNSEEN


def read_characters(model: Model, samples: Samples) -> Outcomes:
    """A blank answer counts as wrong."""
    glyphs = [find_glyph(image) for image in progress(samples.images, "finding ink")]
    return Outcomes.of(samples.labels.tolist(), read_glyphs(model, glyphs))


def accepted_non_characters(model: Model, glyphs: Samples, count: int, seed: int) -> dict[str, float]:
    """The share accepted of each drawn kind of non-character. `glyphs` are what gets crossed out or crowded."""
    rng = np.random.default_rng(seed)

    def crossed_out(rng: np.random.Generator) -> Ink:
        return junk.crossed_out(glyphs.images[rng.integers(len(glyphs))], rng)

    def several(rng: np.random.Generator) -> Ink:
        return junk.several(list(glyphs.images[rng.integers(len(glyphs), size=rng.integers(2, 5))]), rng)

    shares = {}
    for draw in (*junk.DRAWINGS, junk.blot, crossed_out, several, *MARKS, *UNSEEN):
        found = [find_glyph(on_paper(np.pad(draw(rng), 12), rng)) for _ in range(count)]
        name = draw.__name__ + (" (unseen)" if draw in UNSEEN else "")
        shares[name] = float(np.mean([reading.accepted for reading in read_glyphs(model, found)]))
    return shares
