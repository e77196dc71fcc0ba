"""Group detections into lines. The detector parts digits that stand in boxes, and sometimes splits a line."""

import math
from collections import defaultdict

import numpy as np

from hatlekha.detection.detector import ELONGATED, Detection
from hatlekha.geometry import RotatedBox

_MOST_OFFSET = 0.4  # Heights between the middle lines of two detections of one line.
_MOST_GAP = 2.5  # Heights between their ends.
_MOST_PHRASE_GAP = 0.7  # The same for two long detections, which may belong to addresses side by side.
_MOST_HEIGHT_RATIO = 2.2


def runs_sideways(detections: list[Detection]) -> bool:
    """Whether more of the writing runs up or down the image than across it."""
    return sum(one.length * (1 if one.is_steep else -1) for one in detections if one.is_elongated) > 0


def _in_one_row(first: RotatedBox, second: RotatedBox) -> bool:
    long, short = sorted((first, second), key=lambda region: -region.width)
    across, down = np.abs(long.axes @ (short.x - long.x, short.y - long.y)).tolist()
    low, high = sorted((first.height, second.height))
    most_gap = _MOST_PHRASE_GAP if short.width > ELONGATED * short.height else _MOST_GAP
    is_near = across - (long.width + short.width) / 2 < most_gap * high
    is_level = down < _MOST_OFFSET * high
    is_like_in_size = high < _MOST_HEIGHT_RATIO * low
    return is_near and is_level and is_like_in_size


def _shows_slope(detection: Detection, sideways: bool) -> bool:
    return detection.is_elongated and detection.is_steep == sideways


def usual_angle(detections: list[Detection], sideways: bool) -> float:
    """The mean slope of the detections that are long enough to show one."""
    if sloped := [one for one in detections if _shows_slope(one, sideways)]:
        return float(np.average([one.angle for one in sloped], weights=[one.length**2 for one in sloped]))
    return math.pi / 2 * sideways


def _rows(regions: list[RotatedBox]) -> list[list[RotatedBox]]:
    rows: list[list[RotatedBox]] = []
    for region in regions:
        touched = [row for row in rows if any(_in_one_row(region, other) for other in row)]
        joined = [region, *(other for row in touched for other in row)]
        rows = [*(row for row in rows if row not in touched), joined]
    return rows


def group_into_lines(detections: list[Detection], sideways: bool = False) -> list[RotatedBox]:
    """One box for each row of a block's detections. One that is too short to show a slope takes the usual one."""
    angle, blocks = usual_angle(detections, sideways), defaultdict(list)
    for one in detections:
        blocks[one.block].append(one.region(one.angle if _shows_slope(one, sideways) else angle))
    lines = []
    for row in (row for regions in blocks.values() for row in _rows(regions)):
        longest = max(row, key=lambda region: region.width)
        lines.append(RotatedBox.holding(np.concatenate([region.corners() for region in row]), longest.angle))
    return lines
