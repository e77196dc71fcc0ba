"""Glyphs as segmentation hands them over: with a neighbour's crumbs, on a headline, or cut in the wrong place."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha_training.synthesis.pen import hang, rescale, restyle, side_by_side, trim


def cut_from_row(glyph: Ink, neighbours: tuple[Ink, Ink], rng: Generator, from_headline: bool) -> Ink:
    middle = restyle(glyph, rng)
    row = [rescale(neighbours[0], rng.uniform(48, 62)), middle, rescale(neighbours[1], rng.uniform(48, 62))]
    if from_headline:
        ink, boxes = hang(row, rng.uniform(0, 12, 2).tolist(), int(rng.integers(2, 5)))
        slack = rng.integers(-1, 8, 2)
    else:
        ink, boxes = side_by_side(row, rng.uniform(-6, 4, 2).tolist(), [rng.normal(0, 3) - len(g) / 2 for g in row])
        slack = rng.integers(-3, 3, 2) * (middle.shape[1] > 20)
    x, y, width, height = boxes[1]
    ink = ink[max(y - 3, 0) : y + height + 3, max(x - slack[0], 0) : x + width + slack[1]].copy()
    if rng.random() < 0.2:  # A pen that skipped, or a ruled line that was erased.
        start, stop = (0, int(rng.integers(height))), (ink.shape[1], int(rng.integers(height)))
        cv2.line(ink, start, stop, 0, int(rng.integers(1, 4)))
    return trim(ink)


def part_of(glyph: Ink, rng: Generator, from_headline: bool) -> Ink | None:
    """The left, middle or right of a glyph; None for one too narrow to cut."""
    ink = restyle(glyph, rng)
    height, width = ink.shape
    if width < 0.5 * height:
        return None
    if from_headline:
        ink = hang([ink], [], int(rng.integers(2, 5)))[0]
    kept = max(int(width * rng.uniform(0.2, 0.62)), 1)
    start = int(rng.choice([0, width - kept, rng.integers(0, width - kept + 1)], p=[0.42, 0.42, 0.16]))
    return trim(np.ascontiguousarray(ink[:, start : start + kept]))
