"""Find the rows and columns that hold totals, and check the cells against them."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from hatlekha.tables.options import plain_name
from hatlekha.tables.results import Cell

_LABELS = frozenset(map(plain_name, ("Total", "Totals", "Sum", "Subtotal", "Grand total", "মোট", "সর্বমোট", "যোগফল")))
_AMOUNT = re.compile(r"-?\d{1,15}(\.\d{1,6})?")
_FEWEST_SUMS = 3  # With no label, so many must add up,
_LEAST_SHARE = 0.6  # and this share of those that could.
_MOST_SETTLED = 3  # Doubtful cells that one sum may vouch for.
_LONGEST_SUM = 100
_Lines = Sequence[Sequence[Cell | None]]


def _amount(answer: str) -> Decimal | None:
    """An empty cell and a dash count as 0."""
    return Decimal(answer) if _AMOUNT.fullmatch(answer) else Decimal(0) if answer in ("", "-") else None


def _sums(lines: _Lines, labels: Sequence[bool]) -> Iterator[list[Cell]]:
    """Each is its terms and then its total. A total stands at the same place in every line."""
    values = np.array([[float(_amount(cell.answer) or 0) if cell else 0.0 for cell in line] for line in lines])
    is_number = np.array([[bool(cell and cell.kind == "number" and cell.answer) for cell in line] for line in lines])
    running, counts = (np.pad(own.cumsum(axis=1), ((0, 0), (1, 0))) for own in (values, is_number))
    is_telling = np.array(
        [[cell is not None and len(cell.answer.lstrip("-0.")) > 1 for cell in line] for line in lines]
    )
    for place in range(2, values.shape[1]):
        starts = np.arange(max(place - _LONGEST_SUM, 0), place - 1)
        could = (counts[:, [place]] - counts[:, starts] > 1) & is_number[:, [place]]
        adds_up = (
            could
            & is_telling[:, [place]]
            & np.isclose(running[:, [place]] - running[:, starts], values[:, [place]], 0, 1e-6)
        )
        support = adds_up.sum(axis=0)
        best = len(starts) - 1 - int(support[::-1].argmax())
        if labels[place] and not support[best] and not any(labels[:place]):
            best = 0
        elif support[best] < (1 if labels[place] else max(_FEWEST_SUMS, _LEAST_SHARE * could[:, best].sum())):
            continue
        for line, own, is_possible in zip(lines, values, could[:, best], strict=True):
            # A mean, a rate or a serial number may stand among the totals.
            if is_possible and abs(own[place]) >= np.median(np.abs(own[starts[best] : place])) * 1.5:
                yield [cell for cell in line[starts[best] : place + 1] if cell]


def _settle(cells: Sequence[Cell], doubtful: Sequence[Cell]) -> None:
    confidence = round(math.prod(cell.confidence for cell in cells if cell.accepted), 4)
    for cell in doubtful:
        cell.accepted, cell.reason, cell.confidence = True, None, max(cell.confidence, confidence)


def _check(cells: Sequence[Cell], may_settle: bool) -> bool:
    """Whether it adds up, if need be with another reading of its one doubtful cell."""
    *terms, total = amounts = [_amount(cell.answer) for cell in cells]
    if None in amounts:
        return True
    excess, doubtful = sum(filter(None, terms)) - (total or 0), [cell for cell in cells if not cell.accepted]
    may_settle &= len(doubtful) <= _MOST_SETTLED and all(one.reason == "low_confidence" for one in doubtful)
    if excess and may_settle and len(doubtful) == 1:
        cell = doubtful[0]
        needed = (_amount(cell.answer) or 0) + (excess if cell is cells[-1] else -excess)
        if other := next((one for one in cell.alternatives if _amount(one.text) == needed), None):
            cell.answer, other.text, excess = other.text, cell.answer, 0
            cell.confidence, other.confidence = other.confidence, 0.0
    if not excess and may_settle:
        _settle(cells, doubtful)
    return not excess


def check_totals(cells: Sequence[Cell], header_rows: int, may_settle: bool = True) -> None:
    """A sum that holds vouches for a few doubtful cells.

    One that fails flags its total, and all its cells if none is in doubt.
    """
    rows, columns = max(cell.row for cell in cells) + 1, max(cell.column for cell in cells) + 1
    grid: list[list[Cell | None]] = [[None] * columns for _ in range(rows)]
    for cell in cells:
        grid[cell.row][cell.column] = cell
    if not (body := grid[header_rows:]):
        return

    def has_label(line: Sequence[Cell | None]) -> bool:
        return any(cell and plain_name(cell.answer) in _LABELS for cell in line)

    down = _sums(list(zip(*body, strict=True)), list(map(has_label, body)))
    # Many columns are called Total and hold no sum of their row, so there only the numbers tell.
    across = _sums(body, [False] * columns)
    failed = [own for own in [*down, *across] if not _check(own, may_settle)]
    for cell in [cell for own in failed for cell in (own if all(one.accepted for one in own) else own[-1:])]:
        if cell.answer and cell.reason in (None, "low_confidence"):
            cell.accepted, cell.reason = False, "check_failed"
