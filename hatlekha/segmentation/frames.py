"""Erase what was printed around a level string: boxes, a comb, or ruled lines."""

import cv2
import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.glyphs.ink import strokes
from hatlekha.glyphs.rules import Rule, erase_rules, find_rules, long_runs


def emboldened(ink: Ink) -> Ink:
    """The ink with its contrast raised, since print is often thinner and paler than the pen."""
    return cv2.convertScaleAbs(ink, alpha=1.8)


def _runs(flags: Array) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _bands(mask: Array) -> list[Rule]:
    """Thin rows of straight ink, in one piece or several, that cover most of the width."""
    runs, bands = long_runs(mask, min(mask.shape) // 2), []
    for top, bottom in _runs(runs.mean(axis=1) > 0.7):
        cover = mask[top:bottom].mean(axis=1)
        rows, columns = top + np.flatnonzero(cover >= 0.45 * cover.max()), np.flatnonzero(runs[top:bottom].any(axis=0))
        bands.append(Rule(int(rows[0]), int(rows[-1]) + 1, int(columns[0]), int(columns[-1]) + 1))
    return [band for band in bands if band.thickness <= max(0.12 * len(mask), 4)]


def _walls(mask: Array, top: Rule, bottom: Rule) -> list[Rule]:
    between = cv2.dilate(mask, np.ones((1, 3), np.uint8))[top.bottom : bottom.top]
    spans = _runs(between.mean(axis=0) > 0.96) if len(between) > 8 else []
    return [Rule(left + (left > 0), right - (right < mask.shape[1]), top.top, bottom.bottom) for left, right in spans]


def _teeth(mask: Array, base: Rule) -> list[Rule]:
    """The upright ticks of a comb: as tall as the two at its ends, and evenly spaced between them."""
    above = cv2.dilate(mask, np.ones((1, 3), np.uint8))[: base.top][::-1]
    reach = (
        np.minimum.accumulate(above, axis=0).sum(axis=0, dtype=np.intp)
        if len(above)
        else np.zeros(mask.shape[1], np.intp)
    )
    ticks = _runs(reach >= max(2.5 * base.thickness, 6))
    slack = 0.04 * base.length + 2
    if len(ticks) < 3 or ticks[0][0] > base.start + slack or ticks[-1][1] < base.stop - slack:
        return []
    tall = int(min(reach[slice(*tick)].max() for tick in (ticks[0], ticks[-1])))
    first, last, half = sum(ticks[0]) / 2, sum(ticks[-1]) / 2, base.thickness / 2
    is_tall = cv2.dilate((reach >= 0.75 * tall).view(np.uint8)[None], np.ones((1, 3), np.uint8))[0]
    for cells in range(min(len(ticks) + 1, int(base.length / 12)), 1, -1):
        centres = np.linspace(first, last, cells + 1)
        if is_tall[centres.astype(int).clip(0, len(reach) - 1)].all():
            return [Rule(max(int(x - half), 0), int(x + half + 0.99), base.top - tall, base.bottom) for x in centres]
    return []


def erase_frame(ink: Ink) -> Ink | None:
    """The ink without its frame, or None if it has none."""
    bold = emboldened(ink)
    mask, (height, width) = strokes(bold), ink.shape
    bands = _bands(mask)
    if not bands:
        return None
    walls = _walls(mask, bands[0], bands[-1]) if len(bands) > 1 else []
    if len(walls) >= 2:
        return erase_rules(ink, bands, walls)
    # Without walls, only an unbroken line is surely print: the bars of 777 line up too.
    whole = find_rules(bold, int(0.8 * width))
    lines = [band for band in bands if any(rule.top < band.bottom + 1 and rule.bottom > band.top - 1 for rule in whole)]
    if not lines or width < 1.25 * height:
        return None
    return erase_rules(ink, lines, _teeth(mask, lines[-1]))
