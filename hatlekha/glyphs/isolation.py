"""Isolate the one character in an image from boxes, ruled lines and specks."""

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey, Ink
from hatlekha.glyphs.borders import cell_wall, unprinted
from hatlekha.glyphs.components import Components, crop
from hatlekha.glyphs.ink import find_ink, stroke_width, strokes
from hatlekha.glyphs.rules import Rule, erase_rules, find_rules, rotate, rule_angle

_SMALLEST_WITH_RULES = 40


def find_glyph(grey: Grey) -> Ink | None:
    """The character's ink, cropped, or None for a blank image."""
    found = locate_glyph(grey)
    return found[0] if found else None


def locate_glyph(grey: Grey) -> tuple[Ink, Box] | None:
    """The character's ink and its box. The box takes in a frame that the character touches."""
    ink = find_ink(grey)
    found = None if ink is None else _isolate(ink)
    if found is None:
        return None
    glyph, box = found
    if ink is not None and (wall := cell_wall(ink, box)) and (inner := locate_glyph(grey[wall:-wall, wall:-wall])):
        x, y, width, height = inner[1]
        return inner[0], (x + wall, y + wall, width, height)
    if max(glyph.shape) < min(4 + max(grey.shape) / 300, min(grey.shape) / 8):
        return None  # Dust.
    freed = _without_touching_rules(glyph) if max(glyph.shape) >= _SMALLEST_WITH_RULES else None
    return glyph if freed is None else freed, box


def _only_component(mask: Array) -> Box | None:
    """The box of a mask's one component, or None. Most scans have one, and a flood fill is quicker than labelling."""
    if not (inked := cv2.countNonZero(mask)):
        return None
    filled, _, _, (x, y, width, height) = cv2.floodFill(mask.copy(), None, cv2.minMaxLoc(mask)[3], 0, flags=8)
    return (x, y, width, height) if filled == inked else None


def _isolate(ink: Ink) -> tuple[Ink, Box] | None:
    mask = strokes(ink)
    if box := _only_component(mask):
        return crop(ink, box), box
    components = Components(ink, mask)
    if not components.count:
        return None
    mass = components.mass()
    return components.cut_out(_cluster(components, mass, unprinted(components, mass)))


def _cluster(components: Components, mass: Array, kept: Array) -> Array:
    """Which components make the character: the heaviest, near ones unless tiny, and far ones only if heavy."""
    main = int(np.where(kept, mass * np.sqrt(components.size), -1).argmax())
    strength = mass / components.area
    pen = components.area[main] / (2.5 * components.size[main])
    dot = (components.area >= 0.4 * pen**2) & (mass > 0.008 * mass[main])
    heavy = (mass > 0.25 * mass[main]) & (components.size > 0.35 * components.size[main])
    chosen = np.arange(components.count) == main
    left_over = kept & (strength > 0.2 * strength[main]) & ~chosen
    for _ in range(8):
        if not np.count_nonzero(left_over):
            break
        box = components.box(chosen)
        span = max(box[2:])
        across, down = components.gaps(box)
        gap = np.hypot(across, down) / span
        is_under = (across == 0) & (components.top > box[1])  # Where র, ড় and য় have their dot.
        stroke = (components.size > 0.2 * span) & (mass > 0.04 * mass[main])
        belongs = (dot & (gap < np.where(is_under, 0.5, 0.22))) | (stroke & (gap < 0.45)) | (heavy & (gap < 2.5))
        if span < 48:  # Thin strokes fall apart in a small scan.
            belongs |= gap * span < 3
        if not np.count_nonzero(joining := left_over & belongs):
            break
        chosen |= joining
        left_over ^= joining
    return chosen


def _without_touching_rules(glyph: Ink) -> Ink | None:
    """The glyph with a box or ruled line that it touches erased, or None if there is none."""
    mask = strokes(glyph)
    span = max(glyph.shape)
    if cv2.countNonZero(mask) > 0.33 * glyph.size or not _has_straight_side(mask):
        return None
    if span < 12 * stroke_width(glyph):
        return None
    angle, _ = rule_angle(mask, 8)
    ink = rotate(glyph, angle)[0] if abs(angle) > 0.3 else glyph
    ink = crop(ink, cv2.boundingRect(strokes(ink)))
    if not ink.size:
        return None
    height, width = ink.shape
    level = _thin(find_rules(ink, int(0.85 * min(width, 600))))
    if not level:
        return None
    upright = _thin(find_rules(np.ascontiguousarray(ink.T), int(0.85 * height)))
    upright = [rule for rule in upright if rule.bottom < 0.2 * width or rule.top > 0.8 * width]
    is_box = len(level) >= 2 and len(upright) >= 2
    freed = erase_rules(ink, level, upright if is_box else [])
    found = _isolate(freed)
    if found is None:
        return None
    rest, (left, _, rest_width, rest_height) = found
    if rest_height < min(0.25 * height, 24) or max(rest.shape) < 12:
        return None
    # The foot of a 2 is straight too, and so is a headline, but a ruled line sticks out further, on both sides.
    widest = 0.7 if all(rule.top > 0.55 * height for rule in level) else min(0.35, width / 400)
    overhangs = rest_width < widest * width and 0.05 * width < left < 0.95 * width - rest_width and width > rest_height
    return rest if is_box or overhangs else None


def _has_straight_side(mask: Array) -> bool:
    """A quick look for one band of rows, low down unless the ink is wide, that holds ink nearly all the way across."""
    height, width = mask.shape
    band = max(width // 7, 3)
    lower = mask[0 if width > 2 * height else height // 2 :]
    spread = cv2.dilate(lower, np.ones((band, 1), np.uint8))
    return cv2.minMaxLoc(cv2.reduce(spread, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S))[1] > 0.9 * width


def _thin(rules: list[Rule]) -> list[Rule]:
    return [rule for rule in rules if rule.thickness <= max(0.07 * rule.length, 4)]
