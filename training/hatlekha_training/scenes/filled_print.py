"""Scenes for the handwriting network: a part of a form, at the size at which it is aligned, with print and writing."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.random import Generator
from wordfreq import top_n_list

from hatlekha.arrays import Array, Ink
from hatlekha.forms.sheet import flattened
from hatlekha.store.mark_model import HANDWRITING_STRIDE
from hatlekha_training.scenes import damage
from hatlekha_training.scenes.box_print import SIDE, draw_box_print, typeset
from hatlekha_training.scenes.camera import photograph
from hatlekha_training.scenes.pen_marks import Marker, overprinted
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.scenes.writing import between, pick, smooth_noise, stamp, weighted
from hatlekha_training.synthesis.pen import lean, with_pen

_SHAPE = (128, 192)
_OVERSAMPLING = 2
_LANGUAGES = {"en": 10, "bn": 6, "hi": 2, "ar": 1}
_WORDS_A_LANGUAGE = 400


@cache
def _words(language: str) -> list[str]:
    return list(top_n_list(language, _WORDS_A_LANGUAGE))


def _word(language: str, case: float, rng: Generator) -> str:
    if rng.random() < 0.15:
        return str(rng.integers(int(between(3, 400, rng)))) + pick(("", "", ".", ")", "/-", ":"), rng)
    word = pick(_words(language), rng)
    return word.upper() if case < 0.25 else word.capitalize() if case < 0.5 else word


def _bent(ink: Ink, rng: Generator) -> Ink:
    """A font that imitates a hand repeats itself exactly, and a hand does not."""
    ink = np.pad(ink, 6)
    rows, columns = np.indices(ink.shape, np.float32)
    across, down = (7 * (smooth_noise(ink.shape, 16, rng) - 0.5) for _ in range(2))
    return cv2.remap(ink, columns + across, rows + down, cv2.INTER_LINEAR)


def _signature(rng: Generator) -> Ink:
    time, ink = np.linspace(0, 1, 300), np.zeros((70, 220), np.uint8)
    loops = [
        sum(rng.uniform(3, 13) * np.sin(between(8, 70, rng) * time + rng.uniform(0, 7)) for _ in range(3)) for _ in "xy"
    ]
    points = np.column_stack([30 + 160 * time + loops[0], 35 + loops[1]]).astype(np.int32)
    return cv2.polylines(ink, [points], False, (255,), int(rng.integers(2, 4)), cv2.LINE_AA)


def _written(sets: Sequence[Array], source: int, height: float, rng: Generator) -> Ink:
    """One word, from that one of the real `sets`, or beyond them from a pen's font or as a signature."""
    fonts = [font for font in installed_fonts() if font.is_handwriting and font.has("Az09.:/-)'")]
    if source < len(sets):
        ink = sets[source][rng.integers(len(sets[source]))]
    elif fonts and rng.random() < 0.85:
        ink = _bent(pick(fonts, rng).set(_word("en", rng.random(), rng), "").ink, rng)
    else:
        ink = _signature(rng)
    if rng.random() < 0.4:  # A fine pen.
        ink = with_pen(cv2.resize(ink, None, fx=80 / len(ink), fy=80 / len(ink)), rng.uniform(2, 4))
    zoom = height / len(ink)
    ink = cv2.resize(ink, (max(round(ink.shape[1] * zoom * rng.uniform(0.8, 1.3)), 2), round(height)), interpolation=3)
    return lean(ink, rng.normal(0, 0.1), rng.normal(0, 2))


def _add_lines(printed: Ink, written: Ink, sets: Sequence[Array], rng: Generator) -> None:
    y, writing_share = rng.uniform(-20, 40), float(rng.choice([0, 0.3, 0.6, 0.9]))
    while y < len(printed):
        size = _OVERSAMPLING * (between(4.5, 18, rng) if rng.random() < 0.8 else between(18, 45, rng))
        hand, source = _OVERSAMPLING * between(10, 60, rng), int(rng.integers(len(sets) + 1))
        language, font, case = weighted(_LANGUAGES, rng), int(rng.integers(60)), rng.random()
        tones = (1, rng.uniform(0.35, 1)) if rng.random() < 0.6 else (rng.uniform(0.4, 1), 1)
        x, is_written, tallest = rng.uniform(-40, 120), rng.random() < writing_share, size * 1.2
        while x < printed.shape[1] and rng.random() < 0.93:
            ink = _written(sets, source, hand, rng) if is_written else typeset(_word(language, case, rng), font, size)
            top = y + (rng.normal(0, 0.08 * hand) if is_written else rng.choice([0, 0.2 * size]))
            stamp(written if is_written else printed, ink, x, top, tones[is_written])
            x, tallest = x + ink.shape[1] + (0.3 * hand if is_written else 0.45 * size), max(tallest, len(ink))
            if rng.random() < 0.15:
                x, is_written = x + rng.uniform(5, 70), rng.random() < writing_share
        if rng.random() < 0.4:
            dotted = np.arange(printed.shape[1]) % (period := int(rng.integers(6, 14))) < period * rng.choice([0.4, 1])
            stamp(
                printed,
                np.tile(dotted * np.uint8(220), (int(rng.integers(1, 4)), 1)),
                rng.uniform(-99, 99),
                y + tallest * rng.uniform(0.75, 1),
            )
        y += tallest * rng.uniform(0.95, 1.5) + rng.choice([0, rng.uniform(0, 50)])


def _add_ornaments(printed: Ink, rng: Generator) -> None:
    """Walls, frames, seals and bar codes."""
    for _ in range(rng.integers(0, 4)):
        first, last = (rng.uniform(-0.3, 1.3, (2, 2)) * printed.shape[::-1]).astype(int).tolist()
        cv2.rectangle(printed, first, last, (int(rng.integers(120, 256)),), int(rng.integers(1, 5)))
    x, y = (rng.random(2) * printed.shape[::-1]).astype(int).tolist()
    if (roll := rng.random()) < 0.06:
        cells = (rng.random((pick((1, 12), rng), 14)) < 0.5) * np.uint8(255)
        stamp(printed, cv2.resize(cells, (int(rng.integers(50, 160)),) * 2, interpolation=cv2.INTER_NEAREST), x, y)
    elif roll < 0.12:
        for radius in rng.integers(10, 70, 3).tolist():
            cv2.circle(printed, (x, y), radius, (255,), int(rng.integers(1, 8)), cv2.LINE_AA)
    elif roll < 0.2:  # A dark or shaded band, in which the print may be white.
        band = printed[y : y + int(rng.integers(25, 70))]
        shade = cv2.convertScaleAbs(smooth_noise(band.shape, 2, rng), alpha=rng.uniform(0, 120), beta=30)
        band[:] = ~band if roll < 0.15 else np.maximum(band, shade)


def _add_boxes(printed: Ink, written: Ink, rng: Generator) -> None:
    form, zoom = draw_box_print(rng), between(0.5, 1.7, rng)
    marks, marker, share = np.zeros_like(form.ink), Marker.random(SIDE, rng, pick(("tick", "cross"), rng)), rng.random()
    for box in form.boxes:
        if share < 0.5 and rng.random() < 0.3:
            marker.mark(marks, box, rng)
    for sheet, ink in ((printed, form.ink), (written, marks)):
        stamp(
            sheet, cv2.resize(ink, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA), -2 * SIDE * zoom, -SIDE * zoom
        )


def draw_filled_print(sets: Sequence[Array], rng: Generator) -> tuple[Ink, Array]:
    """A flattened scene's darkness, and for each of its squares how much print and how much handwriting it holds.

    Each of `sets` holds real words or numbers, as ink.
    """
    printed, written = np.zeros((2, *np.multiply(_SHAPE, _OVERSAMPLING)), np.uint8)
    if rng.random() < 0.15:
        _add_boxes(printed, written, rng)
    else:
        _add_lines(printed, written, sets, rng)
        _add_ornaments(printed, rng)
    if rng.random() < 0.4:  # Real print has ragged edges, and must not pass for a hand by them.
        printed = cv2.multiply(
            printed, 1.2 - rng.uniform(0.2, 0.7) * smooth_noise(printed.shape, 2, rng), dtype=cv2.CV_8U
        )
    turn = cv2.getRotationMatrix2D(_SHAPE[::-1], rng.normal(0, 1.2), 1)
    printed, written = (cv2.warpAffine(ink, turn, ink.shape[::-1]) for ink in (printed, written))
    sheet = overprinted(printed, written)
    sheet = damage.photocopied(sheet, 0.6, SIDE, rng) if rng.random() < 0.15 else sheet
    grey = photograph(sheet, 1 / _OVERSAMPLING, rng, rng.uniform(0.5, 1), is_fax_possible=False)
    size = _SHAPE[1] // HANDWRITING_STRIDE, _SHAPE[0] // HANDWRITING_STRIDE
    return ~flattened(grey), np.array(
        [cv2.resize(ink, size, interpolation=cv2.INTER_AREA) for ink in (printed, written)]
    )
