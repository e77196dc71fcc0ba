"""Whether nobody wrote in a field. Its rules, dots, empty boxes and printed labels are no writing."""

import numpy as np

from hatlekha.detection.search import LARGE_PHOTO, is_blank
from hatlekha.detection.stray_ink import LineInk
from hatlekha.recognition.tokens import BLANK, EMPTY_CELL, PRINT, RULE
from hatlekha.recognition.view import View

_NOT_WRITING = (BLANK, PRINT, EMPTY_CELL, RULE)
_LEAST_P_UNWRITTEN = 0.6
_LINE_SHAPE = 2.0  # Width over height. In a taller image, writing may be too small for one view to show.
_CELL_INTERIOR = 0.6  # Of an empty box's width and height. Beyond it may lie the walls.


def _is_unwritten(view: View) -> bool:
    """Whether the network and the ink itself both show no handwriting in a view of a whole field."""
    output = view.output
    p_unwritten = float(np.prod(output.probabilities @ np.isin(output.names, _NOT_WRITING)))
    if p_unwritten * (1 - output.p_crowded) < _LEAST_P_UNWRITTEN:
        return False
    ink = LineInk.in_view(view)
    marks = ink.stray_marks(token.edges for token in view.tokens if token.text == PRINT)
    cells = [token for token in view.tokens if token.text == EMPTY_CELL]
    if not cells:
        return not len(marks)
    for cell in cells:
        inset = (1 - _CELL_INTERIOR) / 2 * np.array([cell.width, cell.height, -cell.width, -cell.height])
        if (ink.darkness[ink.window(tuple(inset + cell.edges))] > ink.floor).mean(axis=1).min(initial=1) > 0:
            return False  # A stroke runs down through the box.
    return True


def is_plainly_blank(whole: View) -> bool:
    """Whether a view of the whole field is enough to tell, without a search."""
    return (
        whole.grey.size < LARGE_PHOTO
        and whole.region.width >= _LINE_SHAPE * whole.region.height
        and _is_unwritten(whole)
    )


def is_blank_after_search(whole: View, has_tokens: bool) -> bool:
    """For an image in which no number was found. In a large photo, a shadow's edge can give a token without any ink."""
    if whole.grey.size >= LARGE_PHOTO:
        return is_blank(whole.grey, is_searched=True)
    return not has_tokens and (_is_unwritten(whole) or is_blank(whole.grey, is_searched=True))
