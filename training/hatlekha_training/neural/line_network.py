"""Fit the network that reads a line's grey pixels."""

import json
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from hatlekha.cpus import usable_cpus
from hatlekha.recognition.network import EXTRA_OUTPUTS, LineNetwork
from hatlekha.recognition.tokens import DIGIT_TOKENS
from hatlekha_training.neural.exchange import export, member_count, restore
from hatlekha_training.neural.layers import Stack, line_layers
from hatlekha_training.neural.line_batches import Batch, batches
from hatlekha_training.neural.line_losses import distillation_loss, supervised_loss
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import Checkpoint, Forward, run, torch_threads, train
from hatlekha_training.neural.warm_start import warm_start
from hatlekha_training.scenes.scene import Draw

_BATCHES_A_STEP = 2
_MOST_DRAWERS = 4  # Processes that draw scenes.
_CALIBRATION_BATCHES = 12
_WARM_START_WIDTH = 160


@dataclass
class _Stream(IterableDataset[Batch]):
    draw: Draw
    names: Sequence[str]
    seed: tuple[int, ...]

    def __iter__(self) -> Iterator[Batch]:
        worker = get_worker_info()
        return batches(self.draw, self.names, np.random.default_rng([*self.seed, worker.id if worker else 0]))


def new_line_stack(seed: int, names: Sequence[str] = DIGIT_TOKENS) -> Stack:
    torch.manual_seed(seed)
    stack = Stack(line_layers(), len(names) + len(EXTRA_OUTPUTS), dropout=0)
    with torch.no_grad():
        stack.head.matrix.mul_(0.05)
    return stack


def warm_line_stack(start: bytes, draw: Draw, seed: int, names: Sequence[str] = DIGIT_TOKENS) -> Stack:
    """A new network for `names` that begins as the last member of the exported `start`."""
    stack = new_line_stack(seed, names)
    restored = restore(start, [*names, *EXTRA_OUTPUTS], member_count(start) - 1)
    some = islice(batches(draw, names, np.random.default_rng(seed)), _CALIBRATION_BATCHES)
    one_long_line = torch.cat([strip for batch in some for strip in _pixels(batch)], dim=2)
    warm_start(stack, restored, torch.stack(torch.split(one_long_line, _WARM_START_WIDTH, dim=2)[:-1]))
    return stack


def _pixels(batch: Batch) -> Tensor:
    return torch.from_numpy(batch.strips)[:, None] / 255


def fit_lines(
    stack: Stack,
    draw: Draw,
    steps: int,
    seed: int,
    checkpoint: Checkpoint | None = None,
    rate: float = 1.0,
    names: Sequence[str] = DIGIT_TOKENS,
    teachers: Sequence[Stack] = (),
    eval_mode_share: float = 1.0,
) -> bytes:
    """Train `stack` in place, and return it as ONNX. With `teachers`, synthetic scenes are distilled from them."""
    # A batch's statistics depend on its strips' width, so batch normalisation is frozen early: see `eval_mode_share`.
    drawers = min(usable_cpus() // 2, _MOST_DRAWERS)
    stream = _Stream(draw, names, (seed, checkpoint.step if checkpoint else 0))
    source = iter(DataLoader(stream, None, num_workers=drawers, prefetch_factor=32 if drawers else None))
    source_lock = threading.Lock()

    def loss(forward: Forward) -> Tensor:
        with source_lock:
            batch = next(source)
        outputs, is_own = forward(pixels := _pixels(batch))[:, :, 0], batch.is_own
        if not teachers or is_own.all():
            return supervised_loss(outputs, batch)
        with torch.no_grad():
            taught = torch.stack([run(teacher, pixels[~is_own]) for teacher in teachers]).mean(0)[:, :, 0]
        learnt = supervised_loss(outputs[is_own], batch.only(is_own)) if is_own.any() else 0
        return distillation_loss(outputs[~is_own], taught) + learnt

    with torch_threads((usable_cpus() - drawers) // _BATCHES_A_STEP):
        train(stack, loss, steps, checkpoint, rate, eval_mode_share, _BATCHES_A_STEP)
    return export(stack, {"outputs": json.dumps([*names, *EXTRA_OUTPUTS])}, _pixels(next(source)).numpy())


def quantise_line_networks(draw: Draw, *networks: bytes) -> bytes:
    """One int8 model that averages the networks' outputs. Each layer's range is calibrated on `draw`'s scenes."""
    some = islice(batches(draw, LineNetwork(networks[0]).names, np.random.default_rng(0)), _CALIBRATION_BATCHES)
    return quantise(networks, [_pixels(batch).numpy() for batch in some])
