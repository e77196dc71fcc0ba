"""The printed part of a form with boxes to mark: a small grid of them in one style, with labels and rules."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Box, Ink
from hatlekha_training.scenes.print import Font, installed_fonts
from hatlekha_training.scenes.writing import SIZE, between, pick, stamp, weighted

SIDE = 32
"""A box's shorter side while it is drawn, in pixels."""
_STYLES = {"round": 30, "square": 30, "oval": 8, "oblong": 5, "brackets": 4, "cell": 13, "word": 10}
_SERIES = (
    "ABCDEFGHIJ",
    "abcdefghij",
    "0123456789",
    "1234567890",
    "QRSTUVWXYZ",
    "TFYNXOVIMW",
    "কখগঘঙচছজঝঞ",
    "০১২৩৪৫৬৭৮৯",
)
_WORDS = (
    *("Yes", "No", "Male", "Female", "Other", "Cash", "Agree", "Never", "Often", "Unsure", "N/A", "Good", "Poor"),
    *("Single", "Married", "Paid in full", "Do not know", "18-25", "Rural", "YES", "NO", "হ্যাঁ", "না", "পুরুষ", "মহিলা"),
    *("অন্যান্য", "নগদ", "हाँ", "नहीं", "पुरुष"),
)


@dataclass(frozen=True)
class BoxPrint:
    ink: Ink
    boxes: list[Box]
    """As they are printed, row by row."""
    labels: list[Box | None]
    """The word beside each, if it has one."""
    columns: int
    style: str

    @property
    def is_shaded(self) -> bool:
        return bool(np.count_nonzero(self.ink[:, 0]) > SIDE or np.count_nonzero(self.ink[0]) > SIDE)


@lru_cache(maxsize=256)
def _print_fonts(text: str) -> list[Font]:
    return [font for font in installed_fonts() if not font.is_handwriting and font.has(text)]


@lru_cache(maxsize=50_000)
def _type(text: str, choice: int) -> Ink:
    fonts = _print_fonts(text)
    return fonts[choice % len(fonts)].set(text, "").ink if fonts else _type("X", choice)


def typeset(text: str, font_choice: int, height: float) -> Ink:
    """In one of the fonts that have it, with capitals `height` pixels high."""
    ink = _type(text, font_choice)
    size = max(round(ink.shape[1] * height / SIZE), 1), max(round(len(ink) * height / SIZE), 1)
    return cv2.resize(ink, size, interpolation=cv2.INTER_AREA)


def _outline(style: str, width: int, height: int, rng: Generator) -> Ink:
    large: Ink = np.zeros((4 * height, 4 * width), np.uint8)
    thickness = round(4 * SIDE * between(0.02, 0.11, rng))
    first, last = (thickness // 2,) * 2, (4 * width - 1 - thickness // 2, 4 * height - 1 - thickness // 2)
    if style in ("round", "oval"):
        axes = 2 * width - thickness // 2, 2 * height - thickness // 2
        cv2.ellipse(large, (2 * width, 2 * height), axes, 0, 0, 360, (255,), thickness)
    elif style != "word" and style != "cell":
        cv2.rectangle(large, first, last, (255,), thickness)
        if style == "brackets":
            large[:, width * 2 // 3 : -width * 2 // 3] = 0
        elif (roll := rng.random()) < 0.15:  # A drop shadow.
            shadow = slice(-18, None) if roll < 0.1 else slice(18)
            large[shadow], large[:, -18:] = 255, 255
        elif roll < 0.25:  # Rounded corners.
            disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (41, 41))
            solid = cv2.morphologyEx(np.full_like(large, 255), cv2.MORPH_OPEN, disc, borderValue=(0,))
            large = cv2.subtract(solid, cv2.erode(solid, np.ones((2 * thickness + 1,) * 2, np.uint8), borderValue=(0,)))
    return cv2.resize(large, (width, height), interpolation=cv2.INTER_AREA)


def _box_size(style: str, rng: Generator) -> tuple[int, int]:
    aspects = {"oval": (1.15, 1.9), "oblong": (1.15, 2.6), "brackets": (1.1, 2.4), "cell": (1, 7), "word": (1, 3.2)}
    long = round(SIDE * between(*aspects.get(style, (1, 1.06)), rng))
    is_tall = style in ("oval", "oblong", "cell") and long < 2.2 * SIDE and rng.random() < 0.25
    return (SIDE, long) if is_tall else (long, SIDE)


def _stamp_in_middle(sheet: Ink, ink: Ink, box: Box, strength: float) -> None:
    x, y, width, height = box
    if (zoom := 0.9 * width / ink.shape[1]) < 1:
        ink = cv2.resize(ink, (int(0.9 * width), max(int(len(ink) * zoom), 1)), interpolation=cv2.INTER_AREA)
    stamp(sheet, ink, x + (width - ink.shape[1]) / 2, y + (height - len(ink)) / 2, strength)


def _rule(sheet: Ink, boxes: list[Box], gaps: tuple[int, int], style: str, rng: Generator) -> None:
    """A table's lines and its shaded bands."""
    thickness, tone = int(rng.integers(1, 4)), int(rng.integers(120, 256))
    for axis, view in enumerate((sheet.T, sheet)):
        edges = sorted({edge for box in boxes for edge in (box[axis], box[axis] + box[axis + 2] + gaps[axis])})
        edges = [edge - gaps[axis] // 2 for edge in edges]
        if rng.random() < 0.12:
            shade = int(rng.integers(15, 75))
            for start, stop in zip(edges[::2], edges[1::2], strict=False):
                np.maximum(view[max(start, 0) : stop], shade, out=view[max(start, 0) : stop])
        if rng.random() < (0.9 if style == "cell" else 0.25):
            for edge in edges if style == "cell" or rng.random() < 0.6 else edges[:: len(edges) - 1]:
                view[max(edge - thickness // 2, 0) :][:thickness] = tone


def draw_box_print(rng: Generator) -> BoxPrint:
    style, font = weighted(_STYLES, rng), int(rng.integers(60))
    width, height = _box_size(style, rng)
    is_lettered = rng.random() < {"round": 0.65, "oval": 0.7, "square": 0.4, "cell": 0.12, "word": 1}.get(style, 0.5)
    has_labels = style not in ("cell", "word") and width < 1.5 * SIDE and rng.random() < (0.1 if is_lettered else 0.55)
    rows, columns = (int(rng.integers(1, 4)), 1) if rng.random() < 0.15 else rng.integers((1, 2), (8, 6)).tolist()
    type_height, label_gap = SIDE * rng.uniform(0.4, 0.8), int(SIDE * between(0.15, 0.8, rng))
    gaps = int(SIDE * between(0.08, 2.5, rng)), int(SIDE * between(0.08, 1.6, rng))
    if has_labels:
        columns, gaps = min(columns, 3), (int(SIDE * rng.uniform(3.6, 5)), max(gaps[1], SIDE // 4))
    elif style == "cell":
        gaps = 0, 0
    elif style == "word":
        gaps = max(gaps[0], SIDE // 2), max(gaps[1], SIDE // 3)
    left, top = 4 * SIDE, 2 * SIDE
    boxes = [
        (left + column * (width + gaps[0]), top + row * (height + gaps[1]), width, height)
        for row in range(rows)
        for column in range(columns)
    ]
    sheet = np.zeros((boxes[-1][1] + height + top, boxes[-1][0] + width + left), np.uint8)
    _rule(sheet, boxes, gaps, style, rng)
    outline, series = _outline(style, width, height, rng), pick(_SERIES, rng)
    tone = between(0.25, 1, rng) if rng.random() < 0.35 else 1.0  # Boxes are often printed in a pale colour.
    letter_tone = tone * (rng.uniform(0.4, 1) if rng.random() < 0.3 and style != "word" else 1)
    runs_down, is_label_before, labels = rng.random() < 0.3, rng.random() < 0.2, list[Box | None]()
    for index, box in enumerate(boxes):
        stamp(sheet, outline, *box[:2], tone)
        if is_lettered:
            letter = series[index // columns if runs_down else index % columns]
            text = pick(_WORDS, rng) if style == "word" and width > 1.5 * SIDE else letter
            _stamp_in_middle(sheet, typeset(text, font, min(type_height, 0.66 * SIDE)), box, letter_tone)
        labels.append(None)
        if has_labels:
            word = typeset(pick(_WORDS, rng), font, type_height)[:, : gaps[0] - 2 * label_gap - SIDE * 3 // 4]
            x = box[0] - label_gap - word.shape[1] if is_label_before else box[0] + width + label_gap
            stamp(sheet, word, x, y := box[1] + (height - len(word)) // 2)
            labels[-1] = x, y, word.shape[1], len(word)
        elif index % columns == 0 and runs_down == is_label_before:
            number = typeset(f"{index // columns + font}.", font, type_height)
            stamp(sheet, number, box[0] - label_gap - number.shape[1], box[1] + (height - len(number)) / 2)
    if rng.random() < 0.5:
        for x, y, _, _ in boxes[: columns : 1 if width + gaps[0] > 2 * SIDE else 3]:
            heading = typeset(pick(_WORDS, rng), font, type_height)
            stamp(sheet, heading, x - SIDE // 3, y - len(heading) - label_gap)
    return BoxPrint(sheet, boxes, labels, columns, style)
