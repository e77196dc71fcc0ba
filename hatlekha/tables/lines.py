"""The lines of a table's grid, from the network's maps of that table once they are straight."""

from itertools import pairwise

import cv2
import numpy as np

from hatlekha.arrays import Array
from hatlekha.store.table_model import STRIDE
from hatlekha.tables.dewarping import runs_of

ROW_HEIGHT = 24
"""Pixels, at which the network looks at a flattened table."""
_LINE = 0.3  # The mean probability along a separator from which it is one.
_HEADER_LINE = 0.5  # The same along a part of a header, where merged cells break it.
_TRACE = 0.1
_WIDEST_RULE = 5  # Pixels of the maps.
_PROMINENCE = 0.2
_WEAK = 0.75  # Of a strong line's probability.
_LOW_ROW = 0.62  # Of the usual gap between strong lines.
_NARROWEST_GAP = 5  # Pixels of the maps.


def _peaks(profile: Array, least: float) -> list[float]:
    """The middle of each hill that stands out from its neighbours."""
    peaks = []
    for start, stop in runs_of(profile > least).tolist():
        own = profile[start:stop]
        depths = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1]) - own
        if depths.max() > _PROMINENCE:
            peaks += [start + peak for peak in _peaks(own, float(own[depths.argmax()]))]
        else:
            peaks.append(start + float(np.average(np.arange(len(own)) + 0.5, weights=own - least + 1e-6)))
    return peaks


def _without_false_lines(lines: list[float], profile: Array, ink: Array) -> list[float]:
    """A weak line that cuts off a low row with no writing is a fold, or shows through from the back."""
    strengths = [float(profile[int(line)]) for line in lines]
    weak = _WEAK * float(np.quantile(strengths, 0.75))
    usual = np.median(
        np.diff([line for line, own in zip(lines, strengths, strict=True) if own >= weak] or [0, 0]).tolist() or [0]
    )

    def is_spare(top: float, bottom: float) -> bool:
        core = ink[round(0.7 * top + 0.3 * bottom) : round(0.3 * top + 0.7 * bottom) + 1]
        return bool(bottom - top < _LOW_ROW * usual and core.mean() < 0.5 * np.quantile(ink, 0.8) + 1e-3)

    kept = list(lines)
    for strength, line in sorted(zip(strengths[1:-1], lines[1:-1], strict=True)):
        place = kept.index(line)
        if strength < weak and (is_spare(kept[place - 1], line) or is_spare(line, kept[place + 1])):
            kept.remove(line)
    return kept


def _with_faint_lines(lines: list[float], profile: Array) -> list[float]:
    """Between blank rows only a rule shows a line. A trace of one is enough in a row of twice the usual height."""
    usual, middles = float(np.median(np.diff(lines))), []
    for top, bottom in pairwise(lines[1:]):
        middle = (top + bottom) / 2
        if abs((bottom - top) / usual - 2) < 0.15 and profile[int(middle) - 1 : int(middle) + 2].max() > _TRACE:
            middles.append(middle)
    return sorted(lines + middles)


def _without_margins(lines: list[float], profile: Array, ink: Array) -> list[float]:
    """Blank paper beyond the last writing is a column only if a rule makes it one. A bare gap's separator is wide."""
    widths = {stop: stop - start for start, stop in runs_of(profile > _LINE).tolist()}
    for outer, inner in ((0, 1), (-1, -2)):
        low, high = sorted((int(lines[outer]), int(lines[inner])))
        width = next((own for stop, own in widths.items() if stop - own <= lines[inner] < stop), 0)
        if len(lines) > 3 and width > _WIDEST_RULE and ink[low + 1 : high].max(initial=0) < _TRACE / 5:
            del lines[outer]
    return lines


def _with_bare_gaps(lines: list[float], profile: Array, ink: Array) -> list[float]:
    """A gap that runs through all of a column's writing parts it, if there is a trace of a separator in that gap."""
    added = []
    for left, right in pairwise(map(int, lines)):
        for start, stop in (left + runs_of(ink[left:right] < _TRACE / 5)).tolist():
            has_both_sides = min(ink[left:start].max(initial=0), ink[stop:right].max(initial=0)) > _TRACE / 2
            if has_both_sides and stop - start >= _NARROWEST_GAP and profile[start:stop].max() > _TRACE:
                added.append(start + 0.5 + float(profile[start:stop].argmax()))
    return sorted(lines + added)


def _with_group_headers(ys: Array, xs: Array, columns: Array, header: Array) -> Array:
    """Where lines between columns begin halfway down the header, a group's name stands above them."""
    top, bottom = int(ys[0]) + 2, int(ys[1]) - 1
    third = (bottom - top) // 3
    if third < 2 or header[top:bottom, int(xs[0]) : int(xs[-1])].mean() < 0.5:
        return ys
    profiles = (columns[top:bottom, max(x - 2, 0) : x + 3].max(axis=1) for x in xs[1:-1].astype(int).tolist())
    starts = [np.count_nonzero(own < 0.5) for own in profiles if own[:third].mean() < _LINE < own[-third:].mean() / 2]
    is_within = starts and third <= np.median(starts) <= 2 * third + 2
    return np.insert(ys, 1, top + np.median(starts) + 1) if is_within else ys


def _lines(separators: Array, ink: Array, region: Array, header: Array | None = None) -> Array:
    """The places of the level lines of a straight table, its edges included. Only rows have a `header`."""
    is_inside = region.mean(axis=1) > 0.3 * region.mean(axis=1).max()
    top, bottom = np.flatnonzero(is_inside)[[0, -1]] + (0, 1)
    along = region[top:bottom].mean(axis=0) > 0.5 * region[top:bottom].mean(axis=0).max()
    own = cv2.dilate(separators[:, along], np.ones((2, 1), np.uint8))
    profile = own.mean(axis=1)
    if header is not None:
        in_header = cv2.blur(own * header[:, along], (min(2 * ROW_HEIGHT, own.shape[1]), 1)).max(axis=1)
        profile = np.maximum(profile, in_header * (_LINE / _HEADER_LINE))
    reach = 0.5 * ROW_HEIGHT / STRIDE
    lines = [peak - 0.5 for peak in _peaks(profile, _LINE) if top - 2 * reach < peak < bottom + 2 * reach]
    # The line of another table or of a frame may lie just outside.
    before, after = [line for line in lines if line < top + reach], [line for line in lines if line > bottom - reach]
    first, last = (
        min(before, key=lambda line: abs(line - top), default=top),
        min(after, key=lambda line: abs(line - bottom), default=bottom),
    )
    lines = [
        first,
        *(line for line in lines if first + reach / 2 < line < last - reach / 2),
        min(last, len(profile) - 1),
    ]
    lines = _without_false_lines(lines, profile, inked := ink[:, along].mean(axis=1))
    if header is None:
        return np.array(_without_margins(_with_bare_gaps(lines, profile, inked), profile, inked), float)
    return np.array(_with_faint_lines(lines, profile), float)


def _bends(separators: Array, lines: Array, crossings: Array) -> Array:
    """Lines x crossings: how far each level line strays from straight, as one that was ruled by hand does."""
    reach = max(int(0.25 * np.median(np.diff(lines))), 1)
    smooth, offsets = cv2.blur(separators, (3 * ROW_HEIGHT, 1)), np.arange(-reach, reach + 1)
    rows = (lines.astype(int)[:, None] + offsets).clip(0, len(smooth) - 1)
    weights = smooth[rows][:, :, crossings.astype(int).clip(0, smooth.shape[1] - 1)] ** 2
    return (weights * (rows + 0.5 - lines[:, None])[..., None]).sum(axis=1) / (weights.sum(axis=1) + 0.1)


def crossings(rows: Array, columns: Array, header: Array, ink: Array, region: Array) -> Array:
    """Rows + 1 x columns + 1 x 2: where the lines of the table in `region` cross."""
    upright = np.ascontiguousarray(columns.T)
    xs = _lines(upright, ink.T, region.T)
    ys = _with_group_headers(_lines(rows, ink, region, header), xs, columns, header)
    return np.stack([xs + _bends(upright, xs, ys).T, ys[:, None] + _bends(rows, ys, xs)], axis=2)
