"""Fit the head that adds to the log-probabilities of PP-OCR's recogniser, for handwriting in Latin letters."""

import json
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from hatlekha.arrays import Array
from hatlekha.recognition.latin_tokens import LATIN_SPACE, LATIN_TOKENS, spell_latin
from hatlekha_training.neural.exchange import export
from hatlekha_training.neural.layers import Layer, Stack
from hatlekha_training.neural.line_losses import ctc_loss, merged_into_blank
from hatlekha_training.neural.training import Forward, train

_LAYERS = [
    Layer(144, (1, 3), padding=(0, 1), dropout=0.2),
    *(Layer(144, (1, 3), padding=(0, step), dilation=step, dropout=0.15, role="residual") for step in (1, 2)),
]
_LINES_A_BATCH = 32
_SPACE_WEIGHT = 0.3  # Labels are careless about spaces.
_WORST_LOSS = 8.0  # A line's loss grows ever more slowly beyond this, as its label may be wrong.
_PULL = 0.004  # Towards the recogniser's own probabilities, which have seen far more than our data.
_RATE = 0.6


def _spaced_labels(text: str) -> list[int]:
    words = filter(None, map(spell_latin, text.split()))
    return [label for word in words for label in (LATIN_SPACE, *word)][1:]


def fit_english_head(lines: Sequence[tuple[Array, str]], steps: int, seed: int) -> bytes:
    """Each of `lines` is a `head_input` with its text."""
    torch.manual_seed(seed)
    rng, ordered = np.random.default_rng(seed), sorted(lines, key=lambda line: line[0].shape[1])
    stack = Stack(_LAYERS, len(LATIN_TOKENS), channels=len(ordered[0][0]))
    with torch.no_grad():
        stack.head.matrix.mul_(0.05)

    def batch() -> tuple[Array, list[list[int]]]:
        """Of lines of about one length. Each is padded with its last frame, which is blank."""
        places = rng.integers(len(ordered)) + rng.integers(-len(ordered) // 20, len(ordered) // 20 + 1, _LINES_A_BATCH)
        chosen = [ordered[len(ordered) - 1 - abs(len(ordered) - 1 - abs(place))] for place in places.tolist()]
        longest = max(inputs.shape[1] for inputs, _ in chosen)
        padded = [inputs[:, np.arange(longest).clip(max=inputs.shape[1] - 1)] for inputs, _ in chosen]
        return np.stack(padded).astype(np.float32)[:, :, None], [_spaced_labels(text) for _, text in chosen]

    def loss(forward: Forward) -> Tensor:
        array, spaced = batch()
        inputs = torch.from_numpy(array)
        unaided = inputs[:, -len(LATIN_TOKENS) :, 0]
        log_probabilities = (unaided + forward(inputs)[:, :, 0]).log_softmax(1)
        is_space = (torch.arange(len(LATIN_TOKENS)) == LATIN_SPACE).expand(len(spaced), -1)
        letters = [[[label for label in labels if label != LATIN_SPACE]] for labels in spaced]
        losses = ctc_loss(merged_into_blank(log_probabilities, is_space), letters)
        losses = losses + _SPACE_WEIGHT * ctc_loss(log_probabilities, [[labels] for labels in spaced])
        drift = -(unaided.exp() * log_probabilities).sum(dim=(1, 2))
        return (_WORST_LOSS * torch.log1p(losses / _WORST_LOSS) + _PULL * drift).mean()

    train(stack, loss, steps, rate=_RATE)
    return export(stack, {"outputs": json.dumps(LATIN_TOKENS)}, batch()[0])
