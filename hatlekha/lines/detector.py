"""Find the lines of writing in an image."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.lines.pretrained import DETECTOR
from hatlekha.lines.region import Region

_GRID = 32  # The detector takes sides that are multiples of this.
_LIKELY_WRITING = 0.2
_FEWEST_PIXELS = 10
_UNSHRINK = 1.5  # The detector marks a line's core: PP-OCR widens it by this times its area over its perimeter.
_MARK_DARKNESS, _SHORTEST_MARK, _MOST_MARKS = 28, 7, 6  # Of 255 against the paper; pixels; a count.
_ELONGATED = 2.5  # Length over height from which a piece shows its own slope.
_ROW_OFFSET, _ROW_GAP, _ROW_HEIGHTS = 0.4, 2.5, 2.2  # In heights: pieces further apart than these are not one line.
_PHRASE_GAP = 0.7  # Between two long pieces, which may belong to addresses side by side.


@dataclass(frozen=True)
class Piece:
    core: Array
    """Its outline in the image."""
    length: float
    thickness: float
    angle: float
    """Of its long side, from -45° to 135°, in radians."""

    @property
    def is_elongated(self) -> bool:
        return self.length > _ELONGATED * self.thickness

    @property
    def is_steep(self) -> bool:
        return self.angle > math.pi / 4

    def region(self, angle: float) -> Region:
        core = Region.holding(self.core, angle)
        margin = _UNSHRINK * core.width * core.height / (2 * (core.width + core.height))
        return core.grown(margin / core.height, margin / core.height)


def find_pieces(grey: Grey, zoom: float, most: int) -> list[Piece]:
    """The `most` largest words, lines or single characters, looking at the image at `zoom` times its size."""
    width, height = (max(round(side * zoom / _GRID), 1) * _GRID for side in grey.shape[::-1])
    small = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    stretched = cv2.normalize(small, small.copy(), 0, 255, cv2.NORM_MINMAX)
    mask = cv2.dilate((DETECTOR(stretched)[0] > _LIKELY_WRITING).view(np.uint8), np.ones((2, 2), np.uint8))
    return _pieces(mask, (grey.shape[1] / width, len(grey) / height))[:most]


def _pieces(mask: Array, scale: tuple[float, float]) -> list[Piece]:
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    pieces = []
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True):
        if cv2.contourArea(outline) >= _FEWEST_PIXELS:
            core = (outline[:, 0] * scale).astype(np.float32)
            _, (across, down), degrees = cv2.minAreaRect(core)
            angle = math.radians((degrees + 90 * (down > across) + 45) % 180 - 45)
            pieces.append(Piece(core, max(across, down), min(across, down), angle))
    return pieces


def lone_marks(dark: Array) -> list[Piece]:
    """The heaviest marks that stand clear of the image's edge: the detector often passes over a lone 0 or 1."""
    count, labels, stats, _ = cv2.connectedComponentsWithStats((dark > _MARK_DARKNESS).view(np.uint8))
    left, top, width, height, area = stats.T
    is_clear = (left > 0) & (top > 0) & (left + width < dark.shape[1]) & (top + height < len(dark))
    is_digit_sized = (height >= _SHORTEST_MARK) & (height < len(dark) / 2) & (width < 2 * height)
    chosen = np.zeros(count, np.uint8)
    candidates = np.flatnonzero(is_clear & is_digit_sized)
    chosen[candidates[np.argsort(-area[candidates])[:_MOST_MARKS]]] = 1
    # Each stands upright, whatever its own slope.
    found = _pieces(cv2.dilate(chosen[np.asarray(labels, np.intp)], np.ones((3, 3), np.uint8)), (1, 1))
    return [replace(piece, thickness=piece.length) for piece in found]


def runs_sideways(pieces: list[Piece]) -> bool:
    return sum(piece.length * (1 if piece.is_steep else -1) for piece in pieces if piece.is_elongated) > 0


def _in_one_row(first: Region, second: Region) -> bool:
    long, short = sorted((first, second), key=lambda region: -region.width)
    across, down = np.abs(long.axes @ (short.x - long.x, short.y - long.y)).tolist()
    low, high = sorted((first.height, second.height))
    gap = _PHRASE_GAP if short.width > _ELONGATED * short.height else _ROW_GAP
    is_near = across - (long.width + short.width) / 2 < gap * high
    return is_near and down < _ROW_OFFSET * high and high < _ROW_HEIGHTS * low


def lines_of(pieces: list[Piece], sideways: bool = False) -> list[Region]:
    """Pieces that stand in a row are joined: the detector parts digits in boxes, and sometimes splits a line."""
    sloped = [piece for piece in pieces if piece.is_elongated and piece.is_steep == sideways]
    usual = math.pi / 2 * sideways
    if sloped:
        usual = float(np.average([piece.angle for piece in sloped], weights=[piece.length**2 for piece in sloped]))
    regions = [piece.region(piece.angle if any(piece is other for other in sloped) else usual) for piece in pieces]
    rows: list[list[Region]] = []
    for region in regions:
        touched = [row for row in rows if any(_in_one_row(region, other) for other in row)]
        rows = [row for row in rows if row not in touched] + [[region, *(other for row in touched for other in row)]]
    lines = []
    for row in rows:
        longest = max(row, key=lambda region: region.width)
        lines.append(Region.holding(np.concatenate([region.corners() for region in row]), longest.angle))
    return lines
