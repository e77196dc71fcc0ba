"""Find printed straight lines, and erase them without cutting the strokes that cross them."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.glyphs.ink import strokes

_MOST_POINTS = 1500


@dataclass(frozen=True)
class Rule:
    """A level line over rows `top:bottom` and columns `start:stop`. Upright lines are rules of the transpose."""

    top: int
    bottom: int
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def thickness(self) -> int:
        return self.bottom - self.top


def sharpest_angle(mask: Array, widest: float, step: float = 1.0) -> tuple[float, float]:
    """The slope in degrees (clockwise) along which ink lines up best, and its fullest band's ink per column."""
    points = cv2.findNonZero(mask).reshape(-1, 2)
    stride = len(points) // _MOST_POINTS + 1
    # Irregular sampling: a fixed stride would line up with the rows.
    chosen = points if stride == 1 else points[np.random.default_rng(0).integers(0, len(points), _MOST_POINTS)]
    x, y = chosen.T.astype(np.float32)
    best, fullest = 0.0, 0.0
    for reach, spacing in ((widest, step), (step, step / 8)):
        angles = np.radians(best + np.arange(-reach, reach + 1e-6, spacing, dtype=np.float32))[:, None]
        rows = y * np.cos(angles) - x * np.sin(angles)
        band = max(mask.shape[1] * np.radians(spacing) / 2, 1.0)
        rows = ((rows - rows.min(axis=1, keepdims=True)) / band + 0.5).astype(np.intp)
        depth = int(rows.max()) + 2
        counts = np.bincount((rows + depth * np.arange(len(angles))[:, None]).ravel(), minlength=depth * len(angles))
        counts = counts.reshape(len(angles), depth)
        counts = counts[:, 1:] + counts[:, :-1]
        winner = int((counts**2).sum(axis=1).argmax())
        best = float(np.degrees(angles[winner, 0]))
        fullest = counts[winner].max() * len(points) / len(chosen) / mask.shape[1]
    return best, float(fullest)


def rule_angle(mask: Array, widest: float) -> tuple[float, float]:
    """`sharpest_angle` of the strokes' upper edges, where a thin printed line counts as much as a fat stroke."""
    edges = mask.copy()
    edges[1:] &= ~mask[:-1]
    return sharpest_angle(edges, widest)


def rotate(ink: Ink, degrees: float, zoom: float = 1.0) -> tuple[Ink, Array]:
    """Level a clockwise slope on a canvas that holds it all. Also gives the 2 x 3 map from old to new positions."""
    height, width = ink.shape
    matrix = cv2.getRotationMatrix2D((0, 0), degrees, zoom)
    corners = np.array([[0, 0], [width - 1, 0], [0, height - 1], [width - 1, height - 1]]) @ matrix[:, :2].T
    matrix[:, 2] = -corners.min(axis=0)
    new_width, new_height = np.ceil(np.ptp(corners, axis=0) + 1 - 1e-6).astype(int)
    return cv2.warpAffine(ink, matrix, (int(new_width), int(new_height))), matrix


def long_runs(mask: Array, shortest: int) -> Array:
    """Where ink runs level for at least `shortest` pixels, allowing one pixel of wobble."""
    run, loose = np.ones((1, max(shortest, 3) | 1), np.uint8), cv2.dilate(mask, np.ones((3, 1), np.uint8))
    return cv2.morphologyEx(loose, cv2.MORPH_OPEN, run, borderType=cv2.BORDER_CONSTANT, borderValue=0)


def find_rules(ink: Ink, shortest: int) -> list[Rule]:
    """The level lines that are at least `shortest` pixels long."""
    mask = strokes(ink)
    runs = long_runs(mask, shortest)
    if not cv2.countNonZero(runs):
        return []
    rules = []
    for x, y, width, height, _ in cv2.connectedComponentsWithStats(runs)[2][1:].tolist():
        cover = mask[y : y + height, x : x + width].mean(axis=1)
        rows = np.flatnonzero(cover >= 0.3 * cover.max())
        rules.append(Rule(y + int(rows[0]), y + int(rows[-1]) + 1, x, x + width))
    return rules


def erase_rules(ink: Ink, level: list[Rule], upright: list[Rule]) -> Ink:
    """The ink without the rules, but with the strokes that cross them. `upright` are rules of the transpose."""
    cleaned = ink.copy()
    for view, rules in ((cleaned, level), (cleaned.T, upright)):
        for rule in rules:
            view[max(rule.top - 1, 0) : rule.bottom + 1, max(rule.start - 1, 0) : rule.stop + 1] = 0
    # Mend only once every rule is gone, or a box's sides would count as strokes that cross its top.
    for view, original, rules in ((cleaned, ink, level), (cleaned.T, ink.T, upright)):
        for rule in rules:
            _mend(view, original, rule)
    return cleaned


def _mend(cleaned: Ink, original: Ink, rule: Rule) -> None:
    """Put back the ink under a stroke that crosses the rule or rests on it."""
    top, bottom = max(rule.top - 1, 0), min(rule.bottom + 1, len(cleaned))
    columns = slice(rule.start, rule.stop)
    beside = [cleaned[row, columns] for row in (top - 1, bottom) if 0 <= row < len(cleaned)]
    if beside:
        touching = np.maximum.reduce(beside)
        cleaned[top:bottom, columns] = np.minimum(original[top:bottom, columns], touching)
