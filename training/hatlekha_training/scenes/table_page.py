"""A scan or a photo of a page with tables, and with all that stands round them."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey, Ink
from hatlekha.store.table_model import STRIDE
from hatlekha_training.scenes import damage
from hatlekha_training.scenes.camera import photograph
from hatlekha_training.scenes.pen import curve
from hatlekha_training.scenes.pen_marks import overprinted
from hatlekha_training.scenes.table_cells import Hand, Office, Type
from hatlekha_training.scenes.table_plan import Plan, Style, plan_table
from hatlekha_training.scenes.table_sheet import Sheet, draw_table
from hatlekha_training.scenes.writing import SIZE, between, pick, smooth_noise, weighted

_MESH = 24  # Points along each side of the distortion.


@dataclass(frozen=True)
class TablePage:
    grey: Grey
    targets: Array
    """4 x H x W at the network's stride: the planes of `Sheet` from `region` on."""
    plans: list[Plan]


def _prose(sheet: Sheet, top: float, bottom: float, pitch: float, hand: Hand, font: Type, rng: Generator) -> None:
    """Titles, paragraphs and the captions and dotted lines of a form, which are no table."""
    width, manner = sheet.writing.shape[1], weighted({"print": 4, "writing": 3, "form": 3, "ruled": 1.5}, rng)
    step = pitch * between(0.6 if manner == "print" else 0.9, 1.6 if rng.random() < 0.75 else 3.5, rng)
    margin, zoom = width * rng.uniform(0.03, 0.15), step * rng.uniform(0.35, 0.55) / SIZE
    for y in np.arange(top + step * rng.uniform(0.5, 1), bottom - 0.5 * step, step).tolist():
        x, end = margin + width * rng.uniform(0, 0.4) * (rng.random() < 0.3), width * rng.uniform(0.55, 1.1)
        if manner == "ruled":
            sheet.rules[round(y + 0.4 * step)] = 70
        while x < min(end, width - margin) and rng.random() < 0.97:
            is_print = manner == "print" or (manner == "form" and rng.random() < 0.55)
            writer = font if is_print else hand
            content = writer.number(str(rng.integers(2000)), rng) if rng.random() < 0.12 else writer.words(1, rng)
            sheet.write(content, (zoom, zoom), x, y, rng.uniform(0.7, 1.1))
            length = content.writing.width * zoom + step * (
                between(0.3, 3, rng) if manner == "form" else rng.uniform(0.2, 0.45)
            )
            if manner == "form" and not is_print:
                sheet.rules[round(y + 0.3 * step), round(x) : round(x + length) : 1 + 2 * (int(margin) % 2)] = 200
            x += length


def _clutter(sheet: Sheet, pitch: float, rng: Generator) -> None:
    """Binding holes, a frame or a box, a blot, and a name that was painted out."""
    height, width = sheet.writing.shape
    if rng.random() < 0.2:
        x, radius = pick([0.02, 0.98], rng) * width, pitch * rng.uniform(0.2, 0.5)
        for y in np.arange(0, height, radius * between(3, 14, rng)):
            cv2.ellipse(sheet.rules, (int(x), int(y)), (int(radius * 1.3), int(radius)), 0, 0, 360, (220,), -1)
    if rng.random() < 0.12:
        cv2.rectangle(
            sheet.rules, (3, 3), (width - 4, height - 4), (int(rng.integers(80, 255)),), int(rng.integers(1, 4))
        )
    for _ in range(int(rng.integers(4))):
        x, y, across, down = (rng.random(4) * (width, height, 6 * pitch, 2.5 * pitch)).astype(int).tolist()
        if not sheet.region[max(y - 8, 0) : y + down + 8, max(x - 8, 0) : x + across + 8].any():
            cv2.rectangle(
                sheet.rules, (x, y), (x + across, y + down), (int(rng.integers(60, 255)),), pick([1, 2, -1], rng)
            )
    for _ in range(int(rng.integers(1, 6)) * (rng.random() < 0.25)):  # A brace, a strike or a flourish.
        steps = rng.normal((0, 0.5) if rng.random() < 0.5 else (0.4, 0), 0.2, (int(rng.integers(3, 10)), 2))
        stroke = [curve(rng.random(2) * (width, height) + pitch * steps.cumsum(axis=0)).astype(np.int32)]
        cv2.polylines(sheet.writing, stroke, False, (int(rng.integers(80, 255)),), 1, cv2.LINE_AA)
        cv2.polylines(sheet.classes, stroke, False, (1,))
    if rng.random() < 0.12:
        x, y = (rng.random(2) * (0.3 * width, height)).astype(int).tolist()
        window = np.s_[y : y + int(pitch * rng.uniform(1, 6)), max(x - int(4 * pitch), 0) : x]
        for plane in (sheet.writing, sheet.rules, sheet.classes, sheet.white):
            plane[window] = 0


def _with_facing_page(sheet: Sheet, pitch: float, rng: Generator) -> Sheet:
    """A part of a like page stands at the left, beyond a binding."""
    height, width = sheet.writing.shape
    part = int(width * rng.uniform(0.15, 0.5))
    both = Sheet(height, part + width)
    both.planes[:] = np.concatenate([np.roll(sheet.planes[..., -part:], rng.integers(-8, 9), axis=1), sheet.planes], 2)
    if rng.random() < 0.6:
        for y in np.arange(0, height, pitch * rng.uniform(0.7, 1.5)):
            cv2.ellipse(both.rules, (part, int(y)), (int(0.35 * pitch), int(0.25 * pitch)), 0, 0, 360, (170,), -1)
    return both


def _with_false_rules(ink: Ink, sheet: Sheet, pitch: float, rng: Generator) -> Ink:
    """Lines that part nothing: the rules of the page behind, a notebook's own lines, and sharp folds."""
    false, strongest = (
        np.zeros_like(ink),
        float(np.quantile(sheet.rules[sheet.row_lines > 0], 0.9)) if sheet.row_lines.any() else 0,
    )
    if strongest > 90 and (roll := rng.random()) < 0.5:
        if roll < 0.33:
            behind = np.roll(sheet.rules[:, ::-1], (rng.uniform(-1, 1, 2) * pitch).astype(int).tolist(), (0, 1))
            false = cv2.convertScaleAbs(
                cv2.GaussianBlur(behind, (0, 0), rng.uniform(0.4, 1 + pitch / 40)), alpha=between(0.08, 0.35, rng)
            )
        else:
            false[np.arange(rng.uniform(0, pitch), len(ink) - 1, pitch * between(0.45, 1.5, rng)).astype(int)] = (
                strongest * between(0.06, 0.25, rng)
            )
    for _ in range(int(rng.integers(1, 3)) * (rng.random() < 0.3)):
        view = false.T if rng.random() < 0.3 else false
        places = rng.uniform(0, len(view)) + np.cumsum(rng.normal(rng.normal(0, 0.01), 0.06, view.shape[1]))
        view[places.astype(int).clip(0, len(view) - 1), np.arange(view.shape[1])] = (
            rng.uniform(20, 110) * smooth_noise((1, view.shape[1]), pitch, rng)[0]
        )
    return overprinted(ink, false)


def _emblem(sheet: Sheet, top: float, bottom: float, font: Type, rng: Generator) -> None:
    """A logo or a picture with a few lines of print, which may be as regular as a small table."""
    height = int(bottom - top)
    for x in (rng.random(int(rng.integers(1, 4))) * sheet.writing.shape[1]).astype(int).tolist():
        place = sheet.bands[int(top) : int(top) + height, x : x + int(height * between(0.7, 4, rng))]
        if place.size and rng.random() < 0.6:
            blobs = smooth_noise(place.shape, height * between(0.05, 0.4, rng) + 1, rng)
            place[:] = 220 * (blobs > 0.6) if rng.random() < 0.5 else 255 * blobs
        for y in np.linspace(top, bottom, int(rng.integers(3, 6)))[1:-1].tolist():
            zoom = height * rng.uniform(0.08, 0.2) / SIZE
            sheet.write(font.words(int(rng.integers(1, 3)), rng), (zoom, zoom), x, y, 1)


def _damaged(ink: Ink, writing: Ink, pitch: float, rng: Generator) -> Ink:
    def place() -> tuple[float, float]:
        return rng.uniform(0, ink.shape[1]), rng.uniform(0, len(ink))

    if rng.random() < 0.2:
        ink = damage.showing_through(ink, np.ascontiguousarray(writing[:, ::-1]), pitch * 0.6, rng)
    if rng.random() < 0.25:
        ink = damage.creased(ink, place(), pitch * 0.6, rng)
    if rng.random() < 0.04:
        ink = damage.stamped(ink, place(), pitch * 0.7, rng)
    return ink


def _distortion(shape: tuple[int, ...], size: tuple[int, int], pitch: float, strength: float, rng: Generator) -> Array:
    """For a coarse mesh over an image of `size`, where each point lies on the sheet."""
    sides = np.array(shape[::-1])
    points = (np.stack(np.meshgrid(*[(np.arange(_MESH) + 0.5) / _MESH] * 2), axis=2) - 0.5) * size
    angle, tilt = rng.normal(0, 0.06 * strength), rng.normal(0, 0.11 * strength, 2) / max(size)
    points = (
        points
        @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        / (1 + points @ tilt)[..., None]
    )
    shares = points / sides
    for axis in (0, 1):
        along, depth = shares[..., 1 - axis], 1 + rng.normal(0, 0.8) * shares[..., axis]
        bow = np.sin(rng.uniform(2, 7) * along + rng.uniform(0, 7)) * rng.normal(0, 0.006) * sides[1 - axis]
        fold = np.exp(-np.abs(along - rng.uniform(-0.3, 0.3)) * between(4, 20, rng)) * rng.normal(
            0, (0.15 if axis == 0 else 0.4) * min(pitch, 30)
        )
        points[..., axis] += strength * depth * (bow + fold * (rng.random() < 0.35))
    return (points + sides / 2).astype(np.float32)


def _surround(shape: tuple[int, ...], pitch: float, rng: Generator) -> Ink:
    """A desk, a cloth or a scanner's lid."""
    texture = smooth_noise(shape, pitch * between(0.1, 4, rng), rng)
    if rng.random() < 0.25:
        texture *= np.sin(np.arange(shape[1], dtype=np.float32) / (pitch * between(0.05, 0.5, rng))) ** 2
    return cv2.convertScaleAbs(texture, alpha=rng.uniform(0, 90), beta=pick([0, 20, 90, 160, 200], rng))


def _photographed(sheet: Sheet, plans: list[Plan], pitch: float, is_wild: bool, rng: Generator) -> TablePage:
    ink = _damaged(sheet.ink(pitch, rng), sheet.writing, pitch, rng)
    ink = _with_false_rules(ink, sheet, pitch, rng) if is_wild else ink
    strength = 0.12 if rng.random() < 0.45 else 1
    grown = rng.uniform(0.85, 1.2) if is_wild else 1.04 + 0.22 * strength
    width, height = (round(side * grown / 32) * 32 for side in ink.shape[::-1])
    coarse = _distortion(ink.shape, (width, height), pitch, strength, rng)
    places = cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
    rim = np.s_[height // _MESH : -height // _MESH, width // _MESH : -width // _MESH]  # There a resize only repeats.
    places = np.ascontiguousarray(places[rim] if is_wild else places)
    places = places[: len(places) // STRIDE * STRIDE, : places.shape[1] // STRIDE * STRIDE]
    image = _surround(places.shape[:2], pitch, rng)
    cv2.remap(ink, places, None, cv2.INTER_LINEAR, image, cv2.BORDER_TRANSPARENT)
    if rng.random() < 0.6:
        image = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.3, 0.45 + pitch / (35 if is_wild else 70)))
    contrast = between(0.35, 0.8, rng) if is_wild and rng.random() < 0.25 else rng.uniform(0.75, 1)
    grey = photograph(image, 1, rng, contrast, 0.15, is_fax_possible=is_wild and rng.random() < 0.3, is_in_focus=True)
    places = cv2.resize(places, None, fx=1 / STRIDE, fy=1 / STRIDE, interpolation=cv2.INTER_AREA)
    lines = (cv2.blur(plane, (3, 3)) for plane in (sheet.row_lines, sheet.column_lines))
    planes = sheet.region, *lines, cv2.dilate(sheet.classes, np.ones((3, 3), np.uint8))
    return TablePage(grey, np.stack([cv2.remap(plane, places, None, cv2.INTER_NEAREST) for plane in planes]), plans)


def draw_table_page(
    office: Office,
    language: str,
    pitch: float,
    size: tuple[float, float],
    rng: Generator,
    is_wild: bool = True,
    count: int = 1,
    style: Style | None = None,
) -> TablePage:
    """A page with `count` tables, one under the other, which together are about `size` pixels wide and high."""
    hand, font = office.hand(language, rng), office.type(language, rng)
    styles = [style or Style.any(pitch, is_wild, rng) for _ in range(count)]
    plans = [plan_table(size[0] * rng.uniform(0.7, 1), size[1] / count, own, hand, font, rng) for own in styles]
    gaps = pitch * np.array([between(0.3 if place in (0, count) else 1.2, 5, rng) for place in range(count + 1)])
    margins = pitch * np.array([between(0.6, 3, rng), between(0.6, 3, rng)])
    width = max([plan.widths.sum() for plan in plans], default=size[0]) + margins.sum()
    height = sum(plan.heights.sum() for plan in plans) + gaps.sum() + size[1] * (not plans)
    sheet, top = Sheet(int(height) + 1, int(width) + 1), 0.0
    for plan, gap in zip([*plans, None], gaps.tolist(), strict=True):
        if plans and gap > 2 * pitch and rng.random() < 0.3:
            _emblem(sheet, top + 0.4 * pitch, top + gap - 0.4 * pitch, font, rng)
        elif not plans or rng.random() < 0.75:
            _prose(sheet, top + 0.25 * pitch, top + gap - 0.25 * pitch if plan else height - 2, pitch, hand, font, rng)
        if plan:
            draw_table(sheet, plan, margins[0], top + gap, rng)
            top += gap + plan.heights.sum()
    if is_wild:
        _clutter(sheet, pitch, rng)
        sheet = _with_facing_page(sheet, pitch, rng) if rng.random() < 0.12 else sheet
    return _photographed(sheet, plans, pitch, is_wild, rng)
