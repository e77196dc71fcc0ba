"""Page layout analysis for separate letters: deskew, then find lines and words (after Afroge and Ahmed)."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.glyphs.components import Components
from hatlekha.glyphs.ink import find_ink, strokes
from hatlekha.glyphs.rules import erase_rules, find_rules, sharpest_angle
from hatlekha.segmentation.line import Line

_STEEPEST = 10
_LETTER_HEIGHT = 56


@dataclass(frozen=True)
class Layout:
    """`skew` is in degrees clockwise, and `letter_height` in the pixels of the words' ink."""

    skew: float
    letter_height: float
    lines: list[list[Line]]
    """Each line's words, in reading order."""


def _letter_height(components: Components) -> float:
    """About the median height of the components, weighted by their area."""
    order = np.argsort(components.height)
    weight = np.cumsum(components.area[order])
    return float(components.height[order[np.searchsorted(weight, 0.55 * weight[-1])]])


def _denoised(page: Line) -> Line | None:
    components = Components(page.ink)
    if not components.count:
        return None
    height = _letter_height(components)
    kept = components.size > max(0.07 * height, 2)
    return page.within(*components.cut_out(kept)) if kept.any() and height >= 5 else None


def _without_ruling(page: Line) -> Line:
    """The page without its ruled lines. Those run the whole width, and a headline stops at the end of its word."""
    height, width = page.ink.shape
    rules = [rule for rule in find_rules(page.ink, int(0.9 * width)) if rule.thickness < 0.01 * width + 2]
    if len(rules) < 2:
        return page
    return Line(
        erase_rules(page.ink, rules, find_rules(np.ascontiguousarray(page.ink.T), int(0.9 * height))), page.to_image
    )


def _line_centres(components: Components, height: float) -> Array:
    """The rows around which components are centred. The ink's own profile would peak at the headline."""
    is_letter = components.height >= 0.45 * height
    middles = ((components.top + components.bottom) // 2)[is_letter]
    votes = np.bincount(middles, components.width[is_letter], len(components.ink))[:, None]
    profile = cv2.GaussianBlur(votes, (1, 0), 0, sigmaY=0.25 * height, borderType=cv2.BORDER_CONSTANT)[:, 0]
    centres: list[int] = []
    for row in sorted(set(middles.tolist()), key=lambda row: -profile[row]):
        if all(abs(row - other) > 0.85 * height for other in centres):
            centres.append(row)
    return np.sort(centres)


def _word_gap(gaps: Array, height: float) -> float:
    """The least gap between words: Otsu's split of the gaps if they form two groups, else a share of the height."""
    gaps = np.sort(gaps[gaps > 0.04 * height].clip(max=1.5 * height))
    if len(gaps) >= 4:
        counts = np.arange(1, len(gaps))
        narrow = np.cumsum(gaps)[:-1] / counts
        wide = (gaps.sum() - narrow * counts) / counts[::-1]
        split = int((counts * counts[::-1] * (wide - narrow) ** 2).argmax())
        if wide[split] > 2.2 * narrow[split]:
            return float(np.clip((gaps[split] + gaps[split + 1]) / 2, 0.3 * height, 0.9 * height))
    return 0.42 * height


def find_layout(grey: Grey) -> Layout | None:
    """The page's lines and words. None if it has no writing."""
    ink = find_ink(grey)
    page = None if ink is None else _denoised(Line.of(ink))
    if page is None:
        return None
    is_long = page.ink.shape[1] > 4 * _letter_height(Components(page.ink))
    skew = sharpest_angle(strokes(page.ink), _STEEPEST, 0.5)[0] if is_long or page.ink.shape[1] > 600 else 0.0
    page = _denoised(_without_ruling(page.rotated(skew)))
    if page is None:
        return None
    components = Components(page.shrunk(_letter_height(Components(page.ink)) / _LETTER_HEIGHT).ink)
    page = Line(components.ink, page.to_image @ np.diag([*np.divide(page.ink.shape, components.ink.shape)[::-1], 1]))
    if not components.count:
        return None
    height = _letter_height(components)
    centres = _line_centres(components, height)
    offsets = np.abs((components.top + components.bottom)[:, None] / 2 - centres)
    line_of = np.where(offsets.min(axis=1) < height, offsets.argmin(axis=1), -1)
    rows = [np.flatnonzero(line_of == index) for index in range(len(centres))]
    rows = [row[np.argsort(components.left[row], kind="stable")] for row in rows if len(row)]
    gaps = [components.left[row][1:] - np.maximum.accumulate(components.right[row])[:-1] for row in rows]
    if not rows:
        return None
    threshold = _word_gap(np.concatenate(gaps), height)
    lines = [
        [page.within(*components.cut_out(word)) for word in words if components.size[word].max() > 0.2 * height]
        for words in (np.split(row, np.flatnonzero(gap > threshold) + 1) for row, gap in zip(rows, gaps, strict=True))
    ]
    return Layout(round(skew, 2), height, [words for words in lines if words])
