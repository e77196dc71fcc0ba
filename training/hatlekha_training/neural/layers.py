"""A plain stack of convolutions. Every network here is one, so one exporter and one importer serve them all."""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional


@dataclass(frozen=True)
class Layer:
    """One convolution, which is followed by batch normalisation and a ReLU."""

    channels: int
    kernel: tuple[int, int] = (3, 3)
    stride: tuple[int, int] = (1, 1)
    padding: tuple[int, int] = (1, 1)
    dropout: float = 0.0
    """Applied to the layer's input while fitting."""
    dilation: int = 1
    """Along the line."""
    role: Literal["plain", "residual", "context"] = "plain"
    """A residual layer adds its output to its input. A context layer adds its largest output along the line."""


def glyph_layers(width: int, hidden: int) -> list[Layer]:
    """32 x 32 pixels to one vector."""
    halve = (2, 2)
    return [
        Layer(width, (4, 4), halve),
        Layer(width),
        Layer(2 * width, stride=halve),
        Layer(2 * width),
        Layer(2 * width),
        Layer(4 * width, stride=halve),
        Layer(4 * width),
        Layer(hidden, (4, 4), padding=(0, 0), dropout=0.1),
    ]


def line_layers(middle: int = 128, hidden: int = 256) -> list[Layer]:
    """A strip 40 pixels high to one vector for every fourth column."""

    def along(dilation: int) -> Layer:
        return Layer(hidden, (1, 3), padding=(0, dilation), dilation=dilation, role="residual")

    return [
        Layer(32, (4, 4), (2, 2)),
        Layer(64, stride=(2, 2)),
        Layer(64, role="residual"),
        Layer(middle, stride=(2, 1)),
        Layer(middle, role="residual"),
        Layer(hidden, (5, 1), padding=(0, 0)),
        along(1),
        along(2),
        Layer(hidden, (1, 1), padding=(0, 0), role="context"),
        along(4),
        along(1),
    ]


def head_layers() -> list[Layer]:
    """The same from the backbone's features, which have five rows and a column for each frame."""
    return [Layer(128), *line_layers()[5:]]


class Convolution(nn.Module):
    """Its weights are a matrix, as the Muon optimiser needs them."""

    def __init__(self, inputs: int, layer: Layer, normalised: bool) -> None:
        super().__init__()
        self.layer = layer
        fan_in = inputs * layer.kernel[0] * layer.kernel[1]
        self.matrix = nn.Parameter(torch.randn(layer.channels, fan_in) * fan_in**-0.5)
        self.norm = nn.BatchNorm2d(layer.channels) if normalised else None
        self.bias = None if normalised else nn.Parameter(torch.zeros(layer.channels))

    def kernel(self) -> Tensor:
        return self.matrix.view(self.layer.channels, *self.layer.kernel, -1).permute(0, 3, 1, 2)

    def convolve(self, images: Tensor) -> Tensor:
        if images.shape[2:] == self.layer.kernel and self.layer.padding == (0, 0):  # The same sum, but far quicker.
            return functional.linear(images.permute(0, 2, 3, 1).flatten(1), self.matrix, self.bias)[:, :, None, None]
        layer = self.layer
        return functional.conv2d(images, self.kernel(), self.bias, layer.stride, layer.padding, (1, layer.dilation))

    def forward(self, images: Tensor) -> Tensor:
        if self.layer.dropout:
            images = functional.dropout(images, self.layer.dropout, self.training)
        maps = self.convolve(images)
        return maps if self.norm is None else self.norm(maps)

    def through(self, images: Tensor) -> tuple[Tensor, Tensor]:
        """As a layer of the trunk: its own activations, and what it hands on to the next layer."""
        maps, role = functional.relu(self(images), inplace=True), self.layer.role
        return maps, maps if role == "plain" else images + (maps if role == "residual" else maps.amax(3, keepdim=True))

    def folded(self) -> tuple[Tensor, Tensor]:
        """Kernel and bias with the batch normalisation worked in."""
        if self.norm is None:
            assert self.bias is not None
            return self.kernel().detach(), self.bias.detach()
        assert self.norm.running_var is not None and self.norm.running_mean is not None
        gain = self.norm.weight / torch.sqrt(self.norm.running_var + self.norm.eps)
        return (self.kernel() * gain[:, None, None, None]).detach(), (
            self.norm.bias - gain * self.norm.running_mean
        ).detach()


class Stack(nn.Module):
    """N x channels x H x W images to N x outputs x 1 x frame_count logits."""

    def __init__(
        self, layers: list[Layer], outputs: int, normalised: bool = True, dropout: float = 0.1, channels: int = 1
    ) -> None:
        super().__init__()
        self.channels = channels
        inputs = [channels, *(layer.channels for layer in layers)]
        self.trunk = [Convolution(count, layer, normalised) for count, layer in zip(inputs, layers, strict=False)]
        self.head = Convolution(inputs[-1], Layer(outputs, (1, 1), padding=(0, 0), dropout=dropout), normalised=False)
        self._registered = nn.ModuleList(self.trunk)

    def through(self, layers: slice, maps: Tensor) -> Tensor:
        """What some of the trunk's layers make of `maps`."""
        for convolution in self.trunk[layers]:
            maps = convolution.through(maps)[1]
        return maps

    def forward(self, images: Tensor) -> Tensor:
        return self.head(self.through(slice(None), images))
