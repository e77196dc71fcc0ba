"""Static int8 quantisation of an exported network. Its weights stay float16 in the file, for fine-tuning.

ONNX Runtime's own quantiser would keep only the rounded weights. It fuses these nodes just as it does its own.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import torch

from hatlekha.arrays import Array
from hatlekha_training.fitting.graph import Graph
from hatlekha_training.neural.exchange import convolved, in_floats, members_of, metadata_of, names_of
from hatlekha_training.neural.layers import Stack

_LARGEST_WEIGHT = 63  # With 127, sums of two products overflow on processors without VNNI.
_CLIPPED = 1e-5  # The share of a layer's outputs that may lie above its range.


def _steps(stack: Stack, batches: Iterable[Array]) -> Array:
    """Layers x 2: the quantisation scale of each convolution's activations, and of what the layer hands on."""
    highest = []
    with torch.no_grad():
        for batch in batches:
            images, row = torch.from_numpy(batch), []
            for convolution in stack.trunk:
                maps, images = convolution.through(images)
                row.append([np.quantile(values.numpy(), 1 - _CLIPPED) for values in (maps, images)])
            highest.append(row)
    return np.maximum(np.max(highest, axis=0), 1e-6) / 255


def _rounded(graph: Graph, values: str, step: Array | float, kind: type = np.uint8) -> str:
    scale = graph.constant(np.asarray(step, np.float32))
    zero = graph.constant(np.zeros(np.shape(step), kind))
    return graph.add("DequantizeLinear", graph.add("QuantizeLinear", values, scale, zero, axis=0), scale, zero, axis=0)


def _logits(graph: Graph, stack: Stack, member: int, batches: Sequence[Array]) -> str:
    step = 1 / 255
    maps = _rounded(graph, graph.INPUT, step)
    for index, (convolution, (own_step, next_step)) in enumerate(zip(stack.trunk, _steps(stack, batches), strict=True)):
        kernel, bias = (values.numpy() for values in convolution.folded())
        steps = np.maximum(np.abs(kernel).max(axis=(1, 2, 3)), np.abs(bias) / step / 2**23 + 1e-9) / _LARGEST_WEIGHT
        weights = _rounded(graph, graph.constant(kernel.astype(np.float16), names_of(index, member)[0]), steps, np.int8)
        graph.constant(bias, names_of(index, member)[1])
        whole = graph.constant(np.rint(bias / (step * steps)).astype(np.int32))
        biases = graph.add(
            "DequantizeLinear", whole, graph.constant(np.float32(step) * steps.astype(np.float32)), axis=0
        )
        added = _rounded(graph, graph.add("Relu", convolved(graph, convolution, maps, weights, biases)), own_step)
        if convolution.layer.role == "context":
            added = _rounded(graph, graph.add("GlobalMaxPool", added), own_step)
        is_plain = convolution.layer.role == "plain"
        maps, step = added if is_plain else _rounded(graph, graph.add("Add", maps, added), next_step), next_step
    return graph.add("Flatten", in_floats(graph, stack.head, names_of(len(stack.trunk), member), maps))


def quantise(models: Sequence[bytes], batches: Sequence[Array]) -> bytes:
    """One int8 model that averages the outputs of `models`. `batches` are typical inputs, for calibration."""
    graph, stacks = Graph(), [stack for model in models for stack in members_of(model)]
    logits = [_logits(graph, stack, member, batches) for member, stack in enumerate(stacks)]
    metadata = metadata_of(models[0]) | {"members": str(len(stacks))}
    mean = graph.add("Mean", *logits) if len(logits) > 1 else logits[0]
    return graph.finish([None, *batches[0].shape[1:3], None], [mean], metadata)
