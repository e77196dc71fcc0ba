"""Devanagari as it is written in India. `dhcd` is from Nepal, where झ above all has another form."""

import numpy as np

from hatlekha.charsets import CHARSETS
from hatlekha.errors import InvalidData
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Glyph, Pen
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.synthesis.pen import trim

_FEWEST_FONTS = 6
_COPIES = 8
_SINGLE = [label for label in CHARSETS["devanagari-all"] if len(label) == 1]  # Not every font forms conjuncts.


def indian_devanagari(seed: int) -> Samples:
    """The fonts' letters, traced with a shaking pen."""
    fonts = [font for font in installed_fonts() if font.has("".join(_SINGLE)) and not font.is_held_out]
    if len(fonts) < _FEWEST_FONTS:
        raise InvalidData(f"Only {len(fonts)} Devanagari fonts are installed. Run `make fonts`.")
    rng, inks, labels = np.random.default_rng(seed), [], []
    for font in fonts:
        for label in _SINGLE:
            glyph = Glyph(font.set(label, label).ink)
            for _ in range(_COPIES):
                pen = Pen(rng, int(rng.integers(2, 5)), carelessness=0.1)
                inks.append(trim(pen.wear(np.pad(pen.glyph(glyph, label).ink, 4))))
                labels.append(label)
    return Samples.of(inks, labels, "fonts")
