"""Fit the two networks of the mark model: the one that reads a box, and the one that tells handwriting from print."""

import json
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.arrays import Array
from hatlekha.forms.mark_patches import PLANES
from hatlekha.store.mark_model import MARK_STATES
from hatlekha_training.neural.exchange import export, restore
from hatlekha_training.neural.layers import Layer, Stack
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import Checkpoint, Forward, train

_HALVE = (2, 2)
_MARK_LAYERS = [
    Layer(32, (4, 4), _HALVE),
    Layer(32, role="residual"),
    Layer(64, stride=_HALVE),
    Layer(64, role="residual"),
    Layer(96, stride=_HALVE),
    Layer(96, role="residual"),
    Layer(128, (4, 6), padding=(0, 0)),
]
_HANDWRITING_LAYERS = [
    Layer(16, (4, 4), _HALVE),
    Layer(32, (4, 4), _HALVE),
    Layer(48, (4, 4), _HALVE),
    *(Layer(48, padding=(1, dilation), dilation=dilation, role="residual") for dilation in (1, 2, 3)),
]
_BOXES_A_BATCH = 128
_FURTHER_RATE = 0.3
_SCENES_A_BATCH = 16
_WRONG_LABELS = 0.002  # The share that the loss allows for. A real label may be wrong, and a drawn mark out of sight.
_WORSE_TO_MISS = 2.0  # Handwriting that passes for print makes other copies differ. The reverse only loses a check.
_FULL_WEIGHT = 16  # The mean ink of a square, of 255, from which it counts in full.


def _as_input(images: Array) -> Array:
    return images * np.float32(1 / 255)


def fit_mark_network(
    parts: Sequence[tuple[Array, Array]],
    shares: Sequence[float],
    steps: int,
    seed: int,
    checkpoint: Checkpoint,
    start: bytes | None = None,
) -> bytes:
    """The int8 network, fitted further from `start` if there is one.

    Each of `parts` holds planes and states, and has that share of every batch.
    """
    torch.manual_seed(seed)
    rng = np.random.default_rng([seed, checkpoint.step])
    fresh = Stack(_MARK_LAYERS, len(MARK_STATES), channels=len(PLANES), dropout=0)
    stack = restore(start, MARK_STATES) if start else fresh

    def batch() -> tuple[Array, Array]:
        counts = rng.multinomial(_BOXES_A_BATCH, np.divide(shares, sum(shares)))
        rows = [rng.integers(len(states), size=count) for (_, states), count in zip(parts, counts, strict=True)]
        planes, states = (
            np.concatenate([part[at][own] for part, own in zip(parts, rows, strict=True)]) for at in (0, 1)
        )
        # Letters differ in every script, so mirrored ones are as good as any.
        planes[::2], planes[::3] = planes[::2, ..., ::-1], planes[::3, :, ::-1]
        return _as_input(planes), states

    def loss(forward: Forward) -> Tensor:
        planes, states = map(torch.from_numpy, batch())
        right = forward(planes).flatten(1).softmax(1).gather(1, states[:, None])
        return -(right + _WRONG_LABELS).log().mean()

    train(stack, loss, steps, checkpoint, _FURTHER_RATE if start else 1, eval_mode_share=1 if start else 0.1)
    samples = [batch()[0] for _ in range(8)]
    return quantise([export(stack, {"outputs": json.dumps(MARK_STATES)}, samples[0])], samples)


def fit_handwriting_network(scenes: Array, inks: Array, steps: int, seed: int, checkpoint: Checkpoint) -> bytes:
    """A fully convolutional network. `inks` has, for each square of each scene, its print and its handwriting."""
    torch.manual_seed(seed)
    rng, stack = np.random.default_rng([seed, checkpoint.step]), Stack(_HANDWRITING_LAYERS, 1, dropout=0)

    def loss(forward: Forward) -> Tensor:
        rows = rng.integers(len(scenes), size=_SCENES_A_BATCH)
        printed, written = torch.from_numpy((inks[rows] / np.float32(_FULL_WEIGHT)).clip(0, 1)).unbind(1)
        logits = forward(torch.from_numpy(_as_input(scenes[rows, None])))[:, 0]
        # Bare paper counts a little, as print, so that the mask keeps close to the writing.
        weights = torch.maximum(printed, written).clamp(min=0.03)
        return functional.binary_cross_entropy_with_logits(
            logits, written / weights.clamp(min=0.2), weights, pos_weight=torch.tensor(_WORSE_TO_MISS)
        )

    train(stack, loss, steps, checkpoint, eval_mode_share=0.1)
    return export(stack, {"outputs": json.dumps(["handwriting"])}, _as_input(scenes[:8, None]), takes_any_height=True)
