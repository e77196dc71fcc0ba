"""Measure the reading of labelled tables, cell by cell and in place."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hatlekha import Reader, TableReading
from hatlekha.arrays import Array
from hatlekha.charsets import ascii_digits
from hatlekha.files.decode import decode
from hatlekha.tables.options import plain_name
from hatlekha.tables.results import Cell, Table
from hatlekha_training.data.form_labels import NO_LABEL, UNREADABLE
from hatlekha_training.data.samples import Samples
from hatlekha_training.data.table_labels import LabelledTable
from hatlekha_training.evaluation.metrics import Outcomes

NUMBERS = "numbers"
_NOT_READ = "(none)"
_NO_CROP = np.full((8, 8), 255, np.uint8)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_BY_CHANCE = 1  # Cells.


def _value(text: str) -> Decimal | None:
    text = "".join(ascii_digits(one) or one for one in text)
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def agrees(label: str, answer: str) -> bool:
    """Numbers are compared by value, and a label such as 8.300 may be thousands. Words, by their letters."""
    if (wanted := _value(label)) is None:
        return (plain_name(label) or label) == (plain_name(answer) or answer)
    return _value(answer) in ((wanted, 1000 * wanted) if _THOUSANDS.fullmatch(label) else (wanted,))


class Placed(NamedTuple):
    """A block of labels, laid on a table."""

    cells: list[list[Cell | None]]
    is_exact: bool


def placed(labels: Sequence[Sequence[str]], reading: TableReading) -> Placed:
    """At the offset, in whichever table, where most cells agree."""
    height, width = len(labels), len(labels[0])
    telling = [
        (row, column, own)
        for row, line in enumerate(labels)
        for column, own in enumerate(line)
        if own not in ("", NO_LABEL, UNREADABLE)
    ]
    best: tuple[float, Table | None, int, int] = -1, None, 0, 0
    for table in reading.tables:
        answers = table.answers()
        for top, left in product(
            range(-2, max(table.rows - height, 0) + 3), range(-2, max(table.columns - width, 0) + 3)
        ):
            inside = ((top + row, left + column, own) for row, column, own in telling)
            count = sum(
                agrees(own, answers[y][x]) for y, x, own in inside if 0 <= y < table.rows and 0 <= x < table.columns
            )
            best = max(best, (count + 0.5 * (top == left == 0), table, top, left), key=lambda one: one[0])
    _, found, top, left = best
    by_place = {(cell.row - top, cell.column - left): cell for cell in found.cells} if found else {}
    cells = [[by_place.get((row, column)) for column in range(width)] for row in range(height)]
    fits = bool(found and min(top, left) >= 0 and top + height <= found.rows and left + width <= found.columns)

    hidden = {place for place, cell in by_place.items() if cell.reason == "obscured"}
    telling = [one for one in telling if one[:2] not in hidden]

    def agreeing(part: Sequence[tuple[int, int, str]], down: int, across: int) -> int:
        moved = ((own, by_place.get((row + down, column + across))) for row, column, own in part)
        return sum(cell is not None and agrees(own, cell.answer) for own, cell in moved)

    # A split or a merged line shifts all on one side of it, which then agrees better one step further on.
    for axis, size in enumerate((height, width)):
        for line, is_before, step in product(range(1, size), (True, False), (1, -1)):
            part = [one for one in telling if (one[:2][axis] < line) == is_before]
            fits &= agreeing(part, step * (1 - axis), step * axis) <= agreeing(part, 0, 0) + _BY_CHANCE
    return Placed(cells, fits)


def _group(label: str) -> str:
    return {"": "empty cells", UNREADABLE: "other writing"}.get(label, "words" if _value(label) is None else NUMBERS)


def is_right(label: str, cell: Cell) -> bool:
    """Writing that is no number is right as anything but a number or an empty cell."""
    if label == UNREADABLE:
        return cell.kind != "number" and bool(cell.answer or not cell.accepted)
    return agrees(label, cell.answer) or (label, cell.kind, cell.answer) == ("", "tick", "false")


@dataclass(frozen=True)
class TableOutcomes:
    is_exact: dict[str, bool]
    """Each page's grid."""
    groups: dict[str, tuple[Outcomes, Array]]
    """With each cell's crop."""


def read_tables(reader: Reader, pages: Iterable[LabelledTable], **options: Any) -> TableOutcomes:
    rows, crops, is_exact = defaultdict(list), defaultdict(list), {}
    for name, image, labels in pages:
        reading = reader.table(picture := decode(image), **options)
        cells, is_exact[name] = placed(labels, reading)
        for label, cell in (pair for lines in zip(labels, cells, strict=True) for pair in zip(*lines, strict=True)):
            if label != NO_LABEL:
                label = unicodedata.normalize("NFC", label)
                said = (label if is_right(label, cell) else cell.answer or _NOT_READ) if cell else _NOT_READ
                rows[_group(label)].append((label, said, *((cell.confidence, cell.accepted) if cell else (0.0, False))))
                crop = picture.upright_crop(cell.box, 0.15, reading.rotation) if cell else _NO_CROP
                crops[_group(label)].append(crop if crop.size else _NO_CROP)
    groups = {
        group: (
            Outcomes(*map(np.array, zip(*rows[group], strict=True))),
            Samples.of(some, [""] * len(some), group).images,
        )
        for group, some in sorted(crops.items())
    }
    return TableOutcomes(is_exact, groups)
