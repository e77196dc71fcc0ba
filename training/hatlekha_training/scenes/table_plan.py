"""A drawn table's rows, columns and cells, before any ink."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array
from hatlekha_training.scenes.table_cells import Content, Hand, Type
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, weighted

_COLUMN_KINDS = {"number": 66, "words": 8, "grade": 5, "tick": 7, "empty": 7, "printed": 4, "bubbles": 3}
_WIDEST_COLUMN = 9  # Rows' heights.


@dataclass(frozen=True)
class PlannedCell:
    row: int
    column: int
    content: Content | None
    row_span: int = 1
    column_span: int = 1
    size: float = 0.0
    """The height of a digit in it, in pixels."""


@dataclass
class Style:
    """`row_rules` and `column_rules` are all, some or none."""

    pitch: float
    row_rules: str
    column_rules: str
    is_wild: bool
    """Whether it may have what no label could be given for, or no person could read."""
    digits: int | None = None
    """In a score card or a calendar, the columns are numbered, and all have so many digits."""

    @classmethod
    def any(cls, pitch: float, is_wild: bool, rng: Generator) -> "Style":
        rows = weighted({"all": 52, "some": 26, "none": 22}, rng)
        digits = pick([1, 1, 2, 2, 3], rng) if is_wild and rng.random() < 0.4 else None
        return cls(pitch, rows, weighted({"all": 72, "some": 8, "none": 20}, rng), is_wild, digits)


@dataclass
class Plan:
    style: Style
    header_rows: int
    widths: Array
    heights: Array
    cells: list[PlannedCell] = field(default_factory=list)


def _stacked(content: Content, other: Content) -> Content:
    """Two lines in one cell."""
    upper, lower = content.writing, other.writing
    lefts = [-upper.width / 2, -lower.width / 2]
    both = overlay([upper.at(upper.top - 0.75 * SIZE), lower.at(lower.top + 0.75 * SIZE)], lefts)
    return replace(content, writing=both, answer=content.answer and other.answer and f"{content.answer} {other.answer}")


def _on_its_side(content: Content) -> Content:
    ink = np.ascontiguousarray(np.rot90(content.writing.ink))
    return replace(content, writing=Writing(ink, [], (SIZE - len(ink)) / 2))


def _numbers(count: int, has_total: bool, style: Style, rng: Generator) -> list[str]:
    digits, decimals = int(weighted({1: 3, 2: 4, 3: 3, 4: 1.5, 5: 0.6}, rng)), int(weighted({0: 6, 1: 2, 2: 2}, rng))
    digits, decimals = (
        (style.digits, 0) if style.digits and rng.random() < 0.8 else (max(digits - decimals // 2, 1), decimals)
    )
    values = rng.integers(10 ** (digits + decimals - 1) // 2, 10 ** (digits + decimals), count)
    values *= np.where(rng.random(count) < 0.4 * (rng.random() < 0.08 and not has_total), -1, 1)
    return [f"{Decimal(int(value)).scaleb(-decimals):f}" for value in values]


def _column(
    kind: str, rows: int, has_total: bool, hand: Hand, font: Type, style: Style, rng: Generator
) -> list[Content | None]:
    """Its body. Where no rule shows it, it is never left empty."""
    fullness = 1 if rng.random() < 0.6 else rng.uniform(0.25 if style.column_rules == "all" else 0.6, 1)
    is_filled = rng.random(rows) < fullness
    if kind == "empty" and style.column_rules == "all":
        return [None] * rows
    if kind == "serial":
        writer = hand if rng.random() < 1 / 3 else font
        return [writer.number(str(place + 1), rng) for place in range(rows)]
    if kind in ("names", "printed"):
        numbers, is_number = _numbers(rows, False, style, rng), kind == "printed" and rng.random() < 0.7
        return [font.number(text, rng) if is_number else font.words(1 + (rng.random() < 0.2), rng) for text in numbers]
    if kind == "bubbles" and style.is_wild:
        count = int(rng.integers(1, 5))
        return [font.bubbles(count, rng) for _ in range(rows)]
    if kind == "tick":
        other = pick([None, "cross", "cross"] if style.column_rules == "all" else ["cross"], rng)
        return [
            hand.sign("tick", rng) if rng.random() < 0.6 else hand.sign(other, rng) if other else None
            for _ in range(rows)
        ]
    filler = weighted({"": 6, "dash": 3, "ditto": 0 if has_total else 1.5}, rng)
    texts = _numbers(rows, has_total, style, rng)
    if has_total:
        texts[-1] = str(sum(Decimal(text) for text, own in zip(texts[:-1], is_filled, strict=False) if own))
        is_filled[-1] = True
    most_words = int(rng.integers(1, 4))

    def written(text: str) -> Content:
        if kind == "words":
            return hand.words(int(rng.integers(1, most_words + 1)), rng)
        return hand.grade(rng) if kind == "grade" else hand.number(text, rng)

    unfilled = (lambda: hand.sign(filler, rng)) if filler else lambda: None
    return [written(text) if own else unfilled() for text, own in zip(texts, is_filled, strict=True)]


def _header(count: int, levels: int, style: Style, font: Type, hand: Hand, rng: Generator) -> list[PlannedCell]:
    """With two levels, some columns are grouped under one cell, and the others' cells span both."""
    is_written = style.is_wild and rng.random() < 0.15

    def label() -> Content:
        if style.digits and column:
            return font.number(str(len(cells)), rng)
        own = hand.words(1, rng) if is_written else font.header(rng)
        return (
            _stacked(own, font.header(rng))
            if style.is_wild and style.row_rules != "none" and rng.random() < 0.3
            else own
        )

    cells: list[PlannedCell] = []
    column = 0
    while levels and column < count:
        group = min(int(rng.integers(1, 5)), count - column) if levels > 1 and column else 1
        if group == 1:
            cells.append(PlannedCell(0, column, label(), row_span=levels))
        else:
            cells.append(PlannedCell(0, column, label(), column_span=group))
            cells += [PlannedCell(1, column + place, label()) for place in range(group)]
        column += group
    return cells


def plan_table(width: float, height: float, style: Style, hand: Hand, font: Type, rng: Generator) -> Plan:
    """It is about so many pixels wide and high."""
    pitch, is_boxed = style.pitch, style.column_rules == "all"
    levels = int(weighted({0: 3 * style.is_wild, 1: 6, 2: 2.5 * is_boxed}, rng))
    header_height = pitch * (between(1, 3.2, rng) if style.is_wild and rng.random() < 0.5 else rng.uniform(1, 1.3))
    rows = max(round((height - levels * header_height) / pitch), 2 if style.is_wild and is_boxed else 4)
    has_total = rows > 3 and rng.random() < 0.25
    used = (
        rows
        if has_total or style.row_rules != "all" or not is_boxed or rng.random() < 0.65
        else int(rng.integers(2, rows + 1))
    )
    size = pitch * (between(0.3, 0.88, rng) if style.is_wild else rng.uniform(0.42, 0.62))
    size = min(max(size, 6), pitch * (0.88 if style.row_rules == "all" else 0.68))
    print_size = max(pitch * rng.uniform(0.26 if style.is_wild else 0.34, 0.46), 4.5)
    slack = between(0.9 if style.is_wild else 1.15, 1.9, rng) if is_boxed else rng.uniform(1.05, 1.5)
    columns: list[list[Content | None]] = []
    widths: list[float] = []
    while len(columns) < (2 if is_boxed else 3) or sum(widths) + 2 * pitch < width:
        kind = "number" if style.digits and rng.random() < 0.7 else weighted(_COLUMN_KINDS, rng)
        if not columns and (style.row_rules != "all" or has_total or rng.random() < 0.6):
            kind = pick(["serial", "serial", "names", "names", "words" if style.row_rules == "all" else "names"], rng)
        body = _column(kind, used, has_total, hand, font, style, rng)
        if has_total and kind != "number":
            body[-1] = None if columns else font.total()
        spans = [one.writing.width * (print_size if one.ink_class == "print" else size) / SIZE for one in body if one]
        usual = (
            float(np.quantile(spans, 0.85 if is_boxed and style.is_wild else 1))
            if spans
            else pitch * between(1, 5, rng)
        )
        room = 0.15 * pitch if is_boxed else pitch * rng.uniform(0.7, 1.6)
        widths.append(float(np.clip(usual * slack + room, 0.8 * pitch, _WIDEST_COLUMN * pitch)))
        columns.append([*body, *[None] * (rows - used)])
    cells = [replace(cell, size=print_size) for cell in _header(len(columns), levels, style, font, hand, rng)]
    if levels == 2 and all(cell.row_span == 2 for cell in cells):
        levels, cells = 1, [replace(cell, row_span=1) for cell in cells]
    for place, cell in enumerate(cells):
        assert cell.content is not None
        needed, own = (
            (cell.content.writing.width / SIZE + 0.9) * print_size + pitch * (not is_boxed),
            slice(cell.column, cell.column + cell.column_span),
        )
        if style.is_wild and is_boxed and needed > 1.8 * sum(widths[own]) and header_height > 1.8 * pitch:
            cells[place] = replace(cell, content=_on_its_side(cell.content))
        elif not (style.is_wild and is_boxed) or needed > 2.5 * sum(widths[own]):
            widths[cell.column] += max(needed - sum(widths[own]), 0)
    heights = np.r_[[header_height] * levels, pitch * (1 + rng.normal(0, pick([0, 0, 0.05], rng), rows))]
    if style.is_wild and style.row_rules != "all" and rng.random() < 0.3:
        heights[levels + 3 :: int(rng.integers(4, 9))] += pitch * rng.uniform(0.2, 0.6)
    may_wrap = style.is_wild and style.row_rules == "all" and size < 0.45 * pitch
    for column, body in enumerate(columns):
        for row, content in enumerate(body, levels):
            if may_wrap and content and content.answer is None and rng.random() < 0.25:
                content = _stacked(content, content)
            cells.append(
                PlannedCell(row, column, content, size=print_size if content and content.ink_class == "print" else size)
            )
    for row in range(levels, levels + rows) if style.digits and rng.random() < 0.4 else ():
        if rng.random() < 0.5:  # A score card's printed rows.
            printed = (
                font.number(text, rng)
                for text in _numbers(len(columns), False, replace(style, digits=pick([1, 3], rng)), rng)
            )
            cells = [
                replace(cell, content=next(printed), size=print_size) if cell.row == row and cell.column else cell
                for cell in cells
            ]
    if style.is_wild and is_boxed and style.row_rules == "all" and rows > 4 and rng.random() < 0.2:
        banner = int(rng.integers(levels, levels + rows))
        cells = [cell for cell in cells if cell.row != banner]
        cells.append(
            PlannedCell(banner, 0, pick([None, font.words(2, rng)], rng), column_span=len(columns), size=print_size)
        )
    return Plan(style, levels, np.array(widths), heights, cells)
