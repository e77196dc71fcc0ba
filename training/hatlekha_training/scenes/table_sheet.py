"""Draw a planned table on a sheet, together with what the table network should say about each pixel."""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha.store.table_model import INK_CLASSES
from hatlekha_training.scenes.table_cells import Content
from hatlekha_training.scenes.table_plan import Plan
from hatlekha_training.scenes.writing import SIZE, between, pick, smooth_noise, stamp, weighted

BODY, HEADER = 1, 2
_SUBPIXEL = 3
_DARK_BAND = 130  # Of 255. On a darker band the print is white.


def _line(plane: Array, start: Array, end: Array, level: float, thickness: float, is_smooth: bool = True) -> None:
    """A line thinner than a pixel is drawn paler."""
    ends = (np.array([start, end]) * 2**_SUBPIXEL).astype(int).tolist()
    colour, kind = (level * min(thickness, 1),), cv2.LINE_AA if is_smooth else cv2.LINE_8
    cv2.line(plane, ends[0], ends[1], colour, max(round(thickness), 1), kind, _SUBPIXEL)


class Sheet:
    def __init__(self, height: int, width: int) -> None:
        self.planes = planes = np.zeros((8, height, width), np.uint8)
        self.writing, self.rules, self.bands, self.white = planes[:4]
        self.region, self.row_lines, self.column_lines, self.classes = planes[4:]
        """`region` is `BODY` or `HEADER`, and `classes` counts `INK_CLASSES` from 1."""

    def write(self, content: Content, zoom: tuple[float, float], left: float, middle: float, strength: float) -> None:
        """`middle` is the level of a digit's middle. On a dark band, print is white."""
        writing = content.writing
        size = max(round(writing.width * zoom[0]), 1), max(round(writing.height * zoom[1]), 1)
        ink, top = (
            cv2.resize(writing.ink, size, interpolation=cv2.INTER_AREA),
            middle + (writing.top - SIZE / 2) * zoom[1],
        )
        spot = np.clip((middle, left + size[0] / 2), 0, np.subtract(self.bands.shape, 1)).astype(int)
        is_white = self.bands[tuple(spot)] > _DARK_BAND
        stamp(self.white if is_white else self.writing, ink, left, top, 1 if is_white else strength)
        stamp(self.classes, (ink > 0.25 * ink.max()) * np.uint8(INK_CLASSES.index(content.ink_class) + 1), left, top)

    def ink(self, pitch: float, rng: Generator) -> Ink:
        rules = self.rules
        if rng.random() < 0.5:
            wear = 1 - rng.uniform(0.2, 0.9) * smooth_noise(rules.shape, pitch * between(0.1, 6, rng), rng)
            rules = cv2.multiply(rules, wear, dtype=cv2.CV_8U)
        light = cv2.multiply(~cv2.multiply(self.bands, ~self.white, scale=1 / 255), ~rules, scale=1 / 255)
        return ~cv2.multiply(light, ~self.writing, scale=1 / 255)


def _nodes(plan: Plan, left: float, top: float, rng: Generator) -> Array:
    """Rows x columns x 2: where the lines cross. Lines that were ruled by hand are not quite parallel."""
    xs, ys = left + np.r_[0, plan.widths.cumsum()], top + np.r_[0, plan.heights.cumsum()]
    nodes = np.stack(np.meshgrid(xs, ys), axis=2)
    if rng.random() < 0.25:
        drift = plan.style.pitch * rng.uniform(0.02, 0.1)
        nodes[..., 0] += np.outer(np.linspace(-1, 1, len(ys)), rng.normal(0, drift, len(xs)))
        nodes[..., 1] += np.outer(rng.normal(0, drift, len(ys)), np.linspace(-1, 1, len(xs)))
    return nodes


def _ruled(count: int, rules: str, header: int, has_frame: bool, rng: Generator) -> Array:
    """Which of so many lines are drawn."""
    is_ruled = np.full(count, rules == "all")
    if rules == "some":
        is_ruled[header :: int(rng.integers(2, 11))] = True
    is_ruled[: header + 1] |= header > 1 or (header > 0 and rng.random() < 0.8)
    is_ruled[[0, -1]] = has_frame
    return is_ruled


def _write_cells(sheet: Sheet, plan: Plan, nodes: Array, rng: Generator) -> Array:
    """Gives each column's leftmost and rightmost ink."""
    style, count = plan.style, len(plan.widths)
    is_boxed, untidiness = style.column_rules == "all", between(0.015, 0.13 if style.is_wild else 0.06, rng)
    untidiness *= 1 if style.row_rules == "all" else 0.6
    alignments = [pick([0.5, 0.5, 0.1, 0.9, rng.random()], rng) for _ in range(count)]
    sinking = rng.uniform(0, 1) if style.row_rules == "all" else 0
    strengths = between(0.5, 1.5, rng) * np.where(rng.random(count) < 0.15, rng.uniform(0.4, 1, count), 1) * 1.3
    print_strength, has_leaders = rng.uniform(0.7, 1.6), style.is_wild and is_boxed and rng.random() < 0.15
    extents = np.column_stack([nodes[0, 1:, 0], nodes[0, :-1, 0]])
    for cell in plan.cells:
        if not (content := cell.content):
            continue
        corners = nodes[[cell.row, cell.row + cell.row_span]][:, [cell.column, cell.column + cell.column_span]]
        (left, right), (top, bottom) = corners[..., 0].mean(axis=0), corners[..., 1].mean(axis=1)
        is_print, is_header = content.ink_class == "print", cell.row < plan.header_rows
        zoom = cell.size / SIZE * (1 if is_print else rng.uniform(0.88, 1.12))
        zoom = min(zoom, (bottom - top) * (0.9 if is_print else 1.1) / content.writing.height)
        pad = 0.08 * style.pitch if is_boxed else 0.35 * style.pitch
        room = (right - left) * 1.12 if is_boxed and style.is_wild and not is_print else right - left - 2 * pad
        across = min(zoom, room / content.writing.width)
        zoom, width = min(zoom, 1.5 * across), across * content.writing.width
        shake = rng.normal(0, untidiness * style.pitch * (not is_print), 2)
        alignment = 0.5 if is_header and is_boxed else alignments[cell.column]
        x = left + pad + alignment * (right - left - 2 * pad - width) + shake[0]
        fall = sinking * (not is_print) * max(bottom - top - content.writing.height * zoom, 0) / 2
        strength = print_strength if is_print else strengths[cell.column]
        strength *= 0.4 if style.is_wild and rng.random() < 0.03 else 1
        sheet.write(content, (across, zoom), x, (top + bottom) / 2 + fall + shake[1], strength)
        if has_leaders and not cell.column and not is_header:
            level = round((top + bottom) / 2 + 0.4 * cell.size)
            sheet.rules[level, round(x + width + pad) : round(right - pad) : max(round(0.2 * style.pitch), 3)] = 200
        if cell.column_span == 1:
            extents[cell.column] = min(extents[cell.column, 0], x), max(extents[cell.column, 1], x + width)
    return np.sort(extents, axis=1)


def _shade(sheet: Sheet, plan: Plan, nodes: Array, rng: Generator) -> None:
    """A header, some rows or all of them on a tint or a dark colour."""
    manner = weighted({"none": 70, "header": 12, "zebra": 6, "bands": 12 * plan.style.is_wild}, rng)
    tint = rng.uniform(12, 70)
    for row in range(len(plan.heights)):
        level = {
            "header": (row < plan.header_rows) * (tint if tint < 45 else 150 + tint),
            "zebra": row % 2 * tint,
            "bands": pick([0, tint, tint, rng.uniform(60, 110), rng.uniform(150, 240)], rng),
        }.get(manner, 0)
        outline = np.vstack([nodes[row, [0, -1]], nodes[row + 1, [-1, 0]]]).round().astype(np.int32)
        cv2.fillConvexPoly(sheet.region, outline, (HEADER if row < plan.header_rows else BODY,))
        if level:
            cv2.fillConvexPoly(sheet.bands, outline, (float(level),))


def _rule(sheet: Sheet, start: Array, end: Array, pen: tuple[str, float, float], pitch: float) -> None:
    manner, level, thickness = pen
    if manner == "dotted":
        count = max(int(np.hypot(*(end - start)) / max(0.16 * pitch, 3)), 2)
        x, y = np.linspace(start, end, count).round().astype(int).T
        is_inside = (x >= 0) & (y >= 0) & (x < sheet.rules.shape[1]) & (y < len(sheet.rules))
        sheet.rules[y[is_inside], x[is_inside]] = min(1.6 * level, 255)
    elif manner == "double":
        aside = np.abs(end - start)[::-1] / np.hypot(*(end - start)) * max(0.06 * pitch, 1.2)
        for side in (-1, 1):
            _line(sheet.rules, start + side * aside, end + side * aside, level, min(thickness, 1.4))
    else:
        _line(
            sheet.white if manner == "white" else sheet.rules,
            start,
            end,
            255 if manner == "white" else level,
            thickness,
        )


def draw_table(sheet: Sheet, plan: Plan, left: float, top: float, rng: Generator) -> None:
    style, pitch = plan.style, plan.style.pitch
    nodes = _nodes(plan, left, top, rng)
    _shade(sheet, plan, nodes, rng)
    extents = _write_cells(sheet, plan, nodes, rng)
    owners = np.full((len(plan.heights) + 2, len(plan.widths) + 2), -1)
    for number, cell in enumerate(plan.cells):
        owners[cell.row + 1 :, cell.column + 1 :][: cell.row_span, : cell.column_span] = number
    level, thickness = between(60, 255, rng), max(pitch * between(0.015, 0.085, rng), 0.55)
    is_on_bands = sheet.bands[sheet.region > 0].mean(dtype=float) > 40 if sheet.region.any() else False
    is_white = is_on_bands and rng.random() < 0.5
    if is_white:
        sheet.bands[sheet.region > 0] = sheet.bands[sheet.region > 0].clip(35)
    for axis, rules, target in ((0, style.row_rules, sheet.row_lines), (1, style.column_rules, sheet.column_lines)):
        points, own = (nodes.swapaxes(0, 1), owners.T) if axis else (nodes, owners)
        has_frame = rng.random() < (0.85 if style.column_rules == "all" else 0.25 if axis else 0.6)
        is_ruled = _ruled(len(points), rules, 0 if axis else plan.header_rows, has_frame, rng)
        manner = "white" if is_white else weighted({"solid": 85, "dotted": 5 if axis else 20}, rng)
        paleness = between(0.25, 1, rng) if rng.random() < (0.12 if axis else 0.35) else 1
        strong = (
            pick(["solid", "solid", "double"], rng),
            min(level * rng.uniform(1, 2), 255),
            thickness * between(1, 2.5, rng),
        )
        for line, along in enumerate(points):
            is_strong = line in (0, len(points) - 1, -1 if axis else plan.header_rows) or rng.random() < 0.08
            pen = strong if is_strong and not is_white else (manner, max(level * paleness, 24), thickness)
            band = max(0.12 * pitch, 3) if is_ruled[line] else max(0.26 * pitch, 3)
            if axis and not is_ruled[line]:
                before = extents[line - 1, 1] if line else extents[0, 0] - 0.8 * pitch
                after = extents[line, 0] if line < len(extents) else extents[-1, 1] + 0.8 * pitch
                along, band = np.add(along, ((before + after) / 2 - along[0, 0], 0)), max(0.6 * (after - before), band)
            for step in np.flatnonzero(own[line, 1:-1] != own[line + 1, 1:-1]).tolist():
                aside = np.array([band / 2, 0] if axis else [0, band / 2])
                outline = np.vstack([along[step : step + 2] - aside, along[step : step + 2][::-1] + aside])
                cv2.fillConvexPoly(target, (outline * 2**_SUBPIXEL).astype(np.int32), (255,), cv2.LINE_8, _SUBPIXEL)
                if is_ruled[line]:
                    _rule(sheet, along[step], along[step + 1], pen, pitch)
            if not axis and style.row_rules == "all" and style.is_wild and paleness < 0.45 and pen is not strong:
                reach = np.array([1e3, 0])  # A notebook's own lines go on beyond the table.
                for end, way in ((along[0], -1), (along[-1], 1)):
                    _line(sheet.rules, end, end + way * reach, pen[1], thickness)
