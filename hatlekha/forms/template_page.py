"""One page of a template, and what the mark model makes of its reference."""

from collections.abc import Sequence

import cv2
import numpy as np

from hatlekha.arrays import Array, Box
from hatlekha.forms.alignment import Reference
from hatlekha.forms.captions import Captions
from hatlekha.forms.mark_patches import cut_patches
from hatlekha.forms.placement import corners_of
from hatlekha.forms.schema import AnyField, WrittenField
from hatlekha.store.mark_model import MarkModel

_INK = 100  # Of 255, in the flattened reference.
_BYTES_A_BOX = 4000
_FEWEST_WRITTEN = 25  # Pixels of handwriting in a field, at the working size.


class PreparedPage:
    """A page's reference with its handwriting found, and with the print cut out that its copies are compared to."""

    def __init__(self, page: "TemplatePage", model: MarkModel) -> None:
        self.number, self.fields, self.model_version = page.number, page.fields, model.version
        self.is_handwritten = model.is_handwritten(page.reference.flat)
        self.reference = page.reference.without(self.is_handwritten)
        self.captions = Captions(self.reference, self.is_handwritten, page.fields)
        self.mark_boxes = [box for field in page.fields if not isinstance(field, WrittenField) for box in field.boxes]
        picture, corners = self.reference.picture, corners_of(np.reshape(self.mark_boxes, (-1, 4)))
        self.mark_patches = cut_patches(picture.grey, self.mark_boxes, corners / picture.scale)

    def handwriting_in(self, area: Sequence[float], shape: Sequence[int]) -> Array:
        """The mask of the reference's handwriting over an area, of that shape."""
        to_mask = np.array([[1, 0, area[0] * self.reference.zoom], [0, 1, area[1] * self.reference.zoom]])
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self.is_handwritten.view(np.uint8), to_mask, (shape[1], shape[0]), flags=flags) > 0

    def is_filled_in(self, box: Box) -> bool:
        """Whether the reference's own writer wrote in a box."""
        x, y, width, height = (round(value * self.reference.zoom) for value in box)
        window = np.s_[y : y + height, x : x + width]
        return int((self.is_handwritten[window] & (self.reference.flat[window] < 255 - _INK)).sum()) > _FEWEST_WRITTEN


class TemplatePage:
    """`number` counts from 1."""

    def __init__(self, number: int, reference: Reference, fields: Sequence[AnyField]) -> None:
        self.number, self.reference, self.fields = number, reference, fields
        self._prepared: PreparedPage | None = None

    @property
    def size_in_bytes(self) -> int:
        """Roughly, once it is prepared."""
        return self.reference.size_in_bytes + _BYTES_A_BOX * sum(len(field.boxes) for field in self.fields)

    def prepared(self, model: MarkModel) -> PreparedPage:
        if (prepared := self._prepared) is None or prepared.model_version != model.version:
            prepared = self._prepared = PreparedPage(self, model)
        return prepared
