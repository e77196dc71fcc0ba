"""Compose pages from single letters."""

import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey
from hatlekha.glyphs.ink import stroke_width
from hatlekha.glyphs.rules import rotate
from hatlekha_training.synthesis.pen import hang, side_by_side
from hatlekha_training.synthesis.scanning import on_paper
from hatlekha_training.synthesis.strings import Hand

_HEIGHT = 52


def compose_page(hand: Hand, rng: Generator, headline: bool, lines: int = 5) -> tuple[Grey, list[list[list[str]]]]:
    """A scan up to 5° askew, with four words of two to five letters on each line, and its letters by line and word."""
    text = [[rng.choice(hand.labels, rng.integers(2, 6)).tolist() for _ in range(4)] for _ in range(lines)]
    rows = []
    for line in text:
        words = []
        for word in line:
            glyphs = hand.write(word, rng, _HEIGHT)
            gaps = rng.integers(3, 12, len(word) - 1).tolist()
            pen = max(round(float(np.median([stroke_width(glyph) for glyph in glyphs]))), 2)
            tops = [rng.uniform(-3, 3) - len(glyph) / 2 for glyph in glyphs]
            words.append((hang(glyphs, gaps, pen) if headline else side_by_side(glyphs, gaps, tops))[0])
        rows.append(
            side_by_side(words, rng.integers(34, 56, len(words) - 1).tolist(), [-len(word) / 2 for word in words])[0]
        )
    width = max(row.shape[1] for row in rows)
    page = np.vstack([np.pad(row, ((0, int(rng.integers(20, 44))), (0, width - row.shape[1]))) for row in rows])
    return on_paper(np.pad(rotate(page, rng.uniform(-5, 5))[0], 30), rng), text
