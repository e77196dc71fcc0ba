"""Names for the arrays that pass between stages."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Grey: TypeAlias = Array
"""H x W uint8, as the camera saw it."""
Ink: TypeAlias = Array
"""H x W uint8: 0 is paper, 255 is full ink."""
Box: TypeAlias = tuple[int, int, int, int]
"""x, y, width, height."""
