"""Tell the printed components that stand free around a character from the character's own."""

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.glyphs.components import Components, crop
from hatlekha.glyphs.ink import strokes

_MOST_FRAMES = 40
_WALL_DEPTH = 0.1  # Of the image's side: how far in from its rim a wall may lie.
_WALL_LENGTH = 0.8  # Of the image's side.
# Of the room that walls leave. Writing that takes more is a tight crop, and the wall a stroke of its own.
_WITHIN_WALLS = 0.76
_CLEAR_OF_WALLS = 0.9  # The same, for writing that touches no wall.
_SMALLEST_CELL = 33  # Pixels.
_SMALLEST_BODY = 7  # Pixels, of a character's main component.


def cell_wall(ink: Ink, found: Box) -> int:
    """How many pixels to trim off each side, if what was `found` takes in a table's line along the image's rim."""
    (height, width), (x, y, across, down) = ink.shape, found
    depth = round(_WALL_DEPTH * min(height, width))
    is_on_rim = min(x, y, width - x - across, height - y - down) < depth
    if min(height, width) < _SMALLEST_CELL or not is_on_rim or max(across / width, down / height) < _WALL_LENGTH:
        return 0
    mask = strokes(ink)
    x, y, across, down = cv2.boundingRect(inner := mask[depth:-depth, depth:-depth])
    is_clear = min(x, y, inner.shape[1] - x - across, len(inner) - y - down) > 0
    if not across or max(across / inner.shape[1], down / len(inner)) > (_CLEAR_OF_WALLS if is_clear else _WITHIN_WALLS):
        return 0
    bands = mask[:depth], mask[-depth:], mask[:, :depth].T, mask[:, -depth:].T
    return depth if any(band.any(axis=0).mean() >= _WALL_LENGTH for band in bands) else 0


def unprinted(components: Components, mass: Array) -> Array:
    """Which components are left once boxes, remains of boxes and ruled lines are set aside."""
    size = components.size
    reach = max(min(components.ink.shape) // 12, 2)
    in_margin = (components.right <= reach) | (components.bottom <= reach)
    in_margin |= (components.left >= components.ink.shape[1] - reach) | (
        components.top >= components.ink.shape[0] - reach
    )
    kept = ~_border_remains(components, mass, in_margin, reach)
    if np.count_nonzero(kept & (size >= _SMALLEST_BODY)) < 2:  # Specks alone show nothing to be a frame.
        return kept
    largest = np.argsort(-size)[:_MOST_FRAMES]
    frames = [
        index for index in largest if kept[index] and size[index] >= _SMALLEST_CELL and _is_frame(components, index)
    ]
    curved = kept & (size > 12) & (mass > 0.02 * mass.max())
    curved[frames] = False
    for index in frames:
        # The writing is what is not straight; if everything is, it may be a 1.
        rest = (curved if curved.any() else kept).copy()
        rest[index] = False
        if rest.any():
            kept[index] = not _is_print(components, index, int(np.where(rest, mass, -1).argmax()), in_margin[index])
    return kept


def _border_remains(components: Components, mass: Array, in_margin: Array, reach: int) -> Array:
    """Components wholly within the image's margin, if the writing keeps clear of them."""
    size, main = components.size, int(np.where(in_margin, 0, mass).argmax())
    if np.count_nonzero(in_margin) in (0, components.count) or size[main] <= 0.1 * size.max():
        return np.zeros(components.count, bool)
    across, down = components.gaps(components.box(~in_margin & (mass > 0.1 * mass[main])))
    # Right above or below the body, it is likelier the headline or a letter's dot.
    is_stacked = (across == 0) & (down < 0.5 * size[main]) & (mass > 0.4 * components.area) & (size < 1.6 * size[main])
    is_stacked &= (components.top < reach) | (size < 0.4 * size[main])
    return in_margin & ~is_stacked & (np.maximum(across, down) > max(0.15 * size[main], 5))


def _is_print(components: Components, index: int, body: int, in_margin: bool) -> bool:
    """Whether a straight piece is print, and not a stroke of the character whose `body` is given."""
    size, body_size = components.size[index], components.size[body]
    if body_size < max(0.12 * size, _SMALLEST_BODY) and not (body_size > 24 and components.area[body] > 60):
        return False
    # The stroke of ং lies under its ring too, but only a ruled line sticks out on both sides.
    slack = 0.15 * components.width[body]
    sticks_out = (
        components.left[index] < components.left[body] - slack
        and components.right[index] > components.right[body] + slack
    )
    if components.width[index] > 3 * components.height[index] and not sticks_out and not in_margin and size < 64:
        return False
    # A line on top may be a headline, and one close beside a stem: they must be far longer to count as print.
    is_above = components.bottom[index] <= components.top[body] + 0.3 * components.height[body]
    is_stem = components.width[index] < 0.2 * components.height[index] and not in_margin
    return bool(size > (2.6 if is_above or is_stem else 1.3) * body_size) or _encloses(components, index, body)


def _encloses(components: Components, outer: int, inner: int) -> bool:
    return bool(
        components.left[outer] < components.left[inner]
        and components.top[outer] < components.top[inner]
        and components.right[outer] > components.right[inner]
        and components.bottom[outer] > components.bottom[inner]
    )


def _is_frame(components: Components, index: int) -> bool:
    """Whether a piece lies along the sides of a near-upright rectangle: a box, part of one, or a line."""
    mask = crop(components.labels, components.box(np.array([index]))) == index + 1
    points = cv2.findNonZero(mask.view(np.uint8)).reshape(-1, 2).astype(np.float32)
    centre, sides, degrees = cv2.minAreaRect(points)
    longest = max(sides)
    if 17 < degrees % 90 < 73:
        degrees, sides = 0.0, (mask.shape[1] - 1, mask.shape[0] - 1)
        centre = (sides[0] / 2, sides[1] / 2)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    offsets = np.abs((points - centre) @ np.array([[cos, -sin], [sin, cos]]))
    inset = (np.array(sides) / 2 - offsets).min(axis=1)
    if min(sides) < 0.1 * longest:  # A line, unless something is written on it.
        return bool(min(sides) < 12 + 4 * len(points) / longest)
    return bool((inset <= max(0.05 * longest, 1.5)).mean() > 0.95)
