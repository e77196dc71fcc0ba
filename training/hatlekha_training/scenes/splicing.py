"""New words from pieces of real ones, after StackMix (Shonenkov et al. 2021).

A few thousand real words are soon known by heart. Cut between their syllables and joined anew, they still show how
letters run into each other, but no longer what comes next.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import cv2
import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.bangla_tokens import LETTERS, spell, syllables
from hatlekha.recognition.ctc_decoder import prefix_beam_search, prune_outputs
from hatlekha.recognition.ctc_search import Emission
from hatlekha.recognition.network import LineNetwork
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.writing import SIZE, Writing, pick, row

_LEAST_LIKELIHOOD = 0.02  # Of a word's label. With less, the label may have a slip.
_OUTPUT_THRESHOLD = 1e-4
_MARGIN = 4  # Pixels of paper round a word that is aligned.
_MOST_INK_AT_CUT = 0.22  # Of a plain letter's height. A cut may cross the headline, but no stem.


@dataclass(frozen=True)
class CutWord:
    """A real word, with the columns at which it can be cut."""

    writing: Writing
    syllables: list[str]
    cuts: dict[int, int]
    """From a count of syllables to the column after them. The word's two ends are among these."""

    def piece(self, start: int, stop: int) -> Writing:
        ink = self.writing.ink[:, self.cuts[start] : self.cuts[stop]]
        return Writing.of(ink, "".join(self.syllables[start:stop]), self.writing.top)


def _forced_alignment(probabilities: Array, labels: tuple[int, ...]) -> tuple[Emission, ...] | None:
    """Where the network emits each of `labels`. None if it does not read them."""
    candidates = prune_outputs(probabilities * np.isin(range(probabilities.shape[1]), (0, *labels)), _OUTPUT_THRESHOLD)
    for labelling in prefix_beam_search(candidates, lambda prefix: 1 if prefix == labels[: len(prefix)] else 1e-9):
        if len(labelling.emissions) == len(labels) and labelling.probability > _LEAST_LIKELIHOOD:
            return labelling.emissions
    return None


def cut_word(writing: Writing, network: LineNetwork) -> CutWord | None:
    """A one-word `writing`, cut where it has least ink between two syllables. None if it has no such place."""
    tokens = spell(writing.tokens[0].text) or []
    parts = syllables(tokens)
    counts = list(accumulate(len(spell(part) or ()) for part in parts))
    if len(parts) < 2 or counts[-1] != len(tokens) or not LETTERS.issuperset(tokens):
        return None
    output = network(255 - np.pad(writing.ink, _MARGIN))
    if not (emissions := _forced_alignment(output.probabilities, tuple(map(network.names.index, tokens)))):
        return None
    profile = cv2.blur(writing.ink.sum(axis=0, dtype=np.float32)[None] / 255, (3, 1))[0]
    cuts = {0: 0, len(parts): writing.width}
    for place, count in enumerate(counts[:-1], 1):
        left, right = (int(output.frame_x[emission[1]]) - _MARGIN for emission in emissions[count - 1 : count + 1])
        columns = np.arange(
            max(left, max(cuts[before] for before in cuts if before < place)) + 2, min(right, len(profile) - 2)
        )
        if len(columns) and profile[columns].min() < _MOST_INK_AT_CUT * SIZE:
            cuts[place] = int(columns[profile[columns].argmin()])
    return CutWord(writing, parts, cuts) if len(cuts) > 2 else None


def spliced(words: Sequence[CutWord], pen: Pen) -> Writing:
    """The beginning of one of a writer's `words` and the end of another, at times with a third's middle between."""
    rng, pieces = pen.rng, []
    count = pick([2, 2, 3], rng)
    for index in range(count):
        places = sorted((word := pick(words, rng)).cuts)
        start = 0 if index == 0 else int(rng.integers(1, len(places) - 1))
        stop = len(places) - 1 if index == count - 1 else min(start + pick([1, 1, 2], rng), len(places) - 1)
        pieces.append(word.piece(places[start], places[stop]))
    text = "".join(piece.tokens[0].text for piece in pieces)
    return row(pieces, rng.uniform(-2, 1.5, count).tolist()).trimmed().named(text)
