"""ONNX Runtime sessions, set up for many workers with one thread each."""

import os

from hatlekha.arrays import Array

# ONNX Runtime sends usage data to its maker unless this is set before it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
import onnxruntime


class Session:
    """A model with one input. Calling it returns all its outputs."""

    def __init__(self, model: bytes, has_fixed_shapes: bool = True) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_cpu_mem_arena = False  # An arena would keep the largest batch's memory for ever.
        options.enable_mem_pattern = has_fixed_shapes  # A plan is kept for each shape that it has ever seen.
        options.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name
        self._outputs = [output.name for output in self._session.get_outputs()]
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map

    def __call__(self, batch: Array) -> list[Array]:
        outputs: list[Array] = self._session.run(self._outputs, {self._input: batch})
        return outputs
