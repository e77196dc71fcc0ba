"""The network that segments a page into tables, separators and ink: a small U-Net, with long reach along both axes."""

import json
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.session import Session
from hatlekha.store.table_model import FIRST_CLASS, MAPS, STRIDE, network_input
from hatlekha_training.fitting.gate import check_agreement
from hatlekha_training.fitting.graph import Graph
from hatlekha_training.neural.exchange import in_floats, names_of
from hatlekha_training.neural.layers import Layer, Stack
from hatlekha_training.neural.training import Checkpoint, Forward, train
from hatlekha_training.scenes.table_sheet import HEADER

Page: TypeAlias = tuple[Grey, Array]
"""An image and its targets."""
_HALVE = (2, 2)
_POINT = (1, 1), (1, 1), (0, 0)
_LAYERS = [
    Layer(32, (8, 8), (4, 4), (2, 2)),
    Layer(24),
    Layer(48, (4, 4), _HALVE),
    Layer(48, role="residual"),
    Layer(64, (4, 4), _HALVE),
    *(
        Layer(64, (1, 5), padding=(0, 2 * dilation), dilation=dilation, role="residual")
        for dilation in (1, 1, 3, 3, 5, 5)
    ),
    Layer(64, role="residual"),
    Layer(48, *_POINT),
    Layer(48, role="residual"),
    Layer(24, *_POINT),
    Layer(32),
]
_TRANSPOSED_AFTER = range(5, 11)
"""So that those layers run along the rows and the columns by turns."""
_SKIPS = {12: 3, 14: 1}
"""The output of each of these layers is enlarged, and added to that of an earlier one."""
_CROP = 352
_CROPS_A_BATCH = 4
_WEIGHTS = torch.tensor([0.7, 0.5, 3, 3, 1.5])[:, None, None]
_CLASS_WEIGHTS = torch.tensor([1.0, 1, 3, 6, 3, 4])
_CLASS_SHARE = 0.05


class TableNetwork(Stack):
    def __init__(self) -> None:
        super().__init__(_LAYERS, len(MAPS) * STRIDE**2, dropout=0, channels=2)
        assert self.head.bias is not None
        nn.init.constant_(self.head.bias, -1.5)

    def forward(self, images: Tensor) -> Tensor:
        outputs = [images]
        for index, convolution in enumerate(self.trunk):
            maps = convolution.through(outputs[-1])[1]
            maps = maps.mT if index in _TRANSPOSED_AFTER else maps
            outputs.append(
                functional.interpolate(maps, scale_factor=2.0) + outputs[_SKIPS[index] + 1] if index in _SKIPS else maps
            )
        return functional.pixel_shuffle(self.head(outputs[-1]), STRIDE)


def _exported(network: TableNetwork, probe: Array) -> bytes:
    """It gives probabilities."""
    graph = Graph()
    outputs = [graph.INPUT]
    for index, convolution in enumerate(network.trunk):
        maps = graph.add("Relu", in_floats(graph, convolution, names_of(index, 0), outputs[-1]))
        maps = graph.add("Add", outputs[-1], maps) if convolution.layer.role == "residual" else maps
        maps = graph.add("Transpose", maps, perm=(0, 1, 3, 2)) if index in _TRANSPOSED_AFTER else maps
        if index in _SKIPS:
            scales = graph.constant(np.array([1, 1, 2, 2], np.float32))
            enlarged = graph.add(
                "Resize", maps, "", scales, coordinate_transformation_mode="asymmetric", nearest_mode="floor"
            )
            maps = graph.add("Add", enlarged, outputs[_SKIPS[index] + 1])
        outputs.append(maps)
    logits = in_floats(graph, network.head, names_of(len(network.trunk), 0), outputs[-1])
    maps = graph.add("Flatten", graph.add("DepthToSpace", graph.add("Sigmoid", logits), blocksize=STRIDE, mode="CRD"))
    model = graph.finish([None, 2, None, None], [maps], {"outputs": json.dumps(MAPS)})
    with torch.no_grad():
        check_agreement(
            network(torch.from_numpy(probe)).sigmoid().flatten(1).numpy(), Session(model)(probe)[0], tolerance=0.05
        )
    return model


def _crop(page: Page, rng: Generator) -> Page:
    """Now and then it is turned, since the tables of a turned page must be found before its turn is known."""
    grey, targets = page
    side = _CROP // STRIDE
    short = [(0, max(side - own, 0)) for own in targets.shape[1:]]
    top, left = (
        int(np.clip(rng.integers(-side // 4, max(own - 3 * side // 4, 1)), 0, max(own - side, 0)))
        for own in targets.shape[1:]
    )
    targets = np.pad(targets[:, top : top + side, left : left + side], [(0, 0), *short])
    grey = grey[top * STRIDE :, left * STRIDE :][:_CROP, :_CROP]
    grey = np.pad(grey, np.multiply(short, STRIDE), constant_values=rng.integers(256))
    turn = int(rng.choice(4, p=(0.88, 0.04, 0.04, 0.04)))
    return np.rot90(grey, turn), np.rot90(targets[[0, 2, 1, 3] if turn % 2 else slice(None)], turn, (1, 2))


def fit_table_network(pages: Sequence[Page], steps: int, seed: int, checkpoint: Checkpoint) -> bytes:
    torch.manual_seed(seed)
    rng, network = np.random.default_rng([seed, checkpoint.step]), TableNetwork()

    def batch() -> tuple[Array, Array]:
        crops = [_crop(pages[number], rng) for number in rng.integers(len(pages), size=_CROPS_A_BATCH)]
        return np.stack([network_input(grey) for grey, _ in crops]), np.stack([targets for _, targets in crops])

    def loss(forward: Forward) -> Tensor:
        inputs, targets = map(torch.from_numpy, batch())
        logits, (region, rows, columns, classes) = forward(inputs), targets.unbind(1)
        wanted = torch.stack([region > 0, region == HEADER, rows / 255, columns / 255, classes > 0], 1)
        maps = functional.binary_cross_entropy_with_logits(logits[:, :FIRST_CLASS], wanted, _WEIGHTS)
        own, labels = logits[:, FIRST_CLASS:].permute(0, 2, 3, 1)[classes > 0], classes[classes > 0].long() - 1
        one_hot = functional.one_hot(labels, len(_CLASS_WEIGHTS)).float()
        by_class = functional.binary_cross_entropy_with_logits(
            own, one_hot, _CLASS_WEIGHTS[labels, None], reduction="sum"
        )
        return maps + _CLASS_SHARE * by_class / (len(labels) + 1000)

    train(network, loss, steps, checkpoint, eval_mode_share=0.1)
    return _exported(network, batch()[0][:1])
