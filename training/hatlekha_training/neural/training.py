"""The training loop that all networks share, with checkpoints."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import torch
from torch import Tensor
from torch.nn import functional

from hatlekha_training.neural.layers import Stack
from hatlekha_training.neural.muon import Float32Muon
from hatlekha_training.progress import progress

_TUNING_RATE = 0.014  # Of each layer's spread of weights.
_FEWEST_FEATURES = 16  # An input with fewer channels is an image, and not a backbone's output.
_STEPS_BETWEEN_SAVES = 250
_HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()
Forward: TypeAlias = Callable[[Tensor], Tensor]


@dataclass(frozen=True)
class Checkpoint:
    """A file that holds the state of a training run, so that the same command resumes it."""

    path: Path

    @property
    def step(self) -> int:
        return int(self.read()["step"]) if self.path.exists() else 0

    def read(self) -> dict[str, Any]:
        return torch.load(self.path, weights_only=True)

    def write(self, **state: object) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        torch.save(state, unfinished := self.path.with_suffix(".partial"))
        unfinished.replace(self.path)


def warp(images: Tensor, linear: Tensor, shift: Tensor, ripple: float) -> Tensor:
    """An affine map for each image, and an elastic distortion of about `ripple` pixels."""
    count, _, height, width = images.shape
    grid = functional.affine_grid(torch.cat([linear, shift], dim=2), list(images.shape), align_corners=False)
    sides = torch.tensor([width, height])[:, None, None]
    knots = torch.randn(count, 2, height // 8, max(width // 8, 2)) * ripple * 2 / sides
    displacement = functional.interpolate(knots, (height, width), mode="bilinear", align_corners=True)
    return functional.grid_sample(images, grid + displacement.permute(0, 2, 3, 1), align_corners=False)


def run(network: Forward, images: Tensor) -> Tensor:
    """The forward pass, in bfloat16 on processors that have it. On the others that would be much slower."""
    with torch.autocast("cpu", enabled=_HAS_BFLOAT16):
        return network(images.contiguous(memory_format=torch.channels_last)).float()


@contextmanager
def torch_threads(count: int) -> Iterator[None]:
    """How many threads each of torch's operations may use, and at least one."""
    before = torch.get_num_threads()
    torch.set_num_threads(max(count, 1))
    try:
        yield
    finally:
        torch.set_num_threads(before)


def _optimisers(stack: Stack) -> list[torch.optim.Optimizer]:
    """Muon for the hidden layers' matrices, and AdamW for the rest."""
    takes_pixels = stack.channels < _FEWEST_FEATURES
    matrices = [convolution.matrix for convolution in stack.trunk[takes_pixels:]]
    others = [value for value in stack.parameters() if all(value is not matrix for matrix in matrices)]
    muon = partial(torch.optim.Muon if _HAS_BFLOAT16 else Float32Muon, adjust_lr_fn="match_rms_adamw")
    if stack.trunk[0].norm is not None:
        return [muon(matrices, 3e-3, weight_decay=0.1), torch.optim.AdamW(others, 4e-3, weight_decay=0.01, fused=True)]
    # With batch normalisation folded in, each layer's weights have their own scale, and so its own rate.
    groups = [{"params": [matrix], "lr": _TUNING_RATE * float(matrix.detach().std())} for matrix in matrices]
    rest = [value for value in others if all(value is not part for part in stack.head.parameters())]
    return [
        muon(groups, weight_decay=0.01),
        torch.optim.AdamW([{"params": rest, "lr": 5e-4}, {"params": stack.head.parameters(), "lr": 2e-3}], fused=True),
    ]


def train(
    stack: Stack,
    loss: Callable[[Forward], Tensor],
    steps: int,
    checkpoint: Checkpoint | None = None,
    rate: float = 1.0,
    eval_mode_share: float = 0.0,
    batches_a_step: int = 1,
) -> None:
    """Minimise `loss`, which draws a batch and runs it through the forward pass that it is given.

    The learning rate warms up, stays at `rate` times the usual one, and falls linearly to zero. For the last
    `eval_mode_share` of the steps the network runs as when it is served: no dropout, and frozen batch normalisation.
    With several `batches_a_step`, each has a thread of its own, and their gradients are summed.
    """
    optimisers, warm_up = _optimisers(stack), max(steps // 50, 5)

    def schedule(step: int) -> float:
        return rate * min((step + 1) / warm_up, 1.3 * (1 - step / steps), 1)

    def add_gradients(_: int) -> None:
        loss(partial(run, stack)).backward()  # type: ignore[no-untyped-call]

    schedulers = [torch.optim.lr_scheduler.LambdaLR(optimiser, schedule) for optimiser in optimisers]
    parts: list[Any] = [stack, *optimisers, *schedulers]
    first = checkpoint.step if checkpoint else 0
    if checkpoint and first:
        for part, state in zip(parts, checkpoint.read()["parts"], strict=True):
            part.load_state_dict(state)
    # Late in a fit, denormal gradients would slow every step.
    with ThreadPoolExecutor(batches_a_step, initializer=torch.set_flush_denormal, initargs=(True,)) as threads:
        for step in progress(range(first, steps), "fitting the network"):
            stack.train(step < (1 - eval_mode_share) * steps)
            stack.zero_grad()
            list(threads.map(add_gradients, range(batches_a_step)))
            for optimiser, scheduler in zip(optimisers, schedulers, strict=True):
                optimiser.step()
                scheduler.step()
            if checkpoint and ((step + 1) % _STEPS_BETWEEN_SAVES == 0 or step + 1 == steps):
                checkpoint.write(step=step + 1, parts=[part.state_dict() for part in parts])
    stack.eval()
