"""The optimisation loop that all networks share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from hatlekha_training.neural.layers import Stack
from hatlekha_training.progress import progress

_TUNING_RATE = 0.014
_STEPS_BETWEEN_SAVES = 250


@dataclass(frozen=True)
class Checkpoint:
    """A file that holds a descent, so that the same command goes on from there."""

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
    """An affine map for each image, and a smooth random displacement of about `ripple` pixels."""
    count, _, height, width = images.shape
    grid = functional.affine_grid(torch.cat([linear, shift], dim=2), list(images.shape), align_corners=False)
    knots = (
        torch.randn(count, 2, height // 8, max(width // 8, 2))
        * ripple
        * 2
        / torch.tensor([width, height])[:, None, None]
    )
    grid = grid + functional.interpolate(knots, (height, width), mode="bilinear", align_corners=True).permute(
        0, 2, 3, 1
    )
    return functional.grid_sample(images, grid, align_corners=False)


def run(stack: Stack, images: Tensor) -> Tensor:
    # bfloat16 is much quicker on processors that have it, and much slower on the rest.
    with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
        return stack(images.contiguous(memory_format=torch.channels_last)).float()


def train(
    stack: Stack,
    loss: Callable[[Callable[[Tensor], Tensor]], Tensor],
    steps: int,
    checkpoint: Checkpoint | None = None,
    rate: float = 1.0,
    eval_mode_share: float = 0.0,
) -> None:
    """Minimise `loss`, which draws a batch and runs it through the function that it is given.

    For the last `eval_mode_share` share of the steps it runs as it will when served: no dropout, and running figures.
    """
    is_new = stack.trunk[0].norm is not None
    matrices = [convolution.matrix for convolution in stack.trunk[1:]]
    others = [value for value in stack.parameters() if all(value is not matrix for matrix in matrices)]
    optimisers: list[torch.optim.Optimizer]
    if is_new:
        muon = torch.optim.Muon(matrices, 3e-3, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
        optimisers = [muon, torch.optim.AdamW(others, 4e-3, weight_decay=0.01, fused=True)]
    else:
        # With batch normalisation folded in, each layer's weights have their own scale, and so its own rate.
        groups = [{"params": [matrix], "lr": _TUNING_RATE * float(matrix.detach().std())} for matrix in matrices]
        rest = [value for value in others if all(value is not part for part in stack.head.parameters())]
        optimisers = [
            torch.optim.Muon(groups, weight_decay=0.01, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(
                [{"params": rest, "lr": 5e-4}, {"params": stack.head.parameters(), "lr": 2e-3}], fused=True
            ),
        ]
    warm_up = max(steps // 50, 5)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: rate * min((step + 1) / warm_up, 1.3 * (1 - step / steps), 1)
        )
        for optimiser in optimisers
    ]
    parts: list[Any] = [stack, *optimisers, *schedules]
    first = checkpoint.step if checkpoint else 0
    if checkpoint and first:
        for part, state in zip(parts, checkpoint.read()["parts"], strict=True):
            part.load_state_dict(state)
    for step in progress(range(first, steps), "fitting the network"):
        stack.train(step < (1 - eval_mode_share) * steps)
        stack.zero_grad()
        loss(partial(run, stack)).backward()  # type: ignore[no-untyped-call]
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        if checkpoint and ((step + 1) % _STEPS_BETWEEN_SAVES == 0 or step + 1 == steps):
            checkpoint.write(step=step + 1, parts=[part.state_dict() for part in parts])
    stack.eval()
