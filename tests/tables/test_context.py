"""What cells say about each other: formats, totals, lines, and which tables are one."""

import numpy as np
import pytest

from hatlekha import TableReading
from hatlekha.numbers.expectation import UNEXPECTED_PRIOR
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.hypotheses import Hypothesis, NBest
from hatlekha.results import Alternative
from hatlekha.store.table_model import INK, ROW_SEPARATOR
from hatlekha.tables.context import ColumnPrior
from hatlekha.tables.joining import JoinedTables
from hatlekha.tables.layout import _p_two_cells
from hatlekha.tables.results import Cell, Column, Table
from hatlekha.tables.totals import check_totals
from hatlekha_training.evaluation.tables import placed

DECIMALS = ColumnPrior.of(["23.4", "10.2", "41.7", "32.1", "18.0", "27.5", "30.3", "22.8"])


def number(text):
    return Number(text, text.replace(".", ""))


def cells_of(rows):
    """A ? after an answer puts it in doubt."""
    return [
        Cell(
            *(row, column, 1, 1, (0, 0, 1, 1), "number" if text[:1].isdecimal() else "text", text.rstrip("?")),
            *((0.6, False, "low_confidence") if "?" in text else (0.99, True, None)),
            [],
        )
        for row, line in enumerate(rows)
        for column, text in enumerate(line.split(","))
    ]


def table_of(*rows, header_rows=1):
    cells, names = cells_of(rows), rows[0].replace("?", "").split(",")
    headings = [
        Column(name * header_rows, cell.kind, None) for name, cell in zip(names, cells[-len(names) :], strict=True)
    ]
    return Table([], len(rows), len(names), header_rows, True, None, cells, headings, [])


def reasons(*rows):
    check_totals(cells := cells_of(rows), 0)
    return {cell.answer: cell.reason for cell in cells if cell.reason}


def test_a_column_s_format_is_a_prior_with_a_floor():
    usual, far, whole = (DECIMALS(number(text)) for text in ("25.1", "95.1", "251"))
    assert usual == 1 > far > whole == UNEXPECTED_PRIOR


@pytest.mark.parametrize(("p_pointed", "answer"), [(0.0, "251"), (0.02, "25.1")])
def test_a_lost_point_settles_a_doubtful_reading_and_never_a_clear_one(p_pointed, answer):
    hypotheses = [
        Hypothesis(number(text), p, "", [], None) for text, p in (("251", 1 - p_pointed), ("25.1", p_pointed))
    ]
    nbest = DECIMALS.with_lost_point(NBest(hypotheses, 1).with_prior(DECIMALS))
    assert nbest.best.number.number == answer and nbest.best.probability < 0.7


def test_a_total_vouches_for_a_doubtful_cell_or_flags():
    assert reasons("a,12", "b,30?", "c,-", "Total,42") == {}
    assert reasons("a,12", "b,30?", "Total,43") == {"30": "low_confidence", "43": "check_failed"}
    assert reasons("a,12", "b,30", "মোট,43") == dict.fromkeys(("12", "30", "43"), "check_failed")


def test_a_total_picks_a_doubtful_cell_s_other_reading():
    cells = cells_of(["a,12", "b,40?", "Total,82"])
    cells[3].alternatives = [Alternative("90", 0.2), Alternative("70", 0.1)]
    check_totals(cells, 0)
    assert (cells[3].answer, cells[3].accepted) == ("70", True)


def test_sums_are_found_without_a_label_and_only_where_most_hold():
    rows = ["1,10,21,31", "2,14,20,34", "3,17,25,42", "4,11,27,39"]
    assert reasons(*rows) == dict.fromkeys(("11", "27", "39"), "check_failed")
    assert reasons(rows[0], "2,14,20,35", "3,17,25,47", rows[3]) == {}


def test_a_separator_between_two_lines_of_one_cell_makes_it_doubtful():
    maps = np.zeros((INK + 1, 30, 40), np.float32)
    maps[ROW_SEPARATOR, 15], maps[INK, 18:26, 5:30] = 0.75, 1
    assert _p_two_cells(maps, (0, 0, 40, 30)) == 0
    maps[INK, 4:12, 5:30] = 1
    assert _p_two_cells(maps, (0, 0, 40, 30)) == 0.75


def test_a_table_that_goes_on_is_joined():
    pages = [
        [table_of("Village,Fee,name", "a,1,x"), table_of("Day,Day?", "1,2?")],
        [table_of("b,2,y", header_rows=0)],
        [],
        [table_of("Roll,Marks,Class", "7,8,9"), table_of("Vilage,Fee,Name", "c,3,z")],
    ]
    joined = JoinedTables()
    rows = [row for name, own in enumerate(pages) for row in joined.rows({"name": name, "tables": own, "reason": "x"})]
    assert [(row.sheet[-1], row.cells["name"]) for row in rows] == list(zip("121d31", (0, 0, 1, 2, 3, 3), strict=True))
    assert list(joined.sheets["Table 1"]) == ["name", "Village", "Fee", "name (2)", "to_check"]
    assert rows[1].cells == {"name": 0, "Day": "1", "Day ?": "2", "to_check": "Day ?"}


@pytest.mark.parametrize(
    ("found", "is_exact"),
    [
        (("x,x,x", "1,2,3", "4,5,6", "7,8,9"), True),
        (("1,2,3", "0,0,0", "7,8,9"), True),
        (("1,2,3", "4,5,6", ",,", "7,8,9"), False),
        (("1,2,,3", "4,5,,6", "7,8,,9"), False),
        (("1,2,3", "4,5,6"), False),
    ],
)
def test_a_grid_is_exact_unless_a_line_is_split_or_missing(found, is_exact):
    reading = TableReading(True, None, 0, [table_of(*found)], "", "", 0)
    assert placed([list("123"), list("456"), list("789")], reading).is_exact == is_exact
