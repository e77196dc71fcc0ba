"""Reshape a glyph's ink, and set glyphs side by side."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Box, Ink
from hatlekha.glyphs.components import crop
from hatlekha.glyphs.ink import stroke_width, strokes


def trim(ink: Ink) -> Ink:
    box = cv2.boundingRect(strokes(ink))
    return crop(ink, box) if box[2] else ink


def rescale(ink: Ink, height: float, widen: float = 1.0) -> Ink:
    zoom = height / max(ink.shape[0], ink.shape[1] / 1.6)
    size = max(round(ink.shape[1] * zoom * widen), 1), max(round(ink.shape[0] * zoom), 1)
    scaled = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    return cv2.convertScaleAbs(scaled, alpha=255 / max(int(scaled.max()), 1))


def with_pen(ink: Ink, width: float) -> Ink:
    """Crisp strokes of about `width` pixels. Thinning stops at half, so that no stroke is lost."""
    ink = np.pad(ink, 6)
    ink = cv2.convertScaleAbs(cv2.subtract(ink, np.full_like(ink, 50)), alpha=2.2)
    current = stroke_width(ink)
    change = round(max(width - current, -current / 2))
    if change:
        side = min(abs(change), 10) + 1
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
        ink = cv2.dilate(ink, disc) if change > 0 else cv2.erode(ink, disc)
    return trim(ink)


def lean(ink: Ink, slant: float, degrees: float) -> Ink:
    height, width = ink.shape
    side = int(1.7 * max(height, width)) + 4
    linear = cv2.getRotationMatrix2D((0, 0), degrees, 1)[:, :2] @ np.array([[1, slant], [0, 1]])
    offset = side / 2 - linear @ np.array([width / 2, height / 2])
    return trim(cv2.warpAffine(ink, np.column_stack([linear, offset]), (side, side)))


def restyle(ink: Ink, rng: Generator, height: float = 56) -> Ink:
    """The same glyph in another hand: proportions, slant and pen."""
    ink = rescale(ink, height, float(np.exp(rng.normal(0, 0.15))))
    ink = lean(ink, rng.normal(0, 0.13), rng.normal(0, 4))
    pen = stroke_width(ink)
    return with_pen(ink, min(pen * np.exp(rng.normal(-0.05, 0.4)), max(pen, 0.14 * height)))


def side_by_side(glyphs: Sequence[Ink], gaps: Sequence[float], tops: Sequence[float]) -> tuple[Ink, list[Box]]:
    """Glyphs in a row, with the gaps between their boxes and each one's top edge given."""
    boxes, x = [], 0
    for glyph, gap, top in zip(glyphs, [*gaps, 0], tops, strict=True):
        boxes.append((x, round(top - min(tops)), glyph.shape[1], glyph.shape[0]))
        x += max(glyph.shape[1] + round(gap), 1)
    row = np.zeros((max(y + h for _, y, _, h in boxes), max(x + w for x, _, w, _ in boxes)), np.uint8)
    for glyph, box in zip(glyphs, boxes, strict=True):
        np.maximum(crop(row, box), glyph, out=crop(row, box))
    return row, boxes


def headline_row(ink: Ink) -> int:
    """Where a letter hangs from: its fullest row in the upper part."""
    upper = ink[: max(int(0.45 * len(ink)), 1)].sum(axis=1, dtype=np.float64)
    return int(np.convolve(upper, np.ones(3), "same")[: len(upper)].argmax())


def hang(glyphs: Sequence[Ink], gaps: Sequence[float], pen: int) -> tuple[Ink, list[Box]]:
    """Letters hanging from one continuous headline."""
    rows = [headline_row(glyph) for glyph in glyphs]
    word, boxes = side_by_side(glyphs, gaps, [-row for row in rows])
    cv2.line(word, (0, max(rows)), (word.shape[1], max(rows)), 255, pen)
    return word, boxes
