"""Page layout analysis: part a page's detections into columns, by a recursive XY-cut (Nagy and Seth 1984).

Lengths are in line heights.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.detection.detector import Detection
from hatlekha.detection.grouping import runs_sideways, usual_angle
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.strip import to_strip

_FEWEST_LINES = 3  # In a column. Between fewer lines, the spaces of words may line up by chance.
_CROSSING_SHARE = 0.2  # Of a column's lines. So many headings may run across a gutter.
_NARROWEST_GUTTER = 0.4  # Between the detections' cores. Beside the fewest lines, it must be twice as wide.
_NARROWEST_COLUMN = 4.0  # Narrower ones are a table's, whose rows belong together.
_WIDEST_SPACE = 1.0  # Of bare paper within one detection.
_INK_LEVEL = 90  # Of 255.
_RULE_SHARE = 0.15  # Of a line's rows. No more than this many hold only a ruled line.
_WIDEST_SPECK = 0.6  # A detection that is no wider closes no gutter.
_STEP = 0.1  # Of the projection profile.
_FACING_WIDTH = 0.45  # Of the page's own column. A part of the facing page is narrower.
_AT_EDGE = 0.25  # From a detection's core to the image's edge.
_SHORTEST_NOTE = 1.2  # Of a sideways detection. A shorter one may be a danda or a 1.


@dataclass(frozen=True)
class Columns:
    """A page's own detections. Their `block` numbers are in reading order if the lines run towards `angle`."""

    detections: list[Detection]
    angle: float
    has_margin_notes: bool
    """Whether sideways writing was left out."""
    is_parted: bool = False
    """Whether the page has a gutter, with another column or a facing page beyond it."""


def _split_at_gaps(detection: Detection, grey: Grey, angle: float, height: float) -> list[Detection]:
    """Its parts between wide stretches of bare paper, since the detector may run one line across a gutter."""
    angle = detection.angle if detection.is_elongated and abs(detection.angle - angle) < math.pi / 4 else angle
    core = RotatedBox.holding(detection.core, angle)
    strip = to_strip(replace(core, height=max(core.height, height / 2)).cut(grey))
    profile = (strip > _INK_LEVEL).mean(axis=0)
    inked = np.flatnonzero(profile > _RULE_SHARE) * core.width / len(profile)
    runs = np.split(inked, np.flatnonzero(np.diff(inked) > _WIDEST_SPACE * height) + 1)
    if len(runs) == 1:
        return [detection]
    ends = [(run[0], run[-1] + 1) for run in runs]
    return [
        replace(detection, core=core.corners((left, 0, right, core.height)), length=right - left)
        for left, right in ends
    ]


def _gutters(edges: Array) -> list[float]:
    """The middles of the valleys in the vertical projection of N x 4 `edges` that have a column to either side."""
    x = np.arange(edges[:, 0].min(), edges[:, 2].max(), _STEP)
    words = edges[edges[:, 2] - edges[:, 0] > _WIDEST_SPECK]
    profile = ((words[:, :1] <= x) & (x < words[:, 2:3])).sum(axis=0)
    is_open = np.concatenate([[False], profile <= _CROSSING_SHARE * profile.max(initial=0), [False]])
    gutters = []
    for start, stop in np.flatnonzero(np.diff(is_open)).reshape(-1, 2):
        lines = min(profile[:start].max(initial=0), profile[stop:].max(initial=0))
        if lines >= _FEWEST_LINES and (stop - start) * _STEP >= _NARROWEST_GUTTER * max(2 * _FEWEST_LINES / lines, 1):
            gutters.append(float(x[(start + stop) // 2]))
    return gutters


def _sides(edges: Array, gutter: float) -> tuple[Array, Array]:
    """Which boxes lie to the left of a gutter, and which to the right. A heading is on neither side."""
    is_left = edges[:, 2] <= gutter + _WIDEST_SPECK / 2
    return is_left, ~is_left & (edges[:, 0] > gutter - _WIDEST_SPECK / 2)


def _width(edges: Array) -> float:
    return float(edges[:, 2].max() - edges[:, 0].min())


def _blocks(edges: Array, places: Array) -> list[Array]:
    """The `places` in `edges`, grouped into blocks in reading order. A line across a gutter ends the columns above."""
    if not len(places):
        return []
    own = edges[places]
    for gutter in _gutters(own):
        is_left, is_right = _sides(own, gutter)
        if is_left.any() and is_right.any() and min(_width(own[is_left]), _width(own[is_right])) >= _NARROWEST_COLUMN:
            middles = own[:, 1::2].mean(axis=1)
            headings = middles[~is_left & ~is_right]
            is_heading = (np.abs(middles[:, None] - headings) < 0.5).any(axis=1)
            bands = (middles[:, None] > headings + 0.5).sum(axis=1)
            blocks = []
            for is_in_band in (bands == band for band in np.unique(bands)):
                for side in (is_left, is_right):
                    blocks += _blocks(edges, places[is_in_band & side & ~is_heading])
                blocks += [places[is_in_band & is_heading]] * bool((is_in_band & is_heading).any())
            return blocks
    return [places]


def _is_of_facing_page(edges: Array, is_at_edge: Array) -> Array:
    """Which detections lie in a narrow outer column whose lines run off the image."""
    is_facing = np.zeros(len(edges), bool)
    for gutter in _gutters(edges):
        for side in _sides(edges, gutter):
            is_cut_off = is_at_edge[side].sum() >= max(_FEWEST_LINES, side.sum() / 3)
            if is_cut_off and not side.all() and _width(edges[side]) < _FACING_WIDTH * _width(edges[~side]):
                is_facing |= side
    return is_facing


def find_columns(detections: list[Detection], grey: Grey) -> Columns:
    """Without sideways notes and the edge of a facing page."""
    sideways = runs_sideways(detections)
    angle = usual_angle(detections, sideways)
    if len(detections) <= _FEWEST_LINES:
        return Columns(detections, angle, has_margin_notes=False)
    height = float(np.median([one.region(one.angle if one.is_elongated else angle).height for one in detections]))
    own = [
        one
        for one in detections
        if not (one.is_elongated and one.is_steep != sideways and one.length > _SHORTEST_NOTE * height)
    ]
    parts = [part for one in own for part in _split_at_gaps(one, grey, angle, height)]
    is_at_edge = (
        np.array([min(one.core.min(), (grey.shape[::-1] - one.core).min()) for one in parts]) < _AT_EDGE * height
    )
    # A gutter is square to the lines if the sheet lies askew, but upright if the writer's lines climb.
    for frame in (angle, math.pi / 2 * sideways):
        axes = RotatedBox(0, 0, 0, 0, frame).axes / height
        edges = np.array(
            [[*points.min(axis=0), *points.max(axis=0)] for one in parts for points in [one.core @ axes.T]]
        )
        kept = np.flatnonzero(~_is_of_facing_page(edges, is_at_edge))
        if len(blocks := _blocks(edges, kept)) > 1 or len(kept) < len(parts):
            numbered = [replace(parts[place], block=number) for number, block in enumerate(blocks) for place in block]
            return Columns(numbered, angle, len(own) < len(detections), is_parted=True)
    return Columns(own, angle, len(own) < len(detections))
