"""Run the detector at rising resolutions, since its time and memory grow with the pixels that it is shown."""

import math
from collections.abc import Iterator
from statistics import median

from hatlekha.arrays import Grey
from hatlekha.detection.detector import Detection, detect
from hatlekha.glyphs.ink import darkness, find_ink
from hatlekha.pacing import give_way

LARGE_PHOTO = 640 * 448
"""Pixels from which an image is taken for a photo of a whole sheet, and not for a crop."""
_PIXEL_BUDGETS = (416 * 288, 704 * 512, 1024 * 768)
_SECOND_PASS_GROWTH = 2.5  # Times the first pass's pixels.
_SECOND_PASS_ZOOM = 1.3  # Times the image's natural size, at most.
_SMALLEST_LINE = 16  # Pixels high, as the detector saw it. Smaller lines run together or are missed.
_LEAST_SIDE = 96  # Pixels. A smaller image is enlarged.
_MOST_DETECTIONS = 80


def is_blank(grey: Grey, is_searched: bool) -> bool:
    """Whether there is no ink. Faint writing in a large photo escapes the ink finder, so that needs a search first."""
    return (is_searched or grey.size < LARGE_PHOTO) and find_ink(grey) is None


def detection_passes(
    grey: Grey, smallest_line: float = _SMALLEST_LINE, most: int = _MOST_DETECTIONS
) -> Iterator[list[Detection]]:
    """The detections of two passes. The second is run only if the caller asks for it.

    The first uses the least size at which the lines are `smallest_line` pixels high. The second is larger, and has
    the light flattened, for faint writing.
    """
    natural_zoom = max(_LEAST_SIDE / min(grey.shape), 1)
    zoom, line_height = 0.0, math.inf
    for pixels in _PIXEL_BUDGETS:
        zoom = min(natural_zoom, (pixels / grey.size) ** 0.5)
        is_last = zoom == natural_zoom or pixels == _PIXEL_BUDGETS[-1]
        if is_last or zoom * line_height >= smallest_line:
            give_way()
            detections = detect(grey, zoom, most)
            line_height = median(one.region(one.angle).height for one in detections) if detections else 0
            if is_last or zoom * line_height >= smallest_line or not detections:
                yield detections
                break
    wanted_pixels = _SECOND_PASS_GROWTH * zoom**2 * grey.size if detections else math.inf
    zoom = min(_SECOND_PASS_ZOOM * natural_zoom, (min(wanted_pixels, _PIXEL_BUDGETS[-1]) / grey.size) ** 0.5)
    yield detect(255 - darkness(grey), zoom, most)
