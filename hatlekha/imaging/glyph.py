"""Isolate the one character in an image from boxes, ruled lines and specks."""

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey, Ink
from hatlekha.imaging.ink import find_ink, stroke_width, strokes
from hatlekha.imaging.pieces import Pieces, crop
from hatlekha.imaging.rules import Rule, erase_rules, find_rules, rotate, rule_angle

_SMALLEST_WITH_RULES = 40
_MOST_FRAMES = 6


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
    if max(glyph.shape) < min(4 + max(grey.shape) / 300, min(grey.shape) / 8):
        return None  # Dust.
    freed = _without_touching_rules(glyph) if max(glyph.shape) >= _SMALLEST_WITH_RULES else None
    return glyph if freed is None else freed, box


def _isolate(ink: Ink) -> tuple[Ink, Box] | None:
    pieces = Pieces(ink)
    if not pieces.count:
        return None
    if pieces.count == 1:
        box = int(pieces.left[0]), int(pieces.top[0]), int(pieces.width[0]), int(pieces.height[0])
        return crop(ink, box), box
    mass = pieces.mass()
    return pieces.cut_out(_cluster(pieces, mass, _without_frames(pieces, mass)))


def _without_frames(pieces: Pieces, mass: Array) -> Array:
    """Which pieces are left once free-standing boxes, remains of boxes and ruled lines are set aside."""
    kept = np.ones(pieces.count, bool)
    size = pieces.size
    height, width = pieces.ink.shape
    reach = max(min(height, width) // 12, 2)
    # Wholly within a margin of the image: the remains of a cell's border, if the writing keeps clear of it.
    in_margin = (pieces.right <= reach) | (pieces.bottom <= reach)
    in_margin |= (pieces.left >= width - reach) | (pieces.top >= height - reach)
    if in_margin.any() and not in_margin.all():
        main = int(np.where(in_margin, 0, mass).argmax())
        across, down = pieces.gaps(pieces.box(~in_margin & (mass > 0.1 * mass[main])))
        if size[main] > 0.1 * size.max():
            kept &= ~(in_margin & (np.maximum(across, down) > max(0.15 * size[main], 5)))
    for index in np.argsort(-size)[:_MOST_FRAMES]:
        rest = kept.copy()
        rest[index] = False
        if not kept[index] or size[index] < 33 or not rest.any():
            continue
        inner = int(np.where(rest, mass, -1).argmax())
        if size[inner] < max(0.12 * size[index], 7) and not (size[inner] > 24 and pieces.area[inner] > 60):
            continue
        # A line on top may be a headline, and one close beside a stem: they must be far longer to count as print.
        is_above = pieces.bottom[index] <= pieces.top[inner] + 0.3 * pieces.height[inner]
        is_stem = pieces.width[index] < 0.2 * pieces.height[index] and not in_margin[index]
        if size[index] > (2.2 if is_above or is_stem else 1.3) * size[inner] or _encloses(pieces, index, inner):
            kept[index] = not _is_frame(pieces, index)
    return kept


def _encloses(pieces: Pieces, outer: int, inner: int) -> bool:
    return bool(
        pieces.left[outer] < pieces.left[inner]
        and pieces.top[outer] < pieces.top[inner]
        and pieces.right[outer] > pieces.right[inner]
        and pieces.bottom[outer] > pieces.bottom[inner]
    )


def _is_frame(pieces: Pieces, index: int) -> bool:
    """Whether a piece lies along the sides of a near-upright rectangle: a box, part of one, or a line."""
    mask = crop(pieces.labels, pieces.box(np.array([index]))) == index + 1
    points = cv2.findNonZero(mask.view(np.uint8)).reshape(-1, 2).astype(np.float32)
    centre, sides, degrees = cv2.minAreaRect(points)
    longest = max(sides)
    if 17 < degrees % 90 < 73:
        degrees, sides = 0.0, (mask.shape[1] - 1, mask.shape[0] - 1)
        centre = (sides[0] / 2, sides[1] / 2)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    offsets = np.abs((points - centre) @ np.array([[cos, -sin], [sin, cos]]))
    inset = (np.array(sides) / 2 - offsets).min(axis=1)
    if min(sides) < 0.1 * longest:
        return True
    return bool((inset <= max(0.05 * longest, 1.5)).mean() > 0.95)


def _cluster(pieces: Pieces, mass: Array, kept: Array) -> Array:
    """The heaviest piece and those that belong with it: near ones unless tiny, far ones only if heavy."""
    main = int(np.where(kept, mass * np.sqrt(pieces.size), -1).argmax())
    strength = mass / pieces.area
    pen = pieces.area[main] / (2.5 * pieces.size[main])
    fit = kept & (strength > 0.2 * strength[main])
    chosen = np.zeros(pieces.count, bool)
    chosen[main] = True
    for _ in range(8):
        box = pieces.box(chosen)
        span = max(box[2:])
        gap = np.hypot(*pieces.gaps(box)) / span
        dot = (pieces.area >= 0.5 * pen**2) & (mass > 0.012 * mass[main])
        stroke = (pieces.size > 0.2 * span) & (mass > 0.04 * mass[main])
        heavy = (mass > 0.25 * mass[main]) & (pieces.size > 0.35 * pieces.size[main])
        fragment = (gap * span < 3) & (span < 48)  # Thin strokes fall apart in a small scan.
        joining = fit & ~chosen & (fragment | (dot & (gap < 0.22)) | (stroke & (gap < 0.45)) | (heavy & (gap < 2.5)))
        if not joining.any():
            break
        chosen |= joining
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
    level = _thin(find_rules(ink, int(0.85 * width)))
    if not level:
        return None
    upright = _thin(find_rules(np.ascontiguousarray(ink.T), int(0.85 * height)))
    upright = [rule for rule in upright if rule.bottom < 0.2 * width or rule.top > 0.8 * width]
    is_box = len(level) >= 2 and len(upright) >= 2
    if not is_box:
        level, upright = [rule for rule in level if rule.top > 0.55 * height], []
    freed = erase_rules(ink, level, upright)
    found = _isolate(freed) if level else None
    if found is None:
        return None
    rest, (left, _, rest_width, rest_height) = found
    if rest_height < min(0.25 * height, 24) or max(rest.shape) < 12:
        return None
    # The foot of a 2 is straight too, but a ruled line sticks out on both sides.
    overhangs = rest_width < 0.7 * width and 0.05 * width < left < 0.95 * width - rest_width and width > rest_height
    return rest if is_box or overhangs else None


def _has_straight_side(mask: Array) -> bool:
    """A quick look for one band of rows, in the lower half, that holds ink nearly all the way across."""
    height, width = mask.shape
    band = max(width // 7, 3)
    lower = mask[height // 2 :]
    return bool(cv2.dilate(lower, np.ones((band, 1), np.uint8)).sum(axis=1).max() > 0.9 * width)


def _thin(rules: list[Rule]) -> list[Rule]:
    return [rule for rule in rules if rule.thickness <= max(0.07 * rule.length, 4)]
