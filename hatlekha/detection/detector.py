"""Text detection with PP-OCR's DB network, and a fallback by connected components for lone marks."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.ppocr_models import DETECTOR

ELONGATED = 2.5
"""Length over height from which a detection shows its own slope."""
_INPUT_MULTIPLE = 32  # The network takes sides that are multiples of this.
_TEXT_THRESHOLD = 0.2  # On its probability map.
_LEAST_AREA = 10  # Pixels of that map.
_UNCLIP_RATIO = 1.5  # DB marks a line's core. PP-OCR widens it by this times its area over its perimeter.
_MARK_DARKNESS = 28  # Of 255, against the paper.
_SHORTEST_MARK = 7  # Pixels.
_MOST_MARKS = 6


@dataclass(frozen=True)
class Detection:
    """A word, a line or a single character, as the detector's shrunken core of it."""

    core: Array
    """N x 2: its outline in the image."""
    length: float
    thickness: float
    angle: float
    """Of its long side, from -45° to 135°, in radians."""
    block: int = 0
    """Which of a page's columns or headings it belongs to."""

    @property
    def is_elongated(self) -> bool:
        return self.length > ELONGATED * self.thickness

    @property
    def is_steep(self) -> bool:
        return self.angle > math.pi / 4

    def region(self, angle: float) -> RotatedBox:
        """The box at `angle` round the writing itself: the core, unclipped."""
        core = RotatedBox.holding(self.core, angle)
        margin = _UNCLIP_RATIO * core.width * core.height / (2 * (core.width + core.height))
        return core.grown(margin / core.height, margin / core.height)


def detect(grey: Grey, zoom: float, most: int) -> list[Detection]:
    """The `most` largest detections, with the image shown to the network at `zoom` times its size."""
    width, height = (max(round(side * zoom / _INPUT_MULTIPLE), 1) * _INPUT_MULTIPLE for side in grey.shape[::-1])
    small = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    stretched = cv2.normalize(small, small.copy(), 0, 255, cv2.NORM_MINMAX)
    is_text = DETECTOR(stretched)[0] > _TEXT_THRESHOLD
    mask = cv2.dilate(is_text.view(np.uint8), np.ones((2, 2), np.uint8))
    return _detections(mask, (grey.shape[1] / width, len(grey) / height))[:most]


def _detections(mask: Array, scale: tuple[float, float]) -> list[Detection]:
    """One for each outline in a binary mask, the largest first."""
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    detections = []
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True):
        if cv2.contourArea(outline) >= _LEAST_AREA:
            core = (outline[:, 0] * scale).astype(np.float32)
            _, (across, down), degrees = cv2.minAreaRect(core)
            long_side_degrees = degrees + 90 * (down > across)
            angle = math.radians((long_side_degrees + 45) % 180 - 45)
            detections.append(Detection(core, max(across, down), min(across, down), angle))
    return detections


def lone_marks(darkness: Array) -> list[Detection]:
    """The heaviest marks that stand clear of the image's edge. The network often passes over a lone 0 or 1."""
    count, labels, stats, _ = cv2.connectedComponentsWithStats((darkness > _MARK_DARKNESS).view(np.uint8))
    left, top, width, height, area = stats.T
    is_clear = (left > 0) & (top > 0) & (left + width < darkness.shape[1]) & (top + height < len(darkness))
    is_digit_sized = (height >= _SHORTEST_MARK) & (height < len(darkness) / 2) & (width < 2 * height)
    candidates = np.flatnonzero(is_clear & is_digit_sized)
    is_chosen = np.zeros(count, np.uint8)
    is_chosen[candidates[np.argsort(-area[candidates])[:_MOST_MARKS]]] = 1
    mask = cv2.dilate(is_chosen[np.asarray(labels, np.intp)], np.ones((3, 3), np.uint8))
    # A square detection has no slope of its own, so each mark is read upright.
    return [replace(mark, thickness=mark.length) for mark in _detections(mask, (1, 1))]
