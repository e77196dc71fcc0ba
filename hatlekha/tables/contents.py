"""What is written in one table: each cell's ink, a first look at it, and which rows are its header."""

from collections import Counter
from collections.abc import Iterable

from hatlekha.numbers.hypotheses import NBest
from hatlekha.pacing import give_way
from hatlekha.recognition.view import View
from hatlekha.tables.crops import SMALLEST_WRITING, CellInk, FlatTable
from hatlekha.tables.layout import Layout
from hatlekha.tables.number_cells import NumberReader, p_number

_MOST_HEADER_ROWS = 5
_ROWS_TO_SAMPLE = 4
_MOST_FOR_SCRIPT = 12  # Cells of a column.


class Contents:
    """A cell is known by its place in the layout's `spans`."""

    def __init__(self, layout: Layout, flat: FlatTable, numbers: NumberReader) -> None:
        self.layout, self._flat, self._numbers = layout, flat, numbers
        self.inks: dict[int, CellInk] = {}
        self._specks: set[int] = set()
        self._views: dict[int, View] = {}
        self._firsts: dict[int, NBest] = {}
        self._by_column: list[list[int]] = [[] for _ in layout.mesh.xs[1:]]
        for place, span in enumerate(layout.spans):
            give_way()
            self._by_column[span.column].append(place)
            if (ink := flat.ink(place)) and ink.area < SMALLEST_WRITING:
                self._specks.add(place)
            elif ink:
                self.inks[place] = ink
        self.header_rows = self._header_rows()

    def view(self, place: int) -> View:
        if place not in self._views:
            self._views[place] = self._numbers.view(self.inks[place])
        return self._views[place]

    def first(self, place: int) -> NBest:
        """By the line network alone, in any script that was asked for."""
        if place not in self._firsts:
            self._firsts[place] = self._numbers.first_reading(self.view(place))
        return self._firsts[place]

    def p_empty(self, place: int) -> float:
        return 0.5 if place in self._specks else self._flat.p_empty(place)

    def header(self) -> list[int]:
        return [place for place, span in enumerate(self.layout.spans) if span.row < self.header_rows]

    def body(self, column: int) -> list[int]:
        return [place for place in self._by_column[column] if self.layout.spans[place].row >= self.header_rows]

    def _with_writing(self, places: Iterable[int]) -> list[int]:
        return [place for place in places if place in self.inks and not self.inks[place].sign]

    def script_evidence(self, column: int) -> Counter[str]:
        places = self._with_writing(self.body(column))
        sample = places[:: -(-len(places) // _MOST_FOR_SCRIPT) or 1]
        return self._numbers.script_evidence([self.view(place) for place in sample])

    def _is_a_label(self, place: int) -> bool:
        """Under a header that the network saw, handwriting that is no number is more likely an illegible one."""
        may_be_written = not self.layout.header_rows
        return p_number(self.first(place)) < 0.5 and (may_be_written or self.inks[place].is_print)

    def _header_rows(self) -> int:
        """Those that the network saw, and further rows of words over numbers. No row of handwritten numbers is one."""
        spans, count = self.layout.spans, 0
        rows: list[list[int]] = [[] for _ in self.layout.mesh.ys[1:]]
        for place in self._with_writing(self.inks):
            rows[spans[place].row].append(place)
        sample = rows[_MOST_HEADER_ROWS :: len(rows) // _ROWS_TO_SAMPLE + 1] or rows[-1:]
        votes = Counter[int]()
        for place in (place for row in sample for place in row):
            votes[spans[place].column] += 1 if p_number(self.first(place)) > 0.5 else -1
        for row, places in enumerate(rows[: min(_MOST_HEADER_ROWS, len(rows) - 1)]):
            numbers = {place for place in places if p_number(self.first(place)) > 0.5}
            if 2 * sum(not self.inks[place].is_print for place in numbers) > len(places):
                break
            over_numbers = {place for place in places if votes[spans[place].column] > 0}
            words = [place for place in over_numbers if self._is_a_label(place)]
            if row < self.layout.header_rows or 3 * len(words) > 2 * max(len(over_numbers), 2):
                count = row + 1
            elif over_numbers:
                break
        # A merged cell lies wholly in the header or wholly under it.
        while crossing := [span.row for span in spans if span.row < count < span.row + span.row_span]:
            count = min(crossing)
        return count
