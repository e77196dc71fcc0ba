"""Take an ONNX model apart: cut it short, so that an inner tensor becomes its output, or read its weights.

`onnx.utils.Extractor` does the same, but a serving install lacks that package. So this edits the protobuf itself.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hatlekha.arrays import Array

# The fields' numbers in onnx.proto.
_MODEL_GRAPH, _MODEL_METADATA = 7, 14
_GRAPH_NODE, _GRAPH_INITIALIZER, _GRAPH_INPUT, _GRAPH_OUTPUT = 1, 5, 11, 12
_NODE_INPUT, _NODE_OUTPUT = 1, 2
_TENSOR_NAME, _TENSOR_RAW_DATA = 8, 9
_ENTRY_KEY, _ENTRY_VALUE = 1, 2
_FLOAT = 1
_VARINT, _LENGTH_DELIMITED = 0, 2  # The wire types that these messages use.


def _read_varint(message: memoryview, place: int) -> tuple[int, int]:
    """The number, and the place after it."""
    number = shift = 0
    while True:
        byte, place = message[place], place + 1
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            return number, place


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    place = 0
    while place < len(message):
        tag, place = _read_varint(message, place)
        value, place = _read_varint(message, place)
        if tag & 7 == _VARINT:
            yield tag >> 3, value
        else:
            yield tag >> 3, message[place : (place := place + value)]


def _all(message: memoryview, number: int) -> list[memoryview]:
    return [value for field, value in _fields(message) if field == number and isinstance(value, memoryview)]


def _field(number: int, value: int | bytes | memoryview) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value)
    return _varint(number << 3 | _LENGTH_DELIMITED) + _varint(len(value)) + value


def _float_tensor(name: bytes | memoryview, shape: Sequence[int | str] | None = None) -> bytes:
    """A `ValueInfoProto`. A dimension that has a name may have any size."""
    sizes = (_field(1, size) if isinstance(size, int) else _field(2, size.encode()) for size in shape or ())
    dimensions = _field(2, b"".join(_field(1, size) for size in sizes)) if shape else b""
    return _field(1, name) + _field(2, _field(1, _field(1, _FLOAT) + dimensions))


def model_prefix(model: bytes, output: str, input_shape: Sequence[int | str], *earlier_outputs: str) -> bytes:
    """The nodes of `model` up to the one that gives `output`, for an input of `input_shape`."""
    [graph] = _all(memoryview(model), _MODEL_GRAPH)
    nodes = _all(graph, _GRAPH_NODE)  # The format has them in topological order.
    nodes = nodes[: 1 + next(place for place, node in enumerate(nodes) if output.encode() in _all(node, _NODE_OUTPUT))]
    needed = {name for node in nodes for name in _all(node, _NODE_INPUT)}
    weights = [tensor for tensor in _all(graph, _GRAPH_INITIALIZER) if _all(tensor, _TENSOR_NAME)[0] in needed]
    parts = [
        *(_field(_GRAPH_NODE, node) for node in nodes),
        *(_field(_GRAPH_INITIALIZER, tensor) for tensor in weights),
        _field(_GRAPH_INPUT, _float_tensor(_all(_all(graph, _GRAPH_INPUT)[0], 1)[0], input_shape)),
        *(_field(_GRAPH_OUTPUT, _float_tensor(name.encode())) for name in (output, *earlier_outputs)),
    ]
    header = (_field(*field) for field in _fields(memoryview(model)) if field[0] not in (_MODEL_GRAPH, _MODEL_METADATA))
    return b"".join(header) + _field(_MODEL_GRAPH, b"".join(parts))


def initializer(model: bytes, name: str) -> Array:
    """The flat values of one of its float32 weights."""
    [graph] = _all(memoryview(model), _MODEL_GRAPH)
    [tensor] = (one for one in _all(graph, _GRAPH_INITIALIZER) if _all(one, _TENSOR_NAME)[0] == name.encode())
    return np.frombuffer(_all(tensor, _TENSOR_RAW_DATA)[0], "<f4")


def metadata_value(model: bytes, key: str) -> str:
    [entry] = (one for one in _all(memoryview(model), _MODEL_METADATA) if _all(one, _ENTRY_KEY)[0] == key.encode())
    return bytes(_all(entry, _ENTRY_VALUE)[0]).decode()
