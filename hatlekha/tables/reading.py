"""A reading of a page's tables: find them, settle the page's turn and script, and read their cells."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.errors import TooLarge
from hatlekha.files.picture import Picture
from hatlekha.limits import Limits
from hatlekha.pacing import give_way
from hatlekha.recognition.network import LineNetwork
from hatlekha.results import Reason
from hatlekha.store.table_model import TableModel
from hatlekha.tables.answers import CellReader
from hatlekha.tables.cells import TableCells
from hatlekha.tables.context import DigitDoubts
from hatlekha.tables.crops import SMALLEST_WRITING, FlatTable
from hatlekha.tables.finding import Grid, find_grids
from hatlekha.tables.layout import SURE_GRID, Layout, survey
from hatlekha.tables.results import Cell, Table, TableReading
from hatlekha.tables.totals import check_totals
from hatlekha.timing import Stopwatch

TABLE_METHOD = "table"
_CELLS_FOR_TURN = 16
_PLAINLY_UPRIGHT = 0.15  # The mean probability that those are turned.
_TURN_PENALTY = 0.1
_FEW_CELLS = 12
_SMALLEST_PAGE = 48  # Pixels.


class _Found(NamedTuple):
    grid: Grid
    layout: Layout
    flat: FlatTable


def _turn_of(network: LineNetwork, found: _Found) -> int:
    """By how many more quarters clockwise the writing in a table's cells is turned."""
    order = np.random.default_rng(0).permutation(len(found.layout.spans))[: 20 * _CELLS_FOR_TURN].tolist()
    crops: list[Grey] = []
    for ink in filter(None, map(found.flat.ink, order)):
        crops += [ink.grey] * (
            ink.area > 3 * SMALLEST_WRITING and max(ink.classes["writing"], ink.classes["print"]) > 0.5
        )
        if len(crops) == _CELLS_FOR_TURN:
            break
    doubts = []
    for turn in range(4 if crops else 0):
        give_way()
        outputs = [network(np.ascontiguousarray(np.rot90(crop, turn))) for crop in crops]
        doubts.append(
            np.mean([max(output.p_turned, output.p_crowded) for output in outputs]) + _TURN_PENALTY * (turn > 0)
        )
        if doubts[-1] < _PLAINLY_UPRIGHT:
            break
    return int(np.argmin(doubts)) if doubts else 0


def _is_chance(layout: Layout) -> bool:
    """Whether it is a few cells with doubtful lines, as the words of a logo or of a paragraph may give."""
    return len(layout.spans) <= _FEW_CELLS and 2 * sum(own < SURE_GRID for own in layout.p_grid) > len(layout.spans)


def _quarters(grid: Grid) -> int:
    x, y = (grid.nodes[:, -1] - grid.nodes[:, 0]).sum(axis=0).tolist()
    return round(math.atan2(y, x) / (math.pi / 2)) % 4


def _reason(cells: Sequence[Cell]) -> Reason | None:
    return None if all(cell.accepted for cell in cells) else "doubtful_cells"


@dataclass(frozen=True)
class TableRequest:
    """The models and the parameters of one request."""

    model: TableModel
    version: str
    limits: Limits
    usual: CellReader
    by_rule: Sequence[CellReader]
    grids: Sequence[Array] | None
    may_settle_by_totals: bool

    def _within_limits(self, grids: Sequence[Grid]) -> Sequence[Grid]:
        if len(grids) > self.limits.tables:
            raise TooLarge(f"The page has over {self.limits.tables} tables. Send it in parts.")
        if (count := sum(math.prod(grid.shape) for grid in grids)) > self.limits.table_cells:
            raise TooLarge(f"The page's tables have {count} cells, over {self.limits.table_cells}. Send it in parts.")
        return grids

    def _surveyed(self, grey: Grey, grid: Grid) -> _Found:
        layout = survey(self.model, grey, grid)
        return _Found(grid, layout, FlatTable(grey, layout))

    def _find(self, picture: Picture) -> list[_Found]:
        grey, network = picture.grey, self.usual.numbers.line.decoder.network
        if self.grids is not None:
            grids = self._within_limits([Grid(nodes / picture.scale, is_given=True) for nodes in self.grids])
            return [self._surveyed(grey, grid) for grid in grids] if min(grey.shape) >= _SMALLEST_PAGE else []
        if min(grey.shape) < _SMALLEST_PAGE:
            return []

        def turned_by(quarters: int) -> Sequence[Grid]:
            return self._within_limits(find_grids(self.model, grey, quarters, self.limits.tables + 1))

        if not (grids := turned_by(quarters := 0) or turned_by(quarters := 1)):
            return []
        largest = self._surveyed(grey, max(grids, key=lambda grid: grid.area))
        if turn := _turn_of(network, largest):
            grids = turned_by(quarters + turn) or [grid.turned(turn) for grid in grids]
        return [largest if grid is largest.grid else self._surveyed(grey, grid) for grid in grids]

    def _readers_by_column(self, headers: Sequence[Sequence[str]]) -> Mapping[int, CellReader]:
        places = ((readers.rule.place_among(headers), readers) for readers in self.by_rule if readers.rule)
        return {place: readers for place, readers in places if place is not None}

    def _table(self, picture: Picture, grid: Grid, read: TableCells, doubts: DigitDoubts) -> Table:
        cells = read.cells(picture, doubts)
        check_totals(cells, read.contents.header_rows, self.may_settle_by_totals)
        points = [[(x, y) for x, y in line] for line in (grid.nodes * picture.scale).round().astype(int).tolist()]
        corners, reason = [points[0][0], points[0][-1], points[-1][-1], points[-1][0]], _reason(cells)
        return Table(
            corners, *grid.shape, read.contents.header_rows, reason is None, reason, cells, read.headings, points
        )

    def read(self, picture: Picture, watch: Stopwatch) -> TableReading:
        found = [one for one in self._find(picture) if not _is_chance(one.layout)]
        tables = [(one.grid, TableCells(one.layout, one.flat, self.usual)) for one in found]
        tables = [(grid, read) for grid, read in tables if read.contents.inks or grid.is_given]
        scripts, unmet = Counter[str](), {id(readers) for readers in self.by_rule}
        for grid, read in tables:
            for column in range(grid.shape[1]):
                scripts.update(read.contents.script_evidence(column))
        for _, read in tables:
            headers = read.read_header()
            by_column = self._readers_by_column(headers)
            unmet -= {*map(id, by_column.values())}
            for column, own in enumerate(headers):
                read.read_column(column, " ".join(own), by_column.get(column, self.usual), scripts)
        doubts = DigitDoubts(reading for _, read in tables for reading in read.number_readings())
        results = [self._table(picture, grid, read, doubts) for grid, read in tables]
        reason = _reason([cell for table in results for cell in table.cells])
        reason = "no_table" if not results else "missing_column" if unmet else reason
        rotation = 90 * _quarters(tables[0][0]) if tables else 0
        return TableReading(reason is None, reason, rotation, results, TABLE_METHOD, self.version, 0.0)
