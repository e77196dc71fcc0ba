"""From ink on a sheet to the grey image of a scanner or a phone."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey, Ink
from hatlekha.geometry import Edges
from hatlekha_training.scenes.writing import SIZE, between, smooth_noise

_LEAST_DEPTH = 48  # Of 255, against the paper: a hairline must survive the blur and the noise.


def _shadow(shape: tuple[int, ...], rng: Generator) -> Array:
    """A hand's or a phone's, with an edge from hard to soft."""
    angle, (height, width) = rng.uniform(0, 2 * np.pi), shape
    across = (np.arange(width, dtype=np.float32) - rng.uniform(0, width)) * float(np.cos(angle))
    down = (np.arange(height, dtype=np.float32) - rng.uniform(0, height)) * float(np.sin(angle))
    return 1 - rng.uniform(0.2, 0.6) * ((across + down[:, None]) / between(1, 0.5 * height + 2, rng)).clip(0, 1)


def dark_surround(shape: tuple[int, ...], clear: Edges, rng: Generator) -> Ink:
    """A scanner's black bed or a table, on one side or more, which keeps off `clear`."""
    dark = np.zeros(shape, np.uint8)
    rooms = clear[1], shape[1] - clear[2], shape[0] - clear[3], clear[0]
    sides = range(4) if rng.random() < 0.25 else rng.choice([0, 1, 1, 1, 2, 3, 3, 3], rng.integers(1, 3)).tolist()
    for side in sides:
        view, depth = np.rot90(dark, side), (rooms[side] - 2) * rng.uniform(0.1, 1)
        if depth >= 1:
            edge = depth * np.linspace(1, rng.uniform(0.75, 1), view.shape[1])[:: rng.choice([1, -1])]
            view[: int(depth) + 1][np.arange(int(depth) + 1)[:, None] < edge] = 255
    return dark


def in_pencil(ink: Ink, rng: Generator) -> Ink:
    """Graphite catches only the paper's grain, so its strokes are speckled."""
    return cv2.multiply(ink, 1 - rng.uniform(0.4, 0.8) * smooth_noise(ink.shape, 1.5, rng), dtype=cv2.CV_8U)


def _moire(shape: tuple[int, ...], rng: Generator) -> Array:
    """The factor on the light in a photo of a screen: its pixel grid, and broad bands."""
    y, x = np.indices(shape, np.float32)
    factor = np.ones(shape, np.float32)
    for period in (rng.uniform(2, 4), rng.uniform(2, 4), rng.uniform(5, 25)):
        angle = rng.uniform(0, np.pi)
        phase = (x * float(np.cos(angle)) + y * float(np.sin(angle))) * (2 * np.pi / period)
        factor -= rng.uniform(0.01, 0.05) * (1 + np.sin(phase + rng.uniform(0, 3) * np.sin(x / 30)))
    return factor


def _blurred(ink: Array, zoom: float, rng: Generator) -> Array:
    roll = rng.random()
    if roll < 0.1:  # Out of focus or shaken, or a small crop that was enlarged.
        across, down = (SIZE * zoom * rng.uniform(0.025, 0.065, 2)).tolist()
        return cv2.GaussianBlur(ink, (0, 0), across, sigmaY=down)
    return cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.3, 0.45 + 0.85 * min(zoom, 1))) if roll < 0.68 else ink


def _in_black_and_white(darkness: Array, rng: Generator) -> Grey:
    """A fax or a bilevel scan, from darkness of 0 to 1. A high threshold breaks strokes and shrinks points."""
    ragged = darkness * (1 + rng.uniform(0, 0.9) * (smooth_noise(darkness.shape, 1.7, rng) - 0.5))
    return np.where(ragged > rng.uniform(0.22, 0.45), 0, 255).astype(np.uint8)


def photograph(
    sheet: Ink,
    zoom: float,
    rng: Generator,
    contrast: float | None = None,
    shadow_probability: float = 0.1,
    is_fax_possible: bool = True,
    is_in_focus: bool = False,
) -> Grey:
    """`sheet` at `zoom` times its size, on tinted paper in uneven light, blurred, noisy and compressed."""
    size = max(round(sheet.shape[1] * zoom), 2), max(round(len(sheet) * zoom), 2)
    ink: Array = cv2.resize(sheet, size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR).astype(
        np.float32
    )
    ink = ink if is_in_focus else _blurred(ink, zoom, rng)
    if rng.random() < 0.15:  # A phone sharpens, which leaves a pale halo.
        ink += rng.uniform(0.4, 1.4) * (ink - cv2.GaussianBlur(ink, (0, 0), 1.3))
    if rng.random() < 0.3:  # A copier drives mid-greys to black.
        ink = (ink * (rng.uniform(1, 1.7) * 255 / max(float(ink.max()), 60))).clip(-40, 255)
    contrast = contrast or (between(0.2, 0.6, rng) if rng.random() < 0.25 else rng.uniform(0.6, 1))
    contrast = min(max(contrast, _LEAST_DEPTH / max(float(ink.max()), 1)), 1)
    paper = rng.uniform(90, 200) if rng.random() < 0.3 else rng.uniform(200, 262)
    light = paper * (1 - rng.uniform(0, 0.2) * smooth_noise(ink.shape, between(0.3, 3, rng) * len(ink), rng))
    if rng.random() < shadow_probability:
        light *= _shadow(ink.shape, rng)
    if rng.random() < 0.025:
        light *= _moire(ink.shape, rng)
    grey = light * (1 - ink * (contrast / 255))
    depth = contrast * paper * float(ink.max()) / 255
    if rng.random() < 0.75:
        grain: Array = np.asarray(rng.standard_normal(ink.shape, np.float32)) * between(0.5, max(0.07 * depth, 1), rng)
        grey += cv2.blur(grain, (2, 2)) * 1.5 if rng.random() < 0.4 else grain
    if is_fax_possible and zoom > 0.55 and rng.random() < 0.1:
        return _in_black_and_white((light - grey) / max(depth, 1), rng)
    image = grey.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.35:
        return image
    encoded = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(30, 96))])[1]
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE))
