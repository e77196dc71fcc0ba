"""One pass of the line network over a region of an image."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.lines.decoding import likeliest_tokens
from hatlekha.lines.network import LineNetwork, Sight
from hatlekha.lines.region import Region
from hatlekha.lines.tokens import Token

_SPAN_SLACK = 0.3  # Heights beyond a span's ends that still belong to it.
_SLOPE_SPAN = 1.3  # Heights from the first digit's middle to the last's, for a slope to show.
_LEAST_SLOPE, _MOST_SLOPE = math.radians(3), math.radians(30)


@dataclass(frozen=True)
class Look:
    """Tokens are placed from the region's top left corner."""

    grey: Grey
    """The whole image, with dark writing on light paper if the look is a good one."""
    region: Region
    sight: Sight

    @cached_property
    def tokens(self) -> list[Token]:
        return likeliest_tokens(self.sight)

    @cached_property
    def digits(self) -> list[Token]:
        return [token for token in self.tokens if token.is_digit]

    @cached_property
    def digit_height(self) -> float:
        return median(digit.height for digit in self.digits)

    def outline(self, tokens: Sequence[Token]) -> Region:
        """Along the slope of the digits, if there are enough to show one."""
        angle = self.region.angle
        centres = np.array([np.add(t.edges[:2], t.edges[2:]) for t in tokens if t.is_digit])
        if len(centres) > 2 and np.ptp(centres[:, 0]) > 2 * _SLOPE_SPAN * max(token.height for token in tokens):
            slope = math.atan(np.cov(centres.T)[0, 1] / np.var(centres[:, 0], ddof=1))
            angle += slope if _LEAST_SLOPE < abs(slope) < _MOST_SLOPE else 0
        return Region.holding(np.concatenate([self.region.corners(token.edges) for token in tokens]), angle)

    def within(self, span: Region | None) -> "Look":
        if span is None:
            return self
        left, right = self.region.local(span.grown(_SPAN_SLACK, -0.5).corners()[:2])[:, 0].tolist()
        return replace(self, sight=self.sight.between(left, right))


def look_at(network: LineNetwork, grey: Grey, region: Region, widen: float = 1.0) -> Look:
    return Look(grey, region, network(region.cut(grey, widen), (region.width, region.height)))
