"""A line network that learns from PP-OCR's recogniser as well as from its labels, by hints (Romero et al. 2015).

Its last two-dimensional maps must predict the backbone's features of the same strip. Only the fit needs the backbone.
"""

from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from hatlekha.recognition import backbone
from hatlekha_training.neural.layers import Layer, Stack
from hatlekha_training.neural.training import run

_GUIDED_DEPTH = 5  # After so many of `line_layers`, the maps have the backbone's five rows and a column for each frame.
_WEIGHT = 0.3
HINTED_SHARE = 0.25
"""Of the batches. The backbone costs about as much as the rest of a step."""


class HintedStack(Stack):
    def __init__(self, layers: list[Layer], outputs: int) -> None:
        super().__init__(layers, outputs, dropout=0)
        self.regressor = nn.Conv2d(layers[_GUIDED_DEPTH - 1].channels, backbone.CHANNELS, 1)
        nn.init.zeros_(self.regressor.weight)  # So that hints cannot upset a warm start before they mean something.

    def outputs_and_hint_loss(self, images: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
        maps = run(partial(self.through, slice(_GUIDED_DEPTH)), images)
        outputs = run(lambda rest: self.head(self.through(slice(_GUIDED_DEPTH, None), rest)), maps)
        with torch.no_grad():
            standardised = functional.batch_norm(features, None, None, training=True)
        return outputs, _WEIGHT * functional.mse_loss(self.regressor(maps), standardised)
