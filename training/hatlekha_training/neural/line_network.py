"""Fit the network that reads a line's grey pixels."""

import json
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from hatlekha.arrays import Array
from hatlekha.cpus import usable_cpus
from hatlekha.recognition import backbone
from hatlekha.recognition.network import EXTRA_OUTPUTS, LineNetwork
from hatlekha.recognition.tokens import DIGIT_TOKENS
from hatlekha_training.neural.exchange import export, member_count, restore
from hatlekha_training.neural.hints import HINTED_SHARE, HintedStack
from hatlekha_training.neural.layers import Stack, head_layers, line_layers
from hatlekha_training.neural.line_batches import Batch, batches
from hatlekha_training.neural.line_losses import distillation_loss, supervised_loss
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import Checkpoint, Forward, run, torch_threads, train
from hatlekha_training.neural.warm_start import warm_start
from hatlekha_training.scenes.scene import Draw

_BATCHES_A_STEP = 2
_MOST_DRAWERS = 4  # Processes that draw scenes.
_BATCHES_AHEAD = 32
_CALIBRATION_BATCHES = 12
_WARM_START_WIDTH = 160
_NUMBER_CHANNELS = (160, 320)


@dataclass
class _Stream(IterableDataset[tuple[Array, Array | None, Batch]]):
    """Batches, each after the network's input for it and, for `hinted_share` of them, the backbone's features."""

    draw: Draw
    names: Sequence[str]
    seed: tuple[int, ...]
    has_backbone: bool
    hinted_share: float

    def __iter__(self) -> Iterator[tuple[Array, Array | None, Batch]]:
        worker = get_worker_info()
        rng = np.random.default_rng([*self.seed, worker.id if worker else 0])
        for batch in batches(self.draw, self.names, rng):
            pixels = _pixels(batch).numpy()
            hints = _features(pixels) if self.hinted_share and rng.random() < self.hinted_share else None
            yield _features(pixels) if self.has_backbone else pixels, hints, batch


def _leave_signals_to_the_parent(_: int) -> None:
    """A signal for the whole process group would end a drawing process first, which torch reports as a fault."""
    if hasattr(os, "setpgrp"):
        os.setpgrp()


def new_line_stack(seed: int, names: Sequence[str] = DIGIT_TOKENS, has_backbone: bool = False) -> Stack:
    torch.manual_seed(seed)
    outputs = len(names) + len(EXTRA_OUTPUTS)
    if has_backbone:
        stack = Stack(head_layers(), outputs, dropout=0, channels=backbone.CHANNELS)
    elif names == DIGIT_TOKENS:
        stack = HintedStack(line_layers(*_NUMBER_CHANNELS), outputs)
    else:
        stack = Stack(line_layers(), outputs, dropout=0)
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


def _features(pixels: Array) -> Array:
    # Strip by strip, as the backbone's maps then stay in the processor's cache.
    return np.concatenate([backbone.backbone_features(strip[None]) for strip in pixels])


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
    hinted_share = HINTED_SHARE if isinstance(stack, HintedStack) else 0
    stream = _Stream(draw, names, (seed, checkpoint.step if checkpoint else 0), stack.channels > 1, hinted_share)
    ahead = _BATCHES_AHEAD if drawers else None
    # The default collation would make tensors, which travel in shared memory. A container has only 64 MB of that.
    source = iter(
        DataLoader(
            stream,
            None,
            num_workers=drawers,
            collate_fn=tuple,
            worker_init_fn=_leave_signals_to_the_parent,
            prefetch_factor=ahead,
        )
    )
    source_lock = threading.Lock()

    def loss(forward: Forward) -> Tensor:
        with source_lock:
            array, hints, batch = next(source)
        inputs = torch.from_numpy(array)
        if hints is not None and isinstance(stack, HintedStack):
            outputs, hint_loss = stack.outputs_and_hint_loss(inputs, torch.from_numpy(hints))
            return supervised_loss(outputs[:, :, 0], batch) + hint_loss
        outputs, is_own = forward(inputs)[:, :, 0], batch.is_own
        if not teachers or is_own.all():
            return supervised_loss(outputs, batch)
        with torch.no_grad():
            taught = torch.stack([run(teacher, inputs[~is_own]) for teacher in teachers]).mean(0)[:, :, 0]
        learnt = supervised_loss(outputs[is_own], batch.only(is_own)) if is_own.any() else 0
        return distillation_loss(outputs[~is_own], taught) + learnt

    with torch_threads((usable_cpus() - drawers) // _BATCHES_A_STEP):
        train(stack, loss, steps, checkpoint, rate, eval_mode_share, _BATCHES_A_STEP)
    metadata = {"backbone": backbone.LAST_TENSOR} if stream.has_backbone else {}
    return export(stack, metadata | {"outputs": json.dumps([*names, *EXTRA_OUTPUTS])}, next(source)[0])


def quantise_line_networks(draw: Draw, *networks: bytes) -> bytes:
    """One int8 model that averages the networks' outputs. Each layer's range is calibrated on `draw`'s scenes."""
    some = islice(batches(draw, LineNetwork(networks[0]).names, np.random.default_rng(0)), _CALIBRATION_BATCHES)
    return quantise(networks, [_pixels(batch).numpy() for batch in some])
