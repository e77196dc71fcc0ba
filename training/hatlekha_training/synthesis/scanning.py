"""Put ink on paper and scan it badly."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey, Ink
from hatlekha.glyphs.isolation import find_glyph
from hatlekha_training.synthesis.pen import restyle


def on_paper(ink: Ink, rng: Generator) -> Grey:
    """Tinted, unevenly lit paper, then blur, noise and JPEG."""
    paper, pen = rng.uniform(170, 255), rng.uniform(0, 100)
    strength = cv2.GaussianBlur(ink.astype(np.float32) / 255, (0, 0), rng.uniform(0.3, 1.1))
    light = cv2.resize(rng.uniform(0.88, 1, (2, 2)).astype(np.float32), ink.shape[::-1])
    noise = rng.standard_normal(ink.shape, np.float32) * rng.uniform(0, 5)
    grey = ((paper - (paper - pen) * strength) * light + noise).clip(0, 255).astype(np.uint8)
    encoded = cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(35, 96))])[1]
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE))


def _with_box_remains(ink: Ink, rng: Generator) -> Ink:
    """Parts of a cell's walls: on the rim or within it, askew, and at times touching the writing."""
    ink = np.pad(ink, rng.integers(1, 14, (2, 2)))
    for turns in rng.permutation(4)[: rng.integers(1, 4)]:
        ink = np.ascontiguousarray(np.rot90(ink, turns))
        ends = np.sort(rng.uniform(-0.5, 1.5, 2).clip(0, 1) * ink.shape[1])
        levels = rng.choice([0, rng.uniform(0, 6)]) + rng.normal(0, 0.8, 2)
        start, stop = np.c_[ends, levels].round().astype(int).tolist()
        wall = cv2.line(np.zeros_like(ink), start, stop, int(rng.integers(60, 256)), int(rng.integers(1, 3)))
        ink = np.rot90(np.maximum(ink, wall), -turns)
    return np.ascontiguousarray(ink)


def _coarse(ink: Ink, rng: Generator) -> Grey:
    """A tiny scan, or a black-and-white one squeezed into a square."""
    if rng.random() < 0.5:
        side = int(rng.integers(26, 36))
        return np.where(cv2.resize(ink, (side, side), interpolation=cv2.INTER_AREA) > 90, 0, 255).astype(np.uint8)
    zoom = rng.uniform(11, 26) / max(ink.shape)
    return 255 - cv2.resize(np.pad(ink, 8), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)


def rescan(glyph: Ink, rng: Generator) -> Ink:
    """A glyph written anew, scanned, and found again as the service would find it."""
    ink = restyle(glyph, rng, rng.uniform(40, 60))
    roll = rng.random()
    if roll < 0.25:
        grey = _coarse(ink, rng)
    elif roll < 0.5:
        grey = 255 - ink
    else:
        grey = on_paper(_with_box_remains(ink, rng) if roll < 0.7 else np.pad(ink, 6), rng)
    found = find_glyph(grey)
    return glyph if found is None else found.copy()
