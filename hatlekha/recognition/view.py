"""A view: one pass of a line network over one rotated box of an image.

Test-time augmentation reads several views of the same writing, with other margins and widths, and averages them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import linear_regression, median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.geometry import RotatedBox
from hatlekha.pacing import give_way
from hatlekha.recognition.ctc_decoder import greedy_decode
from hatlekha.recognition.network import CtcOutput, LineNetwork
from hatlekha.recognition.tokens import Token, enclosing_edges

_SPAN_SLACK = 0.3  # Heights beyond a span's ends that still belong to it.
_SLOPE_SPAN = 1.3  # Heights from the first digit's middle to the last's, for a slope to show.
_LEAST_SLOPE = math.radians(3)  # Less is the digits' own unevenness.
_MOST_SLOPE = math.radians(30)  # More means that the digits are not one line.


@dataclass(frozen=True)
class View:
    """The network's output for `region`. Tokens are placed from the region's top left corner."""

    grey: Grey
    """The whole image, in the polarity that this view read it in."""
    region: RotatedBox
    output: CtcOutput
    is_taken_as_upright: bool = False
    """Whether the network's doubt about the line's turn is set aside, in this view and in closer ones."""

    @property
    def p_turned(self) -> float:
        return 0.0 if self.is_taken_as_upright else self.output.p_turned

    @cached_property
    def tokens(self) -> list[Token]:
        """The best path's tokens."""
        return greedy_decode(self.output)

    @cached_property
    def digits(self) -> list[Token]:
        return [token for token in self.tokens if token.is_digit]

    @cached_property
    def digit_height(self) -> float:
        return median(digit.height for digit in self.digits)

    def outline(self, tokens: Sequence[Token]) -> RotatedBox:
        """The box round some of this view's tokens, in the image. It follows the digits' slope if they show one."""
        angle, digits = self.region.angle, [token.edges for token in tokens if token.is_digit]
        across, down = ([(edges[side] + edges[side + 2]) / 2 for edges in digits] for side in (0, 1))
        if len(digits) > 2 and max(across) - min(across) > _SLOPE_SPAN * max(token.height for token in tokens):
            slope = math.atan(linear_regression(across, down).slope)
            angle += slope if _LEAST_SLOPE < abs(slope) < _MOST_SLOPE else 0
        boxes = [token.edges for token in tokens] if angle != self.region.angle else [enclosing_edges(tokens)]
        return RotatedBox.holding(np.concatenate([self.region.corners(edges) for edges in boxes]), angle)

    def within(self, span: RotatedBox | None) -> "View":
        """This view with only the frames that lie along `span`. With no span it is unchanged."""
        if span is None:
            return self
        ends = span.grown(_SPAN_SLACK, -0.5).corners()[:2]
        left, right = self.region.local(ends)[:, 0].tolist()
        return replace(self, output=self.output.between(left, right))


def recognise_view(network: LineNetwork, grey: Grey, region: RotatedBox, widen: float = 1.0) -> View:
    """Run the network on `region` of the image, stretched to `widen` times its width."""
    give_way()
    output = network(region.cut(grey, widen), (region.width, region.height))
    return View(grey, region, output, is_taken_as_upright=network.is_told_upright)
