"""What the string network is shown: composed strips with each digit's centre, and real strings."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.string_network import HEIGHT, MARGIN
from hatlekha.imaging.ink import stroke_width
from hatlekha_training.synthesis.pen import rescale, side_by_side, with_pen
from hatlekha_training.synthesis.strings import Hand

WIDTH = 128
_GLYPH_HEIGHT = 48


@dataclass(frozen=True)
class Strip:
    ink: Ink
    labels: list[str]
    centres: list[float]


def _separator(pen: int, rng: Generator) -> tuple[Ink, float]:
    """A dot, a comma or a dash, and its top edge from the middle of the line."""
    luck = rng.random()
    width, height = (
        (rng.integers(1, 5), rng.integers(1, 5)) if luck < 0.45 else (rng.integers(2, 7), rng.integers(7, 15))
    )
    if luck > 0.65:
        width, height = rng.integers(9, 34), rng.integers(1, 6)
    ink = np.zeros((height + 2 * pen, width + 2 * pen), np.uint8)
    cv2.line(ink, (pen, pen + int(height) - 1), (pen + int(width) - 1, pen), 255, pen, cv2.LINE_AA)
    return ink, rng.uniform(-8, 14) if luck > 0.65 else rng.uniform(8, 21)


def _underprint(shape: tuple[int, ...], rng: Generator) -> Array:
    """The fine wavy lines that are printed on cheques."""
    y, x = np.indices(shape, np.float32)
    angle = rng.uniform(0, np.pi)
    phase = (x * np.cos(angle) + y * np.sin(angle)) * rng.uniform(0.5, 1.6) + rng.uniform(0, 6) * np.sin(
        x / rng.uniform(8, 40)
    )
    patches = cv2.resize(rng.random((3, 8), np.float32), shape[::-1])
    return (np.sin(phase) - 0.4).clip(0) * patches * rng.uniform(60, 330)


def compose_strip(hand: Hand, rng: Generator) -> Strip:
    """One strip of HEIGHT x WIDTH, holding as many digits as fit."""
    pen, widen = rng.uniform(2, 6.5), np.exp(rng.normal(0, 0.18))
    spacing = ((-7, 1), (-6, 10), (2, 22))[rng.choice(3, p=[0.4, 0.35, 0.25])]
    keeps_pen, spread, is_round = rng.random() < 0.5, rng.uniform(0.03, 0.2), rng.random() < 0.12
    room = (WIDTH - 2 * MARGIN) * 2.05 * (rng.uniform(0.15, 1) if rng.random() < 0.12 else 1)
    glyphs, tops, gaps = [], [], []
    labels: list[str] = []
    used = 0.0
    for _ in range(12):
        label = hand.labels[0 if is_round and labels and rng.random() < 0.7 else rng.integers(len(hand.labels))]
        glyph = rescale(hand(label, rng), _GLYPH_HEIGHT * np.exp(rng.uniform(-spread, spread)), widen)
        if label == "٠" and rng.random() < 0.7:
            glyph = rescale(glyph, rng.uniform(8, 20))
        else:
            glyph = with_pen(glyph, stroke_width(glyph) + rng.uniform(-1.5, 1) if keeps_pen else pen)
        top = rng.normal(0, 2.5) - len(glyph) / 2
        if labels and labels[-1] and rng.random() < 0.1:
            (glyph, top), label = _separator(round(pen), rng), ""
        if labels and used + glyph.shape[1] > room:
            break
        gap = max(rng.uniform(*spacing), -0.3 * min(glyph.shape[1], 20)) + (
            rng.uniform(10, 40) if rng.random() < 0.03 else 0
        )
        glyphs.append(glyph)
        tops.append(top)
        labels.append(label)
        gaps.append(gap + (2 if not label else 0))
        used += glyph.shape[1] + gaps[-1]
    ink, boxes = side_by_side(glyphs, gaps[:-1], tops)
    _blemish(ink, boxes, pen, rng)
    zoom = min(
        (HEIGHT - 4) / len(ink) * (rng.uniform(0.65, 1) if rng.random() < 0.3 else 1),
        (WIDTH - 2 * MARGIN) / ink.shape[1],
    )
    small = cv2.resize(
        ink, (max(int(ink.shape[1] * zoom), 1), max(int(len(ink) * zoom), 1)), interpolation=cv2.INTER_AREA
    )
    strip = np.zeros((HEIGHT, WIDTH), np.uint8)
    top, left = int(rng.integers(2, HEIGHT - 1 - len(small))), int(rng.integers(MARGIN - 2, MARGIN + 2))
    strip[top : top + len(small), left : left + small.shape[1]] = small
    centres = [left + (x + width / 2) * zoom for (x, _, width, _), label in zip(boxes, labels, strict=True) if label]
    return Strip(strip, [label for label in labels if label], centres)


def _blemish(ink: Ink, boxes: list[tuple[int, int, int, int]], pen: float, rng: Generator) -> None:
    height, width = ink.shape
    if rng.random() < 0.12:  # The pen is not lifted between digits.
        for (x, y, w, h), (next_x, next_y, next_w, _) in pairwise(boxes):
            if rng.random() < 0.5 and h > 30:
                cv2.line(
                    ink,
                    (x + int(0.7 * w), y + 5),
                    (next_x + int(0.4 * next_w), next_y + 3),
                    230,
                    max(int(pen) - 1, 1),
                    cv2.LINE_AA,
                )
    if rng.random() < 0.15:  # The pen skips.
        for x, y, w, h in boxes:
            cv2.line(ink, (x, y + int(rng.integers(h))), (x + w, y + int(rng.integers(h))), 0, int(rng.integers(1, 3)))
    if rng.random() < 0.1:  # What is left of a ruled line.
        row = int(height * rng.choice([rng.uniform(0.8, 1), rng.uniform(0, 0.08)], p=[0.8, 0.2]))
        start, stop = np.sort(rng.uniform(-0.5, 1.5, 2) * width).astype(int).tolist()
        cv2.line(
            ink,
            (start, row),
            (stop, row + int(rng.integers(-3, 4))),
            int(rng.integers(90, 256)),
            int(rng.integers(1, 3)),
        )
    if rng.random() < 0.2:
        fading = cv2.resize(rng.uniform(0.45, 1.2, (4, 12)).astype(np.float32), (width, height)).clip(max=1)
        ink[:] = np.maximum(ink * fading, _underprint(ink.shape, rng)).clip(0, 255)
