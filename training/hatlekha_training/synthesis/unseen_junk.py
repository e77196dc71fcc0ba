"""Kinds of non-character that no network is fitted on, to measure how refusal carries over."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha_training.synthesis.junk import SIDE, Drawing, canvas, draw_path, fill_square


def spiral(rng: Generator) -> Ink:
    turns = np.linspace(0, 2 * np.pi * rng.uniform(3, 5), 300)
    return draw_path(canvas(), fill_square(np.c_[np.cos(turns), np.sin(turns)] * turns[:, None], rng), rng, 2)


def star(rng: Generator) -> Ink:
    points = int(rng.choice([5, 7]))
    angles = np.arange(points + 1) * 2 * np.pi * (points // 2) / points
    return draw_path(canvas(), fill_square(np.c_[np.cos(angles), np.sin(angles)], rng), rng)


def barcode(rng: Generator) -> Ink:
    return np.tile(np.repeat(rng.permutation(30) % 2 * 255, 3).astype(np.uint8), (int(rng.integers(35, 70)), 1))


def matrix_code(rng: Generator) -> Ink:
    cells = int(rng.integers(9, 18))
    return np.kron(rng.random((cells, cells)) < 0.45, np.full((5, 5), 255)).astype(np.uint8)


def printed_word(rng: Generator) -> Ink:
    ink = np.zeros((SIDE, 4 * SIDE), np.uint8)
    word = "".join(rng.choice(list("abcdefghkmnprstuwxyz"), rng.integers(3, 7)))
    cv2.putText(ink, word, (4, 48), cv2.FONT_HERSHEY_SIMPLEX, 1.4, 255, 2, cv2.LINE_AA)
    return ink


def fingerprint(rng: Generator) -> Ink:
    y, x = np.indices((SIDE, SIDE)) - SIDE / 2
    ridges = np.sin(np.hypot(x * 1.3, y + rng.uniform(-12, 12)) * rng.uniform(0.8, 1.3))
    return np.where((ridges > 0.2) & (np.hypot(x * 1.3, y) < SIDE / 2), 255, 0).astype(np.uint8)


UNSEEN: tuple[Drawing, ...] = (spiral, star, barcode, matrix_code, printed_word, fingerprint)
