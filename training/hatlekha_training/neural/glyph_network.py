"""Fit or fine-tune a network that reads one glyph."""

import json
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.classifiers.network import NON_CHARACTERS
from hatlekha_training.data.samples import Samples
from hatlekha_training.neural.descent import Checkpoint, descend, warp
from hatlekha_training.neural.exchange import export, restore
from hatlekha_training.neural.layers import Stack, glyph_layers
from hatlekha_training.neural.pool import NORMALISER, build_pool
from hatlekha_training.neural.whole_numbers import in_whole_numbers

_SMOOTHING = 0.02


@dataclass(frozen=True)
class Plan:
    draws: int
    width: int = 32
    hidden: int = 192
    warp: float = 1.0
    """How hard the images are warped as they are drawn."""
    evenness: float = 0.4
    """From 0, where a source is drawn by its size, to 1, where all are drawn alike."""


def distort(images: Tensor, force: float) -> Tensor:
    count = len(images)
    strength = force * torch.rand(count, 1, 1).sqrt()
    turn = torch.randn(count, 1, 1) * 0.09 * torch.tensor([[0.0, -1.0], [1.0, 0.0]])
    linear = torch.eye(2) + strength * (turn + torch.randn(count, 2, 2) * torch.tensor([[0.07, 0.12], [0.04, 0.07]]))
    images = warp(images, linear, strength * torch.randn(count, 2, 1) * 0.04, ripple=0.9 * force)
    gain, floor = 1 + torch.rand(count, 1, 1, 1) * 0.7, torch.rand(count, 1, 1, 1) * 0.3
    return ((images - floor) * gain).clamp(0, 1)


def _script(label: str) -> str:
    return "" if label in NON_CHARACTERS else unicodedata.name(label[0], "?").split()[0]


def fit_glyph_network(
    glyphs: Samples,
    plan: Plan,
    seed: int,
    letters: Samples | None = None,
    start: bytes | None = None,
    checkpoint: Checkpoint | None = None,
) -> bytes:
    """The fitted network as ONNX. `start` is an exported network to fine-tune."""
    pool = build_pool(glyphs, letters, plan.draws, plan.evenness, seed)
    names, inverse = np.unique(pool.labels, return_inverse=True)
    outputs = names.tolist()
    torch.manual_seed(seed)
    stack = restore(start, outputs) if start else Stack(glyph_layers(plan.width, plan.hidden), len(outputs))
    images, targets = torch.from_numpy(pool.images), torch.from_numpy(inverse)
    scripts = np.array([_script(name) for name in outputs])
    rivals = torch.from_numpy((scripts[:, None] == scripts) | (scripts == "") | (scripts[:, None] == ""))
    batch = 256 if plan.draws > 500_000 else 64
    steps = max(plan.draws // batch, 1)
    drawn = np.random.default_rng(seed).choice(len(images), (steps, batch), p=pool.chances)
    order = iter(torch.from_numpy(drawn[checkpoint.step if checkpoint else 0 :]))

    def loss(forward: Callable[[Tensor], Tensor]) -> Tensor:
        chosen = next(order)
        logits, wanted = forward(distort(images[chosen, None] / 255, plan.warp)).flatten(1), targets[chosen]
        # Scripts share shapes, so half of the loss asks only for the right answer within the script.
        within_script = functional.cross_entropy(logits.masked_fill(~rivals[wanted], -1e4), wanted)
        return (functional.cross_entropy(logits, wanted, label_smoothing=_SMOOTHING) + within_script) / 2

    descend(stack, loss, steps, checkpoint)
    metadata = {"outputs": json.dumps(outputs), "normaliser": NORMALISER.model_dump_json()}
    probe = pool.images[:: max(len(images) // 500, 1), None].astype(np.float32) / 255
    return in_whole_numbers([export(stack, metadata, probe)], [probe])
