"""A sheet of the lines that were read worst. Pillow sets it, as matplotlib cannot shape Bangla."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hatlekha import TextReading
from hatlekha.arrays import Grey
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import edit_distance
from hatlekha_training.scenes.print import installed_fonts

_MOST_LINES = 30
_WIDTH = 1100
_PICTURE = 80
_ROW = 34
_POINTS = 24


def _lines(grey: Grey, truth: str, reading: TextReading) -> Iterator[tuple[int, Grey, str, str]]:
    """Errors, picture, what was written and what was read."""
    written = truth.splitlines()
    if len(written) < 2 or not reading.lines:
        yield edit_distance(truth, reading.text), grey, " ".join(written), " ".join(reading.text.split())
        return
    for line in reading.lines:
        errors, nearest = min((edit_distance(text, line.text), text) for text in written)
        left, top, width, height = line.box
        yield (
            errors,
            np.rot90(grey[top : top + height + 1, left : left + width + 1], reading.rotation // 90),
            nearest,
            line.text,
        )


def draw_worst_lines(samples: Samples, readings: Sequence[TextReading], path: Path) -> None:
    triples = zip(samples.images, samples.labels.tolist(), readings, strict=True)
    lines = sorted((line for triple in triples for line in _lines(*triple) if line[0]), key=lambda line: -line[0])
    lines, pitch = lines[:_MOST_LINES], _PICTURE + 2 * _ROW + 14
    fonts = [font for font in installed_fonts() if font.forms_conjuncts and not font.is_handwriting]
    widest = max(fonts, key=lambda font: font.has("Az।"), default=None)
    face = ImageFont.truetype(widest.path, _POINTS) if widest else ImageFont.load_default(_POINTS)
    sheet = Image.new("RGB", (_WIDTH, max(len(lines), 1) * pitch), "white")
    pen = ImageDraw.Draw(sheet)
    for index, (_, grey, written, read) in enumerate(lines):
        if grey.size:
            (picture := Image.fromarray(grey)).thumbnail((_WIDTH, _PICTURE))
            sheet.paste(picture, (0, index * pitch))
        for row, (text, colour) in enumerate(((written, "darkgreen"), (read, "firebrick"))):
            pen.text((4, index * pitch + _PICTURE + row * _ROW), text, colour, face)
    path.parent.mkdir(parents=True, exist_ok=True)
    sheet.save(path)
