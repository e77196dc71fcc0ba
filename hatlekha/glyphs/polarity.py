"""Tell light writing on a dark ground from dark writing on paper."""

import cv2
import numpy as np

from hatlekha.arrays import Grey

_SIDE = 160


def is_light_on_dark(grey: Grey) -> bool:
    """Whether the image must be inverted to be dark writing on light paper."""
    darkest, lightest, _, _ = cv2.minMaxLoc(grey)
    middle = (darkest + lightest) / 2
    light = cv2.threshold(grey, middle, 1, cv2.THRESH_BINARY)[1]
    light_share = cv2.countNonZero(light) / grey.size
    if light_share > 0.55 or lightest == darkest:
        return False
    small = grey
    if max(grey.shape) > _SIDE:
        zoom = max(_SIDE / max(grey.shape), min(24 / min(grey.shape), 1))
        small = cv2.resize(grey, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    dark = small <= middle
    rim = np.concatenate([dark[0], dark[-1], dark[:, 0], dark[:, -1]]).mean()
    two_toned = (np.abs(small - np.float32(middle)) > 0.3 * (lightest - darkest)).mean() > 0.7
    if two_toned and light_share > 0.01 and max(grey.shape) <= _SIDE:
        return _crop_is_light_on_dark(dark, float(rim))
    # A median keeps shadows and the sheet's edge, so what it removes is the writing.
    reach = max(min(small.shape) // (3 if small is grey else 8), 3) | 1
    ground = cv2.medianBlur(small, reach)
    # It also rounds the sheet's corners, so nothing near an edge is counted.
    is_even = cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, np.ones((reach, reach), np.uint8)) < 0.3 * (
        lightest - darkest
    )
    detail = (small.astype(np.float32) - ground) ** 3 * is_even
    lighter, darker = float(detail[detail > 0].sum()), -float(detail[detail < 0].sum())
    is_clear = max(lighter, darker) > 4 * min(lighter, darker) + (0.25 * (lightest - darkest)) ** 3
    if is_clear and not (two_toned and 0.3 < rim < 0.98):
        return lighter > darker
    if (ground > middle).mean() < 0.03:  # Nothing light is wide enough to be paper.
        return True
    return bool(two_toned and _crop_is_light_on_dark(dark, float(rim)) and not _is_sheet(~dark))


def _is_sheet(light: Grey) -> bool:
    """Whether the light area is a solid rectangle, as a sheet on a dark table is and a glyph is not."""
    outlines = cv2.findContours(light.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    width, height = cv2.minAreaRect(max(outlines, key=cv2.contourArea))[1]
    return bool(light.sum() > 0.9 * width * height and min(width, height) > 0.4 * max(width, height))


def _crop_is_light_on_dark(dark: Grey, rim: float) -> bool:
    """The polarity of a tight crop. A fat glyph may have more ink than paper, but it is one component."""
    if rim > 0.97:
        return True
    light = (~dark).view(np.uint8)
    stats = cv2.connectedComponentsWithStats(light, connectivity=8)[2]
    if len(stats) < 2:
        return False
    _, _, width, height, area = stats[1 + stats[1:, 4].argmax()]
    spans = width > 0.7 * dark.shape[1] and height > 0.7 * dark.shape[0]
    if area > 0.6 * light.sum() and rim > max(dark.mean() - 0.03, 0.5) and (spans or rim > 0.85):
        return True
    paper_pieces = cv2.connectedComponents(dark.view(np.uint8), connectivity=4)[0] - 1
    return bool(paper_pieces >= 3 and (dark.mean() > 0.6 or (spans and area > 0.9 * light.sum())))
