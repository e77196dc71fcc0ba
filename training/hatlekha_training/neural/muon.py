"""The Muon optimiser (Jordan et al. 2024) for processors without bfloat16.

`torch.optim.Muon` always orthogonalises in bfloat16. Where that is emulated, one step takes seconds.
"""

import torch
from torch import Tensor


def orthogonalised(matrix: Tensor, coefficients: tuple[float, float, float], iterations: int, eps: float) -> Tensor:
    """`matrix` with its singular values brought near 1, by a quintic Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:  # The Gram matrix of the shorter side is the cheaper one.
        return orthogonalised(matrix.T, coefficients, iterations, eps).T
    linear, cubic, quintic = coefficients
    estimate = matrix / (matrix.norm() + eps)
    for _ in range(iterations):
        gram = estimate @ estimate.T
        estimate = linear * estimate + (cubic * gram + quintic * gram @ gram) @ estimate
    return estimate


class Float32Muon(torch.optim.Muon):
    """Torch's Muon with Nesterov momentum and `match_rms_adamw`, in float32. Each resumes the other's checkpoints."""

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weights in group["params"]:
                average = self.state[weights].setdefault("momentum_buffer", torch.zeros_like(weights))
                average.lerp_(weights.grad, 1 - group["momentum"])
                look_ahead = weights.grad.lerp(average, group["momentum"])
                direction = orthogonalised(look_ahead, group["ns_coefficients"], group["ns_steps"], group["eps"])
                as_large_as_adamw = 0.2 * max(weights.shape) ** 0.5
                weights.mul_(1 - group["lr"] * group["weight_decay"])
                weights.sub_(direction, alpha=group["lr"] * as_large_as_adamw)
