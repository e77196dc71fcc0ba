"""Digits in printed boxes, or in the teeth of a comb."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from hatlekha.recognition.tokens import CROSS, EMPTY_CELL, Token
from hatlekha_training.scenes.paper import print_style
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, stamp


def _cross(pen: Pen, width: int, height: int) -> Writing:
    """An X in a cell, from digit-sized to corner to corner. A single diagonal is always the latter."""
    rng = pen.rng
    is_single = rng.random() < 0.08
    share = rng.uniform(0.9, 1.02) if is_single or rng.random() < 0.4 else rng.uniform(0.5, 0.9)
    across, down = share * width / SIZE, share * height / SIZE / 2
    strokes = [[(0, 0.5 + down), (across, 0.5 - down)], [(0, 0.5 - down), (across, 0.5 + down)]]
    lines = [pen.line(points, shake=0.05) for points in strokes[: 1 if is_single else 2]]
    return overlay(lines, [-line.width / 2 for line in lines]).named(CROSS)


def _frame(count: int, width: int, height: int, rng: Generator) -> tuple[Writing, int]:
    """The printed lines, and the pitch of their cells."""
    shade, thickness = print_style(rng)
    is_comb = rng.random() < 0.25
    apart = 0 if is_comb or rng.random() < 0.6 else int(rng.integers(4, 14))
    pitch = width + apart
    frame = np.zeros((height + thickness, count * pitch - apart + thickness), np.uint8)
    wall_top = int(height * rng.uniform(0.5, 0.82)) if is_comb else 0
    has_lid = not is_comb and rng.random() < 0.9
    for index in range(count):
        cell = frame[:, index * pitch :][:, : width + thickness]
        cell[wall_top:, :thickness] = cell[wall_top:, -thickness:] = cell[-thickness:] = shade
        cell[: thickness if has_lid else 0] = shade
    return Writing(frame, [], (SIZE - height) / 2 + rng.normal(0, 2.5)), pitch


def in_boxes(digits: Sequence[Writing], pen: Pen, captions: Sequence[Writing] = (), is_full: bool = False) -> Writing:
    """One digit to a cell. Some touch the walls, and unless `is_full`, some cells may be empty or crossed.

    `captions` are printed letters, such as D, M and Y, which go under the cells or faintly inside them.
    """
    rng = pen.rng
    usual_width = np.median([float(digit.width) for digit in digits] or [rng.uniform(0.6, 1) * SIZE])
    width = int(max(usual_width, 0.6 * SIZE) + SIZE * between(0.06, 0.9, rng))
    height = int(SIZE * rng.uniform(1.05, 1.8))
    before, after = (int(rng.integers(1, 4)) * (rng.random() < share and not is_full) for share in (0.3, 0.12))
    before += int(rng.integers(2, 7)) * (not digits)
    is_crossed = rng.random() < (0.55 if digits else 0.25)
    unused = [_cross(pen, width, height) if is_crossed else None for _ in range(before + after)]
    cells = [*unused[:before], *digits, *unused[before:]]
    if len(digits) > 3 and not is_full and rng.random() < 0.04:
        cells.insert(before + int(rng.integers(1, len(digits))), None)
    frame, pitch = _frame(len(cells), width, height, rng)
    parts, lefts = [frame], [0.0]
    for index, part in enumerate(cells):
        if part is None:
            parts.append(Writing(np.zeros((1, 1), np.uint8), [Token(EMPTY_CELL, (0, 0, width, SIZE))]))
            lefts.append(index * pitch)
        else:
            room = width - part.width
            parts.append(part)
            lefts.append(index * pitch + room / 2 + np.clip(rng.normal(0, max(room, 12) / 4.5), -width / 3, width / 3))
    is_inside = rng.random() < 0.35
    for index in range(len(cells)) if captions else ():
        caption = pick(captions, rng)
        left = index * pitch + (width - caption.width) / 2
        if is_inside:
            stamp(frame.ink, caption.ink, left, (height - caption.height) / 2, 0.22)
        else:
            parts.append(Writing(caption.ink, [], frame.top + frame.height + 5))
            lefts.append(left)
    return overlay(parts, lefts)
