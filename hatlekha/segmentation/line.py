"""Find one line of writing in an image, level it and free it from its frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey, Ink
from hatlekha.glyphs.components import Components, crop
from hatlekha.glyphs.ink import find_ink, stroke_width, strokes
from hatlekha.glyphs.rules import rotate, rule_angle
from hatlekha.segmentation.frames import emboldened, erase_frame

_STEEPEST = 18
_FRAME_SIDE = 720
_TALLEST = 72


@dataclass(frozen=True)
class Line:
    """Cropped ink, and the 3 x 3 map from its positions back to the image's."""

    ink: Ink
    to_image: Array

    @classmethod
    def of(cls, ink: Ink) -> "Line":
        return cls(ink, np.eye(3))

    def within(self, ink: Ink, box: Box) -> "Line":
        """`ink` is what lies in `box` of this line."""
        return Line(ink, self.to_image @ np.array([[1, 0, box[0]], [0, 1, box[1]], [0, 0, 1]]))

    def trimmed(self) -> "Line":
        x, y, width, height = cv2.boundingRect(strokes(emboldened(self.ink)))
        return self.within(crop(self.ink, (x, y, width, height)), (x, y, width, height)) if width else self

    def rotated(self, degrees: float) -> "Line":
        if abs(np.radians(degrees)) * self.ink.shape[1] < 1:
            return self
        ink, matrix = rotate(self.ink, degrees)
        return Line(ink, self.to_image @ np.linalg.inv(np.vstack([matrix, [0, 0, 1]]))).trimmed()

    def shrunk(self, factor: float) -> "Line":
        if factor <= 1.1:
            return self
        missing = round(1.6 * factor - stroke_width(self.ink))
        ink = cv2.dilate(self.ink, np.ones((missing + 1, missing + 1), np.uint8)) if missing > 0 else self.ink
        height, width = (max(round(side / factor), 1) for side in ink.shape)
        small = cv2.resize(ink, (width, height), interpolation=cv2.INTER_AREA)
        return Line(small, self.to_image @ np.diag([ink.shape[1] / width, ink.shape[0] / height, 1]))

    def image_box(self, box: Box, shape: tuple[int, ...]) -> Box:
        """The upright box in an image of `shape` that holds `box` of this line."""
        x, y, width, height = box
        corners = self.to_image[:2] @ np.array([[x, x + width, x, x + width], [y, y, y + height, y + height], [1] * 4])
        corners = np.rint(corners).clip(0, [[shape[1]], [shape[0]]])
        (left, top), (right, bottom) = corners.min(axis=1).tolist(), corners.max(axis=1).tolist()
        return int(left), int(top), int(right - left), int(bottom - top)


def find_line(grey: Grey) -> Line | None:
    """The writing, level and at most 72 pixels high, or None for a blank image."""
    ink = find_ink(grey)
    found = None if ink is None else _writing(ink)
    if ink is None or found is None or max(found[1][2:]) < 6:
        return None
    writing, box = found
    # A faint frame may have fallen apart into specks, so look in all the ink, and then a little further out.
    x, y, width, height = box
    left, top = max(x - height // 3, 0), max(y - height // 3, 0)
    around = left, top, x + width + height // 3 - left, y + height + height // 3 - top
    near, wide = (Line.of(ink).within(crop(ink, region), region).trimmed() for region in (box, around))
    freed = _unframed(near) or (_unframed(wide) if wide.ink.size > 1.05 * near.ink.size else None)
    if freed is None:
        line = Line.of(ink).within(writing, box).shrunk(box[3] / (3 * _TALLEST))
        line = line.rotated(_slope(line.ink))
    elif found := _writing(freed.ink, shortest=max(0.15 * len(freed.ink), 5)):
        line = freed.within(*found)
    else:
        return None
    return line.shrunk(len(line.ink) / _TALLEST)


def _unframed(line: Line) -> Line | None:
    line = line.shrunk(min(line.ink.shape[1] / _FRAME_SIDE, line.ink.shape[0] / _TALLEST))
    mask = strokes(emboldened(line.ink))
    if not mask.any():
        return None
    angle, fullness = rule_angle(mask, _STEEPEST)
    if fullness < 0.45:
        return None
    level = line.rotated(angle)
    freed = erase_frame(level.ink)
    return None if freed is None else Line(freed, level.to_image)


def _slope(ink: Ink) -> float:
    """The slope of the ink's long axis, trusted the more the longer the string is."""
    moments = cv2.moments(ink)
    across, down, mixed = moments["mu20"], moments["mu02"], moments["mu11"]
    weight = np.clip((np.sqrt(across / max(down, 1)) - 1.4) / 0.8, 0, 1)
    return float(np.clip(np.degrees(np.arctan2(2 * mixed, across - down) / 2), -_STEEPEST, _STEEPEST) * weight)


def _writing(ink: Ink, shortest: float = 0) -> tuple[Ink, Box] | None:
    """The heaviest piece and the components in a row with it, without the specks around them."""
    components = Components(ink)
    if not components.count or components.height.max() < shortest:
        return None
    mass = components.mass()
    strength = mass / components.area
    main = int((mass * np.minimum(components.width, components.height).clip(components.height / 3)).argmax())
    tall = min(components.height[main], 3 * np.sqrt(components.area[main]) + 0.5 * components.height[main])
    clear = strength > 0.15 * strength[main]
    large = clear & (
        (components.size > 0.25 * min(tall, 0.4 * components.size[main] + 0.3 * tall)) | (mass > 0.15 * mass[main])
    )
    # A ruled line further off would drag the next line of writing in.
    is_rule = components.width > 2.5 * max(components.width[main], tall)
    chosen = np.zeros(components.count, bool)
    chosen[main] = True
    for _ in range(60):
        across, down = components.gaps(components.box(chosen))
        joining = large & ~chosen & (across < 3 * tall) & (down < 0.25 * tall + 0.3 * across + 0.3 * tall * is_rule)
        if not joining.any():
            break
        chosen |= joining
    x, y, width, height = components.box(chosen)
    inside = (
        (components.left >= x - 2)
        & (components.right <= x + width + 2)
        & (components.top >= y - 2)
        & (components.bottom <= y + height + 2)
    )
    return components.cut_out(chosen | (inside & clear & (components.area > 0.003 * tall**2)))
