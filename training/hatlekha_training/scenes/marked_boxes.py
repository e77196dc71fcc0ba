"""Scenes for the mark network: a grid of boxes as a reference shows it, and as a filled and mistreated copy does."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Box, Grey, Ink
from hatlekha.forms.mark_patches import cut_patches, network_input
from hatlekha.forms.placement import corners_of
from hatlekha.store.mark_model import CANCELLED, EMPTY, HIDDEN, MARKED
from hatlekha_training.scenes import damage
from hatlekha_training.scenes.box_print import SIDE, BoxPrint, draw_box_print
from hatlekha_training.scenes.camera import photograph
from hatlekha_training.scenes.pen_marks import Marker, overprinted
from hatlekha_training.scenes.writing import between, pick, smooth_noise, stamp

UNLABELLED = -1
LabelledBoxes = tuple[Array, Array]
"""The network's input for some boxes, and the state of each."""
_HIDDEN_FROM = 0.4  # The covered share of a box.
_FAINTEST_STROKE = 0.42  # Its darkness times its width, in the image's pixels.
_FAINTEST_SHADE = 0.12  # A scanner may drive a paler one to white.
_LEAST_SHOWN = 7.0  # Square pixels of black, of a box's 1,024.
_CLEAR_UP_TO = 0.05
_TILE_BOX = (6, 6, 28, 28)  # Where the box lies in a tile of `crossed-boxes`.


def _marker(form: BoxPrint, rng: Generator) -> Marker:
    marker = Marker.random(SIDE, rng, "circle" if form.style == "word" and rng.random() < 0.7 else None)
    if form.style == "cell":  # A cell is often much larger than a pen's stroke.
        shape = pick(("tick", "cross", "cross", "slash", "scribble", "dot"), rng) if rng.random() < 0.9 else "shading"
        return replace(marker, shape=shape, size=marker.size * 0.9 - 0.3, width=marker.width * rng.uniform(0.5, 1))
    return marker


def _shown(mark: Ink, near_print: Ink, side: float) -> float:
    """How much of a mark stands clear of the print, in an image whose boxes have `side` pixels."""
    clear = mark / np.float32(255) * (1 - near_print / np.float32(255))
    return float((cv2.GaussianBlur(clear, (0, 0), 0.6 * SIDE / min(side, 20)) - _FAINTEST_SHADE).clip(0).sum())


def _fill_in(form: BoxPrint, marker: Marker, rng: Generator, side: float | None = None) -> tuple[Ink, Array]:
    """One person's ink, and each box's state.

    A mark that boxes of `side` pixels would not show gets no label: it would only teach doubt about every empty box.
    """
    near_print = cv2.dilate(form.ink, np.ones((3, 3), np.uint8))
    ink, states = np.zeros_like(form.ink), np.full(len(form.boxes), EMPTY)
    share = float(rng.choice([0.03, 0.2, 0.3, 0.4, 0.55, 0.95], p=[0.07, 0.3, 0.3, 0.21, 0.1, 0.02]))
    circles_labels, is_untidy = rng.random() < 0.6, rng.random() < 0.4
    for index, (box, label) in enumerate(zip(form.boxes, form.labels, strict=True)):
        own = marker
        if rng.random() < 0.08:
            own = replace(marker, shape=_marker(form, rng).shape)
        elif rng.random() < 0.06:
            own = replace(marker, darkness=max(marker.darkness * rng.uniform(0.4, 1), 0.25))
        if (roll := rng.random()) < share:
            is_round_label = own.shape == "circle" and circles_labels and label is not None
            aim = _beside(form, box, rng) if own.shape in ("tick", "cross") and rng.random() < 0.12 else box
            own.mark(mark := np.zeros_like(ink), _round_label(label) if is_round_label and label else aim, rng)
            x, y, width, height = cv2.boundingRect(mark)
            at = np.s_[max(y - 4, 0) : y + height + 4, max(x - 4, 0) : x + width + 4]
            ink[at] = overprinted(ink[at], mark[at])
            states[index] = UNLABELLED if side and _shown(mark[at], near_print[at], side) < _LEAST_SHOWN else MARKED
        elif is_untidy and roll > 0.92:
            own.cancel(ink, box, rng)
            states[index] = CANCELLED
        elif is_untidy and roll > 0.81:
            (own.erase if rng.random() < 0.7 else own.rest)(ink, box, rng)
    if rng.random() < 0.08:
        marker.wander(ink, rng)
    return ink, states


def _beside(form: BoxPrint, box: Box, rng: Generator) -> Box:
    """Where a hasty mark lands: partly or just outside its box, but still clearly nearer to that than to another."""
    x, y, width, height = box
    gaps = [max(abs(other[0] - x) - width, abs(other[1] - y) - height) for other in form.boxes if other != box]
    beside = [abs(other[0] - x) - width for other in form.boxes if other[1] == y and other != box]
    reach = np.minimum((0.4 * min(beside, default=3 * SIDE), 0.3 * min(gaps, default=SIDE)), (0.95 * SIDE, 0.5 * SIDE))
    across, down = (reach * (rng.choice([-1, 1]) * rng.uniform(0.4, 1), rng.uniform(-1, 1))).tolist()
    return round(x + across), round(y + down), width, height


def _round_label(label: Box) -> Box:
    x, y, width, height = label
    return x - SIDE // 5, y + height // 2 - SIDE * 2 // 5, width + SIDE * 2 // 5, SIDE * 4 // 5


def _place(form: BoxPrint, rng: Generator) -> damage.Place:
    x, y, width, height = pick(form.boxes, rng)
    return x + width * rng.uniform(-0.1, 1.1), y + height * rng.uniform(-0.1, 1.1)


def _back(form: BoxPrint, rng: Generator) -> Ink:
    """The other side of the paper. Its marks may lie just behind the boxes."""
    marks = _fill_in(form, replace(_marker(form, rng), darkness=rng.uniform(0.7, 1)), rng)[0]
    mirrored = np.roll(form.ink[:, ::-1], rng.integers(-SIDE, SIDE, 2).tolist(), (0, 1))
    return np.maximum(mirrored, np.roll(marks, rng.normal(0, SIDE * between(0.02, 0.6, rng), 2).astype(int), (0, 1)))


def _cover(sheet: Ink, form: BoxPrint, states: Array, rng: Generator) -> Ink:
    angles = (
        rng.choice([0, rng.uniform(0, np.pi)]) + np.pi / 4 + np.linspace(0, 2 * np.pi, pick((4, 4, 3, 20), rng), False)
    )
    radii = SIDE * between(0.9, 7, rng) * rng.uniform(0.7, 1.4, 2)
    outline = np.array(_place(form, rng)) + np.column_stack([np.cos(angles), np.sin(angles)]) * radii
    mask = cv2.fillPoly(np.zeros_like(sheet), [outline.astype(np.int32)], (1,))
    shares = np.array([mask[y : y + height, x : x + width].mean() for x, y, width, height in form.boxes])
    states[shares > _CLEAR_UP_TO] = UNLABELLED
    states[shares > _HIDDEN_FROM] = HIDDEN
    for index, label in enumerate(form.labels):  # Its label may have been circled.
        if label and states[index] == MARKED and mask[label[1] :, max(label[0], 0) :][: label[3], : label[2]].any():
            states[index] = UNLABELLED
    return damage.covered(sheet, outline, SIDE, rng)


def _mistreated(sheet: Ink, form: BoxPrint, states: Array, faintest: float, rng: Generator) -> Ink:
    """`states` is changed where a box gets covered."""
    # A copier that keeps the faintest marks would blacken all shading, and make a mark of what shows through.
    is_copied = (roll := rng.random()) < 0.17 and not form.is_shaded
    if rng.random() < 0.16 and not is_copied:
        sheet = damage.showing_through(sheet, _back(form, rng), SIDE, rng)
    for harm, probability in ((damage.streaked, 0.14), (damage.creased, 0.12), (damage.stamped, 0.12)):
        for _ in range(rng.integers(1, 4) if rng.random() < probability * (1 - 0.5 * is_copied) else 0):
            sheet = harm(sheet, _place(form, rng), SIDE, rng)
    if rng.random() < 0.14:
        sheet = _cover(sheet, form, states, rng)
    if is_copied:
        return damage.photocopied(sheet, faintest, SIDE, rng)
    if roll < 0.26:
        return damage.shadowed(sheet, _place(form, rng), SIDE, rng)
    return damage.curled(sheet, SIDE, rng) if roll < 0.34 else sheet


def _pressed(ink: Ink, rng: Generator) -> Ink:
    """Another printing, which may be bolder or paler."""
    if rng.random() < 0.45:
        spread, share = int(rng.integers(2, 4)), rng.uniform(0.3, 1)
        ink = cv2.addWeighted(ink, 1 - share, cv2.dilate(ink, np.ones((spread, spread), np.uint8)), share, 0)
    if rng.random() < 0.3:  # Toner lies unevenly.
        ink = cv2.multiply(ink, 1.25 - rng.uniform(0.2, 0.7) * smooth_noise(ink.shape, 2.5, rng), dtype=cv2.CV_8U)
    return cv2.convertScaleAbs(ink, alpha=rng.uniform(0.55, 1.3)) if rng.random() < 0.5 else ink


def _imaged(sheet: Ink, side: float, scanned_share: float, rng: Generator) -> Grey:
    """With boxes of `side` pixels, by a scanner or a phone."""
    if rng.random() > scanned_share:
        contrast = rng.uniform(0.4, 1)
        return photograph(sheet, side / SIDE, rng, contrast, 0, is_fax_possible=False, is_in_focus=rng.random() < 0.3)
    small = cv2.resize(sheet, None, fx=side / SIDE, fy=side / SIDE, interpolation=cv2.INTER_AREA)
    curve = (np.linspace(0, 1, 256) ** rng.uniform(0.8, 1.2) * rng.uniform(235, 290) - rng.uniform(0, 10)).clip(0, 255)
    soft = cv2.GaussianBlur(small, (0, 0), rng.uniform(0.2, 0.7))
    if rng.random() < 0.35:  # An office scanner sharpens, drives print to black, and leaves its edges ragged.
        ragged = cv2.multiply(
            soft, 1 + rng.uniform(0.1, 0.6) * (rng.random(soft.shape, np.float32) - 0.5), dtype=cv2.CV_8U
        )
        soft = cv2.convertScaleAbs(ragged, alpha=rng.uniform(1, 1.6))
    return cv2.LUT(soft, 255 - curve.astype(np.uint8))


def _as_drawn(boxes: list[Box], is_cell: bool, rng: Generator) -> list[Box]:
    """The boxes as a template's author draws them: a little off, and tight or loose."""
    margin = SIDE * (rng.uniform(-0.14, 0.03) if is_cell else np.clip(rng.normal(0.03, 0.09), -0.14, 0.25))
    offsets = rng.normal(0, 0.035 * SIDE, 2) + rng.normal(0, 0.02 * SIDE, (len(boxes), 2)) - margin
    return [
        (round(x + across), round(y + down), round(width + 2 * margin), round(height + 2 * margin))
        for (x, y, width, height), (across, down) in zip(boxes, offsets.tolist(), strict=True)
    ]


def _seen(
    page: Ink, reference: Ink, boxes: list[Box], states: Array, page_side: float, rng: Generator
) -> LabelledBoxes:
    corners = corners_of(boxes)
    error = between(0.01, 0.11, rng) * SIDE  # Of the alignment.
    found = corners + rng.normal(0, error, 2).clip(-9, 9) + rng.normal(0, 0.25 * error, (len(boxes), 1, 2))
    patches = []
    for sheet, places, side, scanned_share in (
        (page, found, page_side, 0.5),
        (reference, corners, between(12, 40, rng), 0.8),
    ):
        grey = _imaged(sheet, side, scanned_share, rng)
        patches.append(cut_patches(grey, boxes, places * np.divide(grey.shape, sheet.shape)[::-1]))
    is_labelled = states != UNLABELLED
    return network_input(patches[0], patches[1], boxes)[is_labelled], states[is_labelled]


def draw_unmarked_boxes(rng: Generator) -> LabelledBoxes:
    """A page that no one filled in. Its most heavily inked box is no mark, and no sign that marks are faint."""
    form, side = draw_box_print(rng), between(12, 36, rng)
    states = np.full(len(form.boxes), EMPTY)
    page, boxes = _pressed(form.ink, rng), _as_drawn(form.boxes, form.style == "cell", rng)
    return _seen(page, _pressed(form.ink, rng), boxes, states, side, rng)


def draw_marked_boxes(rng: Generator) -> LabelledBoxes:
    """A quarter of the references are filled in too, and some of those are the very sheet that is read."""
    form = draw_box_print(rng)
    side = between(9, 16, rng) if rng.random() < 0.25 else between(16, 36, rng)
    marker = _marker(form, rng)
    marker = replace(marker, width=max(marker.width, _FAINTEST_STROKE * SIDE / min(side, 20) / marker.darkness))
    ink, states = _fill_in(form, marker, rng, side)
    reference = _pressed(form.ink, rng)
    if (roll := rng.random()) < 0.25:
        # A mark in most boxes of both sheets could not be told from print.
        is_same_sheet = roll < 0.06 and np.mean(states != EMPTY) < 0.5
        reference = overprinted(reference, ink if is_same_sheet else _fill_in(form, _marker(form, rng), rng)[0])
    printed = _pressed(form.ink, rng)
    faintest = min(marker.darkness * min(marker.width / 2, 1), *(_darkest(printed, box) for box in form.boxes))
    if marker.is_pencil:  # Graphite shines, and so pales the print beneath it.
        printed = cv2.subtract(printed, cv2.multiply(printed, ink, scale=rng.uniform(0, 0.9) / 255))
    page = _mistreated(overprinted(printed, ink), form, states, max(faintest, 0.2), rng)
    return _seen(page, reference, _as_drawn(form.boxes, form.style == "cell", rng), states, side, rng)


def _darkest(ink: Ink, box: Box) -> float:
    x, y, width, height = box
    return int(ink[y - 1 : y + height + 1, x - 1 : x + width + 1].max()) / 255


def compose_real_boxes(empty: Array, marked: Array, rng: Generator) -> LabelledBoxes:
    """A grid of real boxes, from grey tiles of 40 x 40 pixels with one box each."""
    pitch = int(rng.integers(44, 90))
    places = [(SIDE * 3 + column * pitch, SIDE * 2 + row * pitch) for row in range(4) for column in range(4)]
    states = np.where(rng.random(len(places)) < 0.4, MARKED, EMPTY)
    page, reference = np.zeros((2, 4 * pitch + 4 * SIDE, 4 * pitch + 6 * SIDE), np.uint8)
    marked_in_reference = rng.choice([0, 0.25])
    for place, state in zip(places, states.tolist(), strict=True):
        for sheet, is_marked in ((page, state == MARKED), (reference, rng.random() < marked_in_reference)):
            tiles = marked if is_marked else empty
            stamp(sheet, ~tiles[rng.integers(len(tiles))], *place)
    boxes = [(x + _TILE_BOX[0], y + _TILE_BOX[1], *_TILE_BOX[2:]) for x, y in places]
    return _seen(page, reference, _as_drawn(boxes, False, rng), states, between(14, 36, rng), rng)
