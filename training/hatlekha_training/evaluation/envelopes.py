"""Compose envelopes from test writers' digits and words, and from fonts that were not fitted on."""

import numpy as np

from hatlekha.errors import InvalidData
from hatlekha.store.directory import Directory
from hatlekha_training.data.samples import Samples
from hatlekha_training.progress import progress
from hatlekha_training.scenes.envelope import draw_envelope
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import pick

ENVELOPE = "envelope"
NO_CODE = "envelope-without-code"


def compose_envelopes(
    directory: Directory,
    digits: Samples,
    words: Samples | None,
    style: str,
    count: int,
    seed: int,
    syllables: Samples | None = None,
) -> Samples:
    """In the first of the country's scripts that `digits` have. One without a code has an empty label."""
    sources, rng = Sources(digits, words, True, syllables), np.random.default_rng([seed, *style.encode()])
    charset = next((name for name in directory.charsets if name in sources.hands), None)
    if charset is None:
        raise InvalidData(f"Composing needs all ten digits of one of {', '.join(directory.charsets)}.")
    known = list(directory.codes)
    codes = [pick(known, rng) for _ in range(count)]
    images = [
        draw_envelope(sources, directory, charset, code, style == ENVELOPE, rng) for code in progress(codes, "drawing")
    ]
    return Samples.of(images, codes if style == ENVELOPE else [""] * count, f"composed, {style}")
