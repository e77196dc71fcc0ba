"""Fit the network that reads a line's grey pixels."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.utils.data import DataLoader, IterableDataset, get_worker_info

from hatlekha.cpus import usable_cpus
from hatlekha.recognition.network import EXTRA_OUTPUTS, TURNED_BIAS, TURNED_WEIGHT, LineNetwork
from hatlekha.recognition.tokens import DIGIT_TOKENS, PRINT, SIGNS, WORD
from hatlekha_training.neural.exchange import export
from hatlekha_training.neural.layers import Layer, Stack, line_layers
from hatlekha_training.neural.line_batches import IGNORED, Batch, batches
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import Checkpoint, run, train
from hatlekha_training.scenes.scene import Draw

_BATCHES_A_STEP, _RANGING_BATCHES = 2, 12
_TOKENS_A_STEP = 300
"""About. A fixed divisor gives a token the same weight in a batch of short strips as in one of long strips."""
_TEACHER_WEIGHT, _TAUGHT_LAYOUT_WEIGHT = 2.0, 0.02
_PIN_WEIGHT, _EDGE_WEIGHT, _LAYOUT_WEIGHT = 0.5, 1.5, 0.7


@dataclass
class _Stream(IterableDataset[Batch]):
    draw: Draw
    names: Sequence[str]
    seed: tuple[int, ...]

    def __iter__(self) -> Iterator[Batch]:
        worker = get_worker_info()
        return batches(self.draw, self.names, np.random.default_rng([*self.seed, worker.id if worker else 0]))


def new_line_stack(seed: int, names: Sequence[str] = DIGIT_TOKENS, layers: list[Layer] | None = None) -> Stack:
    torch.manual_seed(seed)
    stack = Stack(layers or line_layers(), len(names) + len(EXTRA_OUTPUTS), dropout=0)
    with torch.no_grad():
        stack.head.matrix.mul_(0.05)
    return stack


def _pixels(batch: Batch) -> Tensor:
    return torch.from_numpy(batch.strips)[:, None] / 255


def _ctc(probabilities: Tensor, targets: list[list[int]]) -> Tensor:
    flat = torch.tensor([label for target in targets for label in target], dtype=torch.long)
    lengths = torch.tensor([len(target) for target in targets])
    frame_count = torch.full_like(lengths, probabilities.shape[2])
    return functional.ctc_loss(
        probabilities.permute(2, 0, 1), flat, frame_count, lengths, reduction="none", zero_infinity=True
    )


def _loss(outputs: Tensor, batch: Batch, is_unlabelled: Tensor) -> Tensor:
    probabilities, edges = outputs[:, : len(is_unlabelled)].log_softmax(1), outputs[:, len(is_unlabelled) : -2]
    pinned = functional.nll_loss(probabilities, torch.from_numpy(batch.frames), ignore_index=IGNORED, reduction="sum")
    if batch.is_digits_only.any():  # Such a label leaves out signs, so they count as silence.
        silence = probabilities[:, is_unlabelled].logsumexp(1, keepdim=True)
        merged = torch.cat([silence, probabilities[:, 1:]], dim=1)
        probabilities = torch.where(torch.from_numpy(batch.is_digits_only)[:, None, None], merged, probabilities)
    read = (_ctc(probabilities, batch.targets) * torch.from_numpy(batch.is_read)).sum()
    wanted = torch.from_numpy(batch.edges)
    placed = (edges - wanted)[~wanted.isnan()].abs().sum() / 4
    layout = functional.binary_cross_entropy_with_logits(
        torch.stack([TURNED_WEIGHT * outputs[:, -2].sum(1) + TURNED_BIAS, outputs[:, -1].amax(1)]),
        torch.from_numpy(np.stack([batch.is_turned, batch.is_crowded])).float(),
        reduction="sum",
    )
    return (read + _PIN_WEIGHT * pinned + _EDGE_WEIGHT * placed + _LAYOUT_WEIGHT * layout) / _TOKENS_A_STEP


def _imitation(outputs: Tensor, taught: Tensor) -> Tensor:
    tokens = -len(EXTRA_OUTPUTS)
    wanted = taught[:, :tokens].softmax(1)
    said = functional.kl_div(outputs[:, :tokens].log_softmax(1), wanted, reduction="sum")
    placed = ((outputs - taught)[:, tokens:-2].abs().mean(1) * (1 - wanted[:, 0])).sum()
    layout = functional.smooth_l1_loss(outputs[:, -2:], taught[:, -2:], reduction="sum")
    return _TEACHER_WEIGHT * (said + _EDGE_WEIGHT * placed + _TAUGHT_LAYOUT_WEIGHT * layout) / _TOKENS_A_STEP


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
    """Fits `stack` in place, and exports it. With `teachers`, drawn scenes are to be read as they read them."""
    # Batches differ by their strips' width, and so do their own figures: hence the long `eval_mode_share`.
    drawers = usable_cpus() // 2
    threads = torch.get_num_threads()
    stream = _Stream(draw, names, (seed, checkpoint.step if checkpoint else 0))
    source = iter(DataLoader(stream, None, num_workers=drawers, prefetch_factor=32 if drawers else None))
    # A user's images may hold labels and words beside the number.
    is_unlabelled = torch.tensor([name in ("", *SIGNS, *((PRINT, WORD) if teachers else ())) for name in names])

    def batch_loss(forward: Callable[[Tensor], Tensor], batch: Batch) -> Tensor:
        outputs, real = forward(pixels := _pixels(batch))[:, :, 0], batch.is_own
        if not teachers or real.all():
            return _loss(outputs, batch, is_unlabelled)
        with torch.no_grad():
            taught = torch.stack([run(teacher, pixels[~real]) for teacher in teachers]).mean(0)[:, :, 0]
        learnt = _loss(outputs[real], batch.only(real), is_unlabelled) if real.any() else 0
        return _imitation(outputs[~real], taught) + learnt

    def loss(forward: Callable[[Tensor], Tensor]) -> Tensor:
        return torch.stack([batch_loss(forward, batch) for batch in islice(source, _BATCHES_A_STEP)]).sum()

    torch.set_num_threads(usable_cpus() - drawers)
    torch.set_flush_denormal(True)  # Late in a fit, tiny gradients would slow every step.
    try:
        train(stack, loss, steps, checkpoint, rate, eval_mode_share)
    finally:
        torch.set_num_threads(threads)
        torch.set_flush_denormal(False)
    return export(stack, {"outputs": json.dumps([*names, *EXTRA_OUTPUTS])}, _pixels(next(source)).numpy())


def quantise_line_networks(draw: Draw, *networks: bytes) -> bytes:
    """Their mean, with each layer's range taken from some of `draw`'s scenes."""
    some = islice(batches(draw, LineNetwork(networks[0]).names, np.random.default_rng(0)), _RANGING_BATCHES)
    return quantise(networks, [_pixels(batch).numpy() for batch in some])
