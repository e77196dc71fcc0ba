"""A few lines to write an ONNX graph."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from hatlekha.arrays import Array

OPSET = 17
_IR_VERSION = 8
ML_DOMAIN = "ai.onnx.ml"
_ML_OPSET = 5
_ML_IR_VERSION = 10


class Graph:
    INPUT = "input"

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []

    def constant(self, values: Array, name: str | None = None) -> str:
        """float16 is only storage: the runtime widens it once, as it loads."""
        name = name or f"constant{len(self._constants)}"
        values = values.astype(np.float32) if values.dtype == np.float64 else values
        self._constants.append(numpy_helper.from_array(np.array(values, order="C"), name))
        return self.add("Cast", name, to=TensorProto.FLOAT) if values.dtype == np.float16 else name

    def add(self, operator: str, *inputs: str, **attributes: Any) -> str:
        return self.add_many(operator, 1, *inputs, **attributes)[0]

    def add_many(self, operator: str, count: int, *inputs: str, **attributes: Any) -> list[str]:
        outputs = [f"{operator.lower()}{len(self._nodes)}_{index}" for index in range(count)]
        self._nodes.append(helper.make_node(operator, inputs, outputs, **attributes))
        return outputs

    def finish(
        self, shape: Sequence[int | None], outputs: Sequence[str], metadata: Mapping[str, str] | None = None
    ) -> bytes:
        """Every output is a float32 matrix."""
        source = helper.make_tensor_value_info(self.INPUT, TensorProto.FLOAT, shape)
        results = [helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, None]) for name in outputs]
        graph = helper.make_graph(self._nodes, "hatlekha", [source], results, self._constants)
        has_trees = any(node.domain == ML_DOMAIN for node in self._nodes)
        sets = [helper.make_opsetid("", OPSET), *[helper.make_opsetid(ML_DOMAIN, _ML_OPSET)] * has_trees]
        model = helper.make_model(graph, opset_imports=sets, ir_version=_ML_IR_VERSION if has_trees else _IR_VERSION)
        helper.set_model_props(model, dict(metadata or {}))
        onnx.checker.check_model(model)
        return bytes(model.SerializeToString())
