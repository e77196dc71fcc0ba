"""An image's lines of text, the right way up and in reading order."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.detection.columns import Columns, find_columns
from hatlekha.detection.crop import crop_as_line
from hatlekha.detection.detector import ELONGATED
from hatlekha.detection.orientation import upright_lines
from hatlekha.detection.search import LARGE_PHOTO, detection_passes, is_blank
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.tokens import SPANS
from hatlekha.recognition.view import View, recognise_view

_MOST_DETECTIONS = 200
_TALL = 1.5
_SAME_ROW = 0.45  # Line heights between two detections' middles.
_BEYOND_CORE = 0.35  # Line heights by which ink may pass the end of a detection's core.
_SMALLEST_LINE = 26  # Pixels high, as the detector saw it. Smaller lines run together, so it views again, closer.


@dataclass(frozen=True)
class Layout:
    """The lines in reading order. A row has several where wide gaps part it."""

    rows: list[list[View]]
    is_whole: bool = True
    """False if writing was left out: notes in the margin, or the smallest of too many detections."""


def slope(lines: list[View]) -> float:
    """The lines' mean direction, in radians clockwise."""
    x, y = sum((line.region.width * line.region.axes[0] for line in lines), np.zeros(2)).tolist()
    return math.atan2(y, x)


def _in_rows(lines: list[View]) -> list[list[View]]:
    """The lines grouped into rows, from the top down and from left to right."""
    along, down = RotatedBox(0, 0, 0, 0, slope(lines)).axes
    rows: list[list[View]] = []
    for line in sorted(lines, key=lambda line: down @ (line.region.x, line.region.y)):
        if rows:
            longer, shorter = sorted((rows[-1][-1].region, line.region), key=lambda region: -region.width)
            across, apart = np.abs(longer.axes @ (shorter.x - longer.x, shorter.y - longer.y)).tolist()
            if apart < _SAME_ROW * longer.height and across > longer.width / 2:
                rows[-1].append(line)
                continue
        rows.append([line])
    return [sorted(row, key=lambda line: along @ (line.region.x, line.region.y)) for row in rows]


def _in_blocks(lines: list[View], columns: Columns) -> list[list[View]]:
    """The lines of each column or heading, in reading order."""
    if not columns.is_parted:
        return [lines]
    centres = np.array([detection.core.mean(axis=0) for detection in columns.detections])
    blocks = defaultdict(list)
    for line in lines:
        region = line.region
        offsets = np.abs(region.local(centres) / (region.width, region.height) - 0.5)
        number = columns.detections[int(offsets.max(axis=1).argmin())].block
        # A view's margins may reach across the gutter.
        along = region.local(np.vstack([one.core for one in columns.detections if one.block == number]))[:, 0]
        slack = _BEYOND_CORE * region.height
        blocks[number].append(replace(line, output=line.output.between(along.min() - slack, along.max() + slack)))
    is_upside_down = math.cos(slope(lines) - columns.angle) < 0
    return [blocks[number] for number in sorted(blocks, reverse=is_upside_down)]


def upright_layout(network: LineNetwork, grey: Grey, may_be_foreign: bool = False) -> Layout:
    """For a crop whose writing is upright, unless it has several lines or is taller than it is wide."""
    view = recognise_view(network.taking_lines_as_upright(), grey, RotatedBox.whole(grey))
    is_one_line = view.output.p_crowded < 0.5 and len(grey) < _TALL * grey.shape[1]
    return Layout([[view]]) if is_one_line else find_layout(network, grey, may_be_foreign)


def find_layout(network: LineNetwork, grey: Grey, may_be_foreign: bool = False) -> Layout:
    """The image as one line if it is one, and else the detector's lines."""
    if is_blank(grey, is_searched=False):
        return Layout([])
    crop = crop_as_line(network, grey)
    is_foreign_line = may_be_foreign and (grey.size < LARGE_PHOTO or grey.shape[1] > ELONGATED * len(grey))
    if crop and (is_foreign_line or any(token.text not in SPANS for token in crop.tokens)):
        return Layout([[crop]])
    # A page from afar may look like one foreign word.
    for detections in detection_passes(grey, _SMALLEST_LINE, _MOST_DETECTIONS + 1):
        columns = find_columns(detections, grey)
        if lines := [
            line for line in upright_lines(network, grey, columns.detections, _MOST_DETECTIONS + 1) if line.tokens
        ]:
            is_whole = len(detections) <= _MOST_DETECTIONS and not columns.has_margin_notes
            return Layout([row for block in _in_blocks(lines, columns) for row in _in_rows(block)], is_whole)
    return Layout([[crop]] if crop and crop.tokens else [])
