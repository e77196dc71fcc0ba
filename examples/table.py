"""Draw a hand-filled register, for the examples and the tests. Run it to draw table.jpg again."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from examples.drawing import write
from examples.receipt import on_a_desk
from hatlekha.arrays import Grey

HEADER = ("Village", "Families", "Rice", "Fee", "Paid")
ROWS = (
    ("Mirpur", "42", "120", "23.4", "✓"),
    ("Savar", "17", "384", "10.2", ""),
    ("Tongi", "30", "-", "41.7", "✓"),
    ("Gulshan", "28", "271", "", "✓"),
    ("Badda", "13", "108", "32.1", ""),
    ("Total", "130", "883", "107.4", ""),
)
ROW_HEIGHT, COLUMN_WIDTH, MARGIN = 70, 200, 90
_BANGLA = str.maketrans("0123478", "০১২৩৪৭৮")
_DIGIT = 36  # Pixels.
_FONT = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), 28)


def _fill(paper: Grey, text: str, left: int, top: int) -> None:
    """Digits, of which there is no 5, 6 or 9, are written in Bangla."""
    x, y = left + 22, top + (ROW_HEIGHT - _DIGIT) // 2
    strokes = {
        "✓": [[(0, 20), (12, 36), (44, -2)]],
        "-": [[(0, 20), (60, 18)]],
        '"': [[(12, 6), (9, 20)], [(22, 6), (19, 20)]],
    }
    if text in strokes:
        cv2.polylines(paper, [np.add(own, (x + 30, y)) for own in strokes[text]], False, (30,), 3, cv2.LINE_AA)
    elif text[:1].isdecimal():
        for character in text.translate(_BANGLA):
            write(paper, character, x - 10 * (character == "."), y, _DIGIT, 3 + 2 * (character == "."), shade=30)
            x += 16 if character == "." else _DIGIT
    elif text:
        image = Image.fromarray(paper)
        ImageDraw.Draw(image).text((x, top + ROW_HEIGHT / 2), text, 0, _FONT, anchor="lm")
        paper[:] = np.asarray(image)


def register(
    rows: Sequence[Sequence[str]] = (HEADER, *ROWS), has_row_rules: bool = True, has_column_rules: bool = True
) -> Grey:
    """A cell of `<` is a part of the one before it, and one of `^` of the one above."""
    xs, ys = MARGIN + COLUMN_WIDTH * np.arange(len(rows[0]) + 1), MARGIN + ROW_HEIGHT * np.arange(len(rows) + 1)
    paper = np.full((ys[-1] + MARGIN, xs[-1] + MARGIN), 255, np.uint8)
    for row, (top, bottom) in enumerate(pairwise(ys.tolist())):
        for column, (left, right) in enumerate(pairwise(xs.tolist())):
            text = rows[row][column]
            if text != "^" and (has_row_rules or row < 2):
                cv2.line(paper, (left, top), (right, top), (70,), 2)
            if text != "<" and has_column_rules:
                cv2.line(paper, (left, top), (left, bottom), (70,), 2)
            _fill(paper, text.strip("<^"), left, top)
    paper[ys[-1] - 1 : ys[-1] + 1, xs[0] : xs[-1]] = 70
    paper[ys[0] : ys[-1], xs[-1] - 1 : xs[-1] + 1] = 70 if has_column_rules else 255
    return paper


if __name__ == "__main__":
    cv2.imwrite(str(Path(__file__).with_name("table.jpg")), on_a_desk(register()), [cv2.IMWRITE_JPEG_QUALITY, 70])
