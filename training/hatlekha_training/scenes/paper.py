"""What is on the paper besides the writing. Each layer draws on a sheet of ink, given where the writing is."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha.geometry import Edges
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, smooth_noise, stamp

Layer = Callable[[Ink, Edges, Generator], None]


def _rule(sheet: Ink, start: tuple[float, float], stop: tuple[float, float], shade: float, width: int) -> None:
    line = np.zeros_like(sheet) if sheet.size < 200_000 else sheet  # A pale rule must not rub out a darker one.
    ends = [(round(x * 16), round(y * 16)) for x, y in (start, stop)]
    cv2.line(line, ends[0], ends[1], int(shade), width, cv2.LINE_AA, 4)
    np.maximum(sheet, line, out=sheet)


def print_style(rng: Generator) -> tuple[float, int]:
    """A printed line's darkness, of 255, and its width in pixels."""
    return between(70, 255, rng), pick([1, 1, 1, 2, 2, 3], rng)


def _level(edges: Edges, rng: Generator, through: float) -> float:
    """Under the writing, or with a probability of `through` across it."""
    _, top, _, bottom = edges
    return top + (bottom - top) * (rng.uniform(0.3, 0.85) if rng.random() < through else rng.uniform(0.82, 1.25))


def ruled(sheet: Ink, edges: Edges, rng: Generator) -> None:
    shade, width = print_style(rng)
    level, step, tilt = _level(edges, rng, 0.18), SIZE * rng.uniform(1.1, 2.4), rng.normal(0, 0.012) * sheet.shape[1]
    if level < edges[1] + 0.75 * (edges[3] - edges[1]):  # Only its thinness tells it from a strike.
        shade, width = min(shade, 190), 1
    for y in np.arange(level % step, len(sheet), step).tolist() if rng.random() < 0.5 else [level]:
        _rule(sheet, (0, y - tilt / 2), (sheet.shape[1], y + tilt / 2), shade, width)


def notebook(sheet: Ink, edges: Edges, rng: Generator) -> None:
    """Rules that the writer has ignored. Unlike a strike, they are straight and run on to the image's ends."""
    shade, width, step = between(60, 230, rng), pick([1, 1, 2, 2, 3], rng), SIZE * rng.uniform(1.0, 2.4)
    level, tilt = rng.uniform(edges[1], edges[3]), rng.normal(0, 0.025) * sheet.shape[1]
    for y in np.arange(level % step - step, len(sheet) + step, step).tolist():
        _rule(sheet, (0, y - tilt / 2), (sheet.shape[1], y + tilt / 2), shade / width**0.4, width)


def dotted(sheet: Ink, edges: Edges, rng: Generator) -> None:
    height = pick([2, 2, 3, 3, 4, 5], rng)
    length = height if rng.random() < 0.8 else int(rng.integers(6, 18))
    height = min(height, 3) if length > height else height
    step = length + height * rng.uniform(0.7, 2.0)
    columns = np.arange(sheet.shape[1])
    is_dot = ((columns + rng.uniform(0, step)) % step < length) & (columns > rng.uniform(-2, 1) * edges[0])
    dots = np.tile((is_dot * between(120, 255, rng)).astype(np.uint8), (height, 1))
    tilted = Writing(np.pad(dots, ((1, 1), (0, 0))), []).warped(np.array([[1, 0], [rng.normal(0, 0.012), 1]])).ink
    stamp(sheet, tilted, sheet.shape[1] - tilted.shape[1], _level(edges, rng, 0.3) - len(tilted) / 2)


def upright(sheet: Ink, edges: Edges, rng: Generator) -> None:
    shade, step, tilt = between(40, 200, rng), SIZE * rng.uniform(0.9, 2.4), rng.normal(0, 0.06) * len(sheet)
    width = pick([1, 1, 2], rng)
    for x in np.arange(rng.uniform(0, step), sheet.shape[1], step).tolist():
        _rule(sheet, (x - tilt / 2, 0), (x + tilt / 2, len(sheet)), shade, width)


def graph(sheet: Ink, edges: Edges, rng: Generator) -> None:
    shade, step, width = int(between(45, 190, rng)), SIZE * between(0.3, 1.2, rng), pick([1, 1, 2], rng)
    for view in (sheet, sheet.T):
        is_line = (np.arange(len(view)) + rng.uniform(0, step)) % step < width
        view[is_line] = np.maximum(view[is_line], shade)


def walls(sheet: Ink, edges: Edges, rng: Generator) -> None:
    """A table's cell, or what a careless crop leaves of it. The writing may run over a wall."""
    (height, width), (left, top, right, bottom) = sheet.shape, edges
    shade, pen = print_style(rng)
    tilt = rng.normal(0, 0.015)
    columns = [
        rng.uniform(0, max(left, 0)) * rng.random(),
        width - rng.uniform(0, max(width - right, 0)) * rng.random(),
    ]
    if right - left > 2 * SIZE and rng.random() < 0.25 and height > 1.3 * (bottom - top):
        columns[rng.integers(2)] = rng.uniform(left, right)
    for x in columns:
        if rng.random() < 0.65:
            _rule(sheet, (x - tilt * height, 0), (x + tilt * height, height), shade * rng.uniform(0.6, 1), pen)
    for y in (
        rng.uniform(0, max(top, 0) + 3) * rng.random(),
        height - rng.uniform(0, max(height - bottom, 0) + 5) * rng.random(),
    ):
        if rng.random() < 0.65:
            _rule(sheet, (0, y + tilt * width / 2), (width, y - tilt * width / 2), shade * rng.uniform(0.6, 1), pen)


def margin_rules(sheet: Ink, edges: Edges, rng: Generator) -> None:
    """A bill's column lines, close beside the number and as dark as the pen. Unlike a 1, they run on."""
    (height, _), (left, top, right, bottom) = sheet.shape, edges
    if height < 1.12 * (bottom - top):
        return
    shade, pen, tilt = between(130, 255, rng), pick([1, 2, 2, 3, 4], rng), rng.normal(0, 0.025) * height
    for side, x in pick([((-1, left),), ((-1, left),), ((1, right),), ((-1, left), (1, right))], rng):
        x += side * SIZE * (between(0.15, 1, rng) - 0.25)
        _rule(sheet, (x - tilt, 0), (x + tilt, height), shade, pen)
        if rng.random() < 0.25:  # A thick one beyond the thin one.
            thick = int(rng.integers(2, 14))
            x += side * (rng.uniform(4, 10) + thick / 2)
            _rule(sheet, (x - tilt, 0), (x + tilt, height), shade, thick)


def underprint(sheet: Ink, edges: Edges, rng: Generator) -> None:
    """The fine wavy lines of a cheque."""
    y, x = np.indices(sheet.shape, np.float32)
    for _ in range(rng.integers(1, 3)):
        angle, waves = rng.uniform(0, 3.2), rng.uniform(0, 6) * np.sin(x / rng.uniform(10, 50))
        phase = (x * float(np.cos(angle)) + y * float(np.sin(angle))) * rng.uniform(0.5, 1.6) + waves
        stamp(sheet, ((np.sin(phase) - 0.3).clip(0) * rng.uniform(30, 130)).astype(np.uint8), 0, 0)


def specks(sheet: Ink, edges: Edges, rng: Generator) -> None:
    for _ in range(rng.integers(1, 9)):
        x, y = int(rng.integers(sheet.shape[1])), int(rng.integers(len(sheet)))
        cv2.circle(sheet, (x, y), int(rng.random() < 0.3), int(rng.integers(60, 220)), -1, cv2.LINE_AA)


def highlighter(sheet: Ink, edges: Edges, rng: Generator) -> None:
    left, top, right, bottom = (np.array(edges) + rng.normal(0, 7, 4)).clip(0).astype(int).tolist()
    band = sheet[top:bottom, left:right]
    np.maximum(band, int(rng.integers(25, 95)), out=band)


def rubber_stamp(sheet: Ink, legend: Writing, rng: Generator) -> None:
    radius = int(SIZE * rng.uniform(0.9, 2.2))
    ink: Ink = np.zeros((2 * radius + 6, 2 * radius + 6), np.uint8)
    for share in (1, rng.uniform(0.7, 0.92)):
        if rng.random() < 0.8:
            cv2.circle(ink, (radius + 3,) * 2, int(radius * share), 255, int(rng.integers(1, 3)), cv2.LINE_AA)
    words = legend.scaled(min(1.3 * radius / legend.width, 0.7))
    stamp(ink, words.ink, radius - words.width / 2, radius - words.height / 2)
    ink = cv2.warpAffine(ink, cv2.getRotationMatrix2D((radius + 3,) * 2, rng.normal(0, 25), 1), ink.shape)
    ink = cv2.multiply(ink, 0.5 + smooth_noise(ink.shape, 9, rng) / 2, dtype=cv2.CV_8U)
    x, y = rng.uniform(0, sheet.shape[1]), rng.uniform(0.2, 0.8) * len(sheet)
    stamp(sheet, ink, x - radius, y - radius, rng.uniform(0.3, 0.85))


def show_through(sheet: Ink, behind: Writing, pen_strength: float, rng: Generator) -> None:
    """Writing on the back of thin paper: mirrored, blurred, and paler than the pen on the front."""
    ink = cv2.GaussianBlur(np.pad(behind.ink[:, ::-1], 4), (0, 0), rng.uniform(0.7, 2.2))
    x, y = rng.uniform(-behind.width / 3, sheet.shape[1] - SIZE / 2), rng.normal(0.5, 0.17) * len(sheet)
    stamp(sheet, ink, x, y - len(ink) / 2, pen_strength * rng.uniform(0.12, 0.5))


def column_rule(sheet: Ink, x: float, rng: Generator) -> None:
    """A cash book's line between rupees and paise, single or double."""
    (shade, width), tilt = print_style(rng), rng.normal(0, 0.015) * len(sheet)
    for offset in pick([(0,), (0,), (0,), (-2.5, 2.5)], rng):
        _rule(sheet, (x + offset - tilt, 0), (x + offset + tilt, len(sheet)), shade, min(width, 2))


LAYERS: dict[Layer, float] = {
    ruled: 0.22,
    dotted: 0.2,
    upright: 0.05,
    graph: 0.04,
    walls: 0.2,
    margin_rules: 0.1,
    underprint: 0.04,
    specks: 0.12,
    highlighter: 0.025,
}
"""Each layer's probability of being in a field."""
WITH_UPRIGHT_LINES = (upright, graph, walls, margin_rules)
