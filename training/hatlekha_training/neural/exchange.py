"""Networks to ONNX, and back for fine-tuning."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import onnx
import torch
from onnx import numpy_helper

from hatlekha.arrays import Array
from hatlekha.classifiers.session import Session
from hatlekha_training.fitting.gate import check_agreement
from hatlekha_training.fitting.graph import Graph
from hatlekha_training.neural.layers import Convolution, Layer, Stack


def convolved(graph: Graph, convolution: Convolution, maps: str, weights: str, biases: str) -> str:
    layer = convolution.layer
    shape = {"strides": layer.stride, "pads": 2 * layer.padding, "dilations": (1, layer.dilation)}
    return graph.add("Conv", maps, weights, biases, **shape)


def names_of(index: int, member: int) -> tuple[str, str]:
    """Of a layer's kernel and bias. Several networks may stand in one file, whose outputs are then averaged."""
    suffix = f"{index}.{member}" if member else str(index)
    return f"kernel{suffix}", f"bias{suffix}"


def in_floats(graph: Graph, convolution: Convolution, names: tuple[str, str], maps: str) -> str:
    kernel, bias = convolution.folded()
    weights = graph.constant(kernel.numpy().astype(np.float16), names[0])
    return convolved(graph, convolution, maps, weights, graph.constant(bias.numpy(), names[1]))


def export(stack: Stack, metadata: Mapping[str, str], probe: Array, takes_any_height: bool = False) -> bytes:
    """The network with float16 weights, checked against torch on the `probe` images."""
    stack.eval()
    graph = Graph()
    maps = graph.INPUT
    for index, convolution in enumerate(stack.trunk):
        added, role = graph.add("Relu", in_floats(graph, convolution, names_of(index, 0), maps)), convolution.layer.role
        added = graph.add("GlobalMaxPool", added) if role == "context" else added
        maps = added if role == "plain" else graph.add("Add", maps, added)
    logits = graph.add("Flatten", in_floats(graph, stack.head, names_of(len(stack.trunk), 0), maps))
    layers = json.dumps([asdict(convolution.layer) for convolution in stack.trunk])
    shape = [None, probe.shape[1], None if takes_any_height else probe.shape[2], None]
    model = graph.finish(shape, [logits], {**metadata, "layers": layers})
    with torch.no_grad():
        expected = stack(torch.from_numpy(probe)).flatten(1).numpy()
    check_agreement(expected, Session(model)(probe)[0], tolerance=0.01)
    return model


def metadata_of(model: bytes) -> dict[str, str]:
    return {entry.key: entry.value for entry in onnx.load_from_string(model).metadata_props}


def member_count(model: bytes) -> int:
    """How many networks an exported ensemble holds."""
    return int(metadata_of(model).get("members", 1))


def members_of(model: bytes, outputs: Sequence[str] = ()) -> list[Stack]:
    """The networks of an exported ensemble, with their own outputs or with `outputs`."""
    outputs = outputs or json.loads(metadata_of(model)["outputs"])
    return [restore(model, outputs, member).eval() for member in range(member_count(model))]


def restore(model: bytes, outputs: Sequence[str], member: int = 0) -> Stack:
    """An exported network with a head for `outputs`. Outputs that it already had keep their weights."""
    proto, metadata = onnx.load_from_string(model), metadata_of(model)
    arrays = {
        item.name: torch.from_numpy(numpy_helper.to_array(item).astype(np.float32)) for item in proto.graph.initializer
    }
    layers = [
        Layer(**layer | {name: tuple(layer[name]) for name in ("kernel", "stride", "padding")})
        for layer in json.loads(metadata["layers"])
    ]
    stack = Stack(layers, len(outputs), normalised=False, channels=arrays[names_of(0, member)[0]].shape[1])
    known = json.loads(metadata["outputs"])
    with torch.no_grad():
        stack.head.matrix.mul_(0.1)
        for index, convolution in enumerate([*stack.trunk, stack.head]):
            kernel, bias = (arrays[name] for name in names_of(index, member))
            matrix = kernel.permute(0, 2, 3, 1).flatten(1)
            new: slice | list[int] = slice(None)
            old: slice | list[int] = slice(None)
            if convolution is stack.head:
                new = [row for row, name in enumerate(outputs) if name in known]
                old = [known.index(outputs[row]) for row in new]
            assert convolution.bias is not None
            if convolution is stack.head:  # A new output starts as an average one, and so is never the likeliest.
                convolution.matrix.add_(matrix.mean(0))
                convolution.bias.add_(bias.mean())
            convolution.matrix[new], convolution.bias[new] = matrix[old], bias[old]
    return stack
