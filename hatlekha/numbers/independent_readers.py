"""The readers that check the line network: the glyph network on each digit alone, and PP-OCR on Latin digits."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.scores import softmax
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.tokens import Token
from hatlekha.recognition.view import View
from hatlekha.segmentation.token_glyphs import glyphs_of
from hatlekha.store.model import Model

_PPOCR_MARGIN = 0.15  # Of its region's height, above and below the digits.


class IndependentReaders:
    """For one number, which lies in `region` of `grey`. Each reader runs when it is first asked, and only once."""

    def __init__(self, models: Sequence[Model], grey: Grey, region: RotatedBox, is_in_cells: bool = False) -> None:
        self._models = {model.manifest.charset: model for model in models}
        self._grey = grey
        self.is_in_cells = is_in_cells
        """Whether the caller said that the digits stand in boxes. PP-OCR takes walls and crosses for letters."""
        self.region = region.clipped(grey)
        self._glyphs: dict[tuple[str, int], Array | None] = {}

    @cached_property
    def ppocr(self) -> PpOcrLine:
        return PpOcrLine(self.region.cut(self._grey))

    @property
    def ppocr_tokens(self) -> list[Token]:
        """Placed in `region`."""
        height = self.region.height
        return self.ppocr.tokens(self.region.width, _PPOCR_MARGIN * height, (1 - _PPOCR_MARGIN) * height)

    def glyph_probabilities(self, charset: str, view: View, digits: Sequence[Token]) -> Array | None:
        """Digits x 11: the probability of each value, and last that the glyph is no digit or is badly cut.

        None if there is no ink to cut. The cuts are made once for each number of digits.
        """
        if (key := (charset, len(digits))) not in self._glyphs:
            model, self._glyphs[key] = self._models[charset], None
            if model.mask.knows_labels and (cuts := glyphs_of(view.grey, view.region, digits)):
                logits = model.network([ink for ink, _ in cuts])
                p_junk = model.mask.p_non_character(logits, after_cutting=True)[:, None]
                self._glyphs[key] = np.hstack([softmax(logits[:, model.mask.columns]) * (1 - p_junk), p_junk])
        return self._glyphs[key]
