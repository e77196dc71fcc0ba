"""Fit or fine-tune a network that reads one glyph."""

import json
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.arrays import Array
from hatlekha.classifiers.network import FURTHER, NON_CHARACTERS, Network
from hatlekha.glyphs.normalise import Normaliser
from hatlekha_training.data.samples import Samples
from hatlekha_training.neural.exchange import export, restore
from hatlekha_training.neural.layers import Stack, glyph_layers
from hatlekha_training.neural.pool import build_pool
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import Checkpoint, torch_threads, train, warp
from hatlekha_training.neural.warm_start import warm_start

_SMOOTHING = 0.02
_NORMALISERS = Normaliser(), Normaliser(fit="moment"), Normaliser(fit="density")
"""One network that has learnt all three gains nearly as much from their mean as three networks would."""


@dataclass(frozen=True)
class Plan:
    draws: int
    width: int = 32
    hidden: int = 192
    evenness: float = 0.4
    """From 0, where a source is drawn by its size, to 1, where all are drawn alike."""
    parts_a_batch: int = 1
    """Each runs in a thread of its own. Two are much quicker, but then a seed does not fix the result."""


def distort(images: Tensor, force: float) -> Tensor:
    count = len(images)
    strength = force * torch.rand(count, 1, 1).sqrt()
    turn = torch.randn(count, 1, 1) * 0.09 * torch.tensor([[0.0, -1.0], [1.0, 0.0]])
    linear = torch.eye(2) + strength * (turn + torch.randn(count, 2, 2) * torch.tensor([[0.07, 0.12], [0.04, 0.07]]))
    images = warp(images, linear, strength * torch.randn(count, 2, 1) * 0.04, ripple=0.9 * force)
    gain, floor = 1 + torch.rand(count, 1, 1, 1) * 0.7, torch.rand(count, 1, 1, 1) * 0.3
    return ((images - floor) * gain).clamp(0, 1)


def described(outputs: Sequence[str], normalisers: Sequence[Normaliser]) -> dict[str, str]:
    """The metadata that `Network` reads."""
    further = json.dumps([normaliser.model_dump() for normaliser in normalisers[1:]])
    return {"outputs": json.dumps(outputs), "normaliser": normalisers[0].model_dump_json(), FURTHER: further}


def _script(label: str) -> str:
    return "" if label in NON_CHARACTERS else unicodedata.name(label[0], "?").split()[0]


class GlyphFit:
    """A network, and the pool that its stages draw from. `start` is an exported network to go on from."""

    def __init__(
        self, glyphs: Samples, plan: Plan, seed: int, letters: Samples | None = None, start: bytes | None = None
    ) -> None:
        self._normalisers = Network(start).normalisers if start else _NORMALISERS
        self.pool = build_pool(glyphs, letters, plan.draws, plan.evenness, self._normalisers, seed)
        names, self._targets = np.unique(self.pool.labels, return_inverse=True)
        self._outputs, self._seed, self._parts = names.tolist(), seed, plan.parts_a_batch
        torch.manual_seed(seed)
        layers = glyph_layers(plan.width, plan.hidden)
        self.stack = restore(start, self._outputs) if start else Stack(layers, len(names))
        scripts = np.array([_script(name) for name in self._outputs])
        self._rivals = torch.from_numpy((scripts[:, None] == scripts) | (scripts == "") | (scripts[:, None] == ""))
        self._batch, self._rate = (512, 1.4) if plan.draws > 2_000_000 else (256 if plan.draws > 500_000 else 64, 1.0)

    def warm_start(self, start: bytes) -> None:
        """Begin as the exported `start`, which may be narrower and have other outputs."""
        warm_start(self.stack, restore(start, self._outputs), torch.from_numpy(self._probe()))

    def stage(
        self,
        draws: int,
        force: float,
        probabilities: Array | None = None,
        rate: float = 1.0,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        """`force` is how hard the images are warped as they are drawn."""
        images, targets = torch.from_numpy(self.pool.images), torch.from_numpy(self._targets)
        steps = max(draws // self._batch, 1)
        probabilities = self.pool.probabilities if probabilities is None else probabilities
        drawn = np.random.default_rng(self._seed).choice(len(images), (steps, self._batch), p=probabilities)
        order = iter(
            torch.from_numpy(drawn[checkpoint.step if checkpoint else 0 :].reshape(-1, self._batch // self._parts))
        )

        def loss(forward: Callable[[Tensor], Tensor]) -> Tensor:
            chosen = next(order)
            logits, wanted = forward(distort(images[chosen, None] / 255, force)).flatten(1), targets[chosen]
            # Scripts share shapes, so half of the loss asks only for the right answer within the script.
            within_script = functional.cross_entropy(logits.masked_fill(~self._rivals[wanted], -1e4), wanted)
            overall = functional.cross_entropy(logits, wanted, label_smoothing=_SMOOTHING)
            return (overall + within_script) / (2 * self._parts)

        with torch_threads(torch.get_num_threads() // self._parts):
            train(self.stack, loss, steps, checkpoint, rate * self._rate, batches_a_step=self._parts)

    def _probe(self) -> Array:
        """Some hundreds of the pool's images, as the network takes them."""
        images = self.pool.images
        return images[:: max(len(images) // 500, 1), None].astype(np.float32) / 255

    def exported(self) -> bytes:
        probe = self._probe()
        return quantise([export(self.stack, described(self._outputs, self._normalisers), probe)], [probe])


def fit_glyph_network(glyphs: Samples, draws: int, seed: int, start: bytes | None = None) -> bytes:
    fit = GlyphFit(glyphs, Plan(draws), seed, start=start)
    fit.stage(draws, 1.0)
    return fit.exported()
