"""Our float32 Muon against torch's."""

import pytest
import torch

from hatlekha_training.neural.muon import Float32Muon


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_it_moves_the_weights_as_torch_does(shape):
    torch.manual_seed(0)
    start, gradients, moves = torch.randn(shape), torch.randn(4, *shape), []
    for kind in (torch.optim.Muon, Float32Muon):
        weights = torch.nn.Parameter(start.clone())
        optimiser = kind([weights], 0.01, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
        for gradient in gradients:
            weights.grad = gradient.clone()
            optimiser.step()
        moves.append(weights.detach() - start)
    assert (moves[0] - moves[1]).norm() < 0.03 * moves[0].norm()  # Torch's rounds to bfloat16.
