"""Drawn registers, from their pixels to their cells."""

import cv2
import numpy as np
import pytest

from examples.receipt import on_a_desk
from examples.table import COLUMN_WIDTH, HEADER, MARGIN, ROW_HEIGHT, ROWS, register
from examples.text import written
from hatlekha import Limits, Reader
from hatlekha.errors import InvalidParameter, TooLarge
from hatlekha.pacing import PACER

WANTED = [list(HEADER), *([*row[:-1], "true" if row[-1] else "false"] for row in ROWS)]


def cell_of(table, row, column):
    return next(cell for cell in table.cells if (cell.row, cell.column) == (row, column))


def window(row, column, margin=0):
    top, left = MARGIN + row * ROW_HEIGHT, MARGIN + column * COLUMN_WIDTH
    return np.s_[top - margin : top + ROW_HEIGHT + margin, left - margin : left + COLUMN_WIDTH + margin]


def test_a_photo_becomes_its_cells(reader):
    reading = reader.table(on_a_desk(register()))
    (table,) = reading.tables
    assert (table.rows, table.columns, table.header_rows, reading.rotation) == (7, 5, 1, 0)
    assert table.answers() == WANTED
    assert [column.kind for column in table.headings] == ["text", "number", "number", "number", "tick"]
    assert {column.charset for column in table.headings} == {None, "bangla-digits"}
    assert cell_of(table, 3, 2).kind == "text" and np.mean([cell.accepted for cell in table.cells]) > 0.8


def test_boxes_and_corners_are_in_the_image_that_was_sent(reader):
    (table,) = reader.table(cv2.resize(register(), None, fx=2.5, fy=2.5)).tables
    assert np.allclose(table.corners, 2.5 * (MARGIN + np.array([(0, 0), (1000, 0), (1000, 490), (0, 490)])), atol=12)
    assert np.allclose(cell_of(table, 2, 1).box, 2.5 * np.array([290, 230, 200, 70]), atol=12)


@pytest.mark.parametrize("degrees", [90, 180, 270, 25])
def test_any_turn(reader, degrees):
    page = cv2.copyMakeBorder(register(), 365, 365, 110, 110, cv2.BORDER_REPLICATE)
    turn = cv2.getRotationMatrix2D((700, 700), -degrees, 1)
    reading = reader.table(cv2.warpAffine(page, turn, (1400, 1400), borderValue=255))
    assert (reading.tables[0].answers(), reading.rotation) == (WANTED, degrees // 90 * 90)


def test_a_curved_and_folded_page(reader):
    page = register()
    y, x = np.indices(page.shape, np.float32)
    bent = cv2.remap(page, x, y + 18 * np.sin(x / 260) + 0.07 * np.abs(x - 590) - 20, cv2.INTER_LINEAR, borderValue=255)
    assert reader.table(bent).tables[0].answers() == WANTED


@pytest.mark.parametrize(("has_row_rules", "has_column_rules"), [(True, False), (False, True), (False, False)])
def test_lines_that_only_the_writing_shows(reader, has_row_rules, has_column_rules):
    reading = reader.table(register(has_row_rules=has_row_rules, has_column_rules=has_column_rules))
    assert reading.tables[0].answers() == WANTED


def test_a_merged_header(reader):
    rows = [("Village", "Received", "<", "Fee"), ("^", "Rice", "Wheat", "^"), *(row[:4] for row in ROWS[:5])]
    (table,) = reader.table(register(rows)).tables
    assert [column.name for column in table.headings] == ["Village", "Received Rice", "Received Wheat", "Fee"]
    assert [(cell.row_span, cell.column_span) for cell in table.cells[:3]] == [(2, 1), (1, 2), (2, 1)]


def test_several_tables_come_in_reading_order(reader):
    first, second = register([HEADER, *ROWS[:3]]), register([HEADER[1:], *(row[1:] for row in ROWS[:4])])
    page = np.vstack([first, np.pad(second, ((0, 0), (0, COLUMN_WIDTH)), constant_values=255)])
    assert [(table.rows, table.columns) for table in reader.table(page).tables] == [(4, 5), (5, 4)]


def test_a_dash_or_a_ditto_mark_is_no_number_and_a_later_page_has_no_header(reader):
    (table,) = reader.table(register([("12", "40", "31"), ('"', "-", "27"), ("18", '"', ""), ("43", "20", "-")])).tables
    assert table.answers() == [["12", "40", "31"], ['"', "-", "27"], ["18", '"', ""], ["43", "20", "-"]]
    assert table.header_rows == 0 and {cell.kind for cell in table.cells if cell.answer in ('"', "-")} == {"text"}


@pytest.mark.parametrize(
    "page",
    [
        np.full((600, 800), 240, np.uint8),
        np.random.default_rng(0).integers(0, 255, (500, 500), np.uint8),
        np.zeros((20, 3000), np.uint8),
        written(*["আজ সকালে তোমার চিঠি পেয়েছি", "কাল তার উত্তর দেব", "সকালে চিঠি পেয়েছি আর কাল দেব"] * 2),
    ],
    ids=["blank", "noise", "strip", "prose"],
)
def test_no_table(reader, page):
    reading = reader.table(page)
    assert (reading.accepted, reading.reason, reading.tables) == (False, "no_table", [])


def test_a_covered_or_cut_cell_is_not_empty(reader):
    page = register()
    page[window(3, 3, margin=12)] = 250
    (table,) = reader.table(page[:, :1000]).tables
    assert (cell_of(table, 3, 3).answer, cell_of(table, 3, 3).reason) == ("", "obscured")
    assert (
        reader.table(page[:, :1000], grids=[reader.table(page).tables[0].grid]).tables[0].cells[4].reason == "cut_off"
    )


def test_a_stroke_over_a_line_stays_with_its_cell(reader):
    page = register([(*HEADER[:3], "Fee"), *((*row[:2], "", row[3]) for row in ROWS[:5])])
    digits = register([("120",)])[window(0, 0, margin=-6)]
    place = page[MARGIN + 2 * ROW_HEIGHT + 32 :, MARGIN + 2 * COLUMN_WIDTH + 6 :][: len(digits), : digits.shape[1]]
    np.minimum(place, digits, out=place)
    assert [row[2] for row in reader.table(page).tables[0].answers()[1:]] == ["", "120", "", "", ""]


def test_a_total_that_does_not_add_up_flags_its_column(reader):
    (table,) = reader.table(register([HEADER, *ROWS[:5], ("Total", "130", "884", "107.4", "")])).tables
    assert {cell.column for cell in table.cells if cell.reason == "check_failed"} == {2} and not table.accepted


def test_named_columns(reader):
    columns = [
        {"column": "families", "kind": "number", "max_value": 40, "charset": ["bangla-digits"]},
        {"column": 0, "kind": "text", "choices": ["MIRPUR", "SAVAR", "TONGI", "GULSHAN", "BADDA"]},
        {"column": "Fee", "kind": "number", "required": True},
    ]
    (table,) = reader.table(register([HEADER, *ROWS[:5]]), columns=columns).tables
    assert [cell_of(table, 1, 1).reason, cell_of(table, 4, 3).reason] == ["unexpected_value", "missing"]
    assert (cell_of(table, 1, 1).answer, cell_of(table, 2, 0).answer) == ("42", "SAVAR")
    assert reader.table(register(), columns='[{"column": "Wheat", "kind": "number"}]').reason == "missing_column"


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        ({"columns": "[{"}, "not JSON"),
        ({"columns": {"column": 1}}, "must be a list"),
        ({"columns": [{"column": 1}]}, "Entry 1"),
        ({"columns": [{"column": -1, "kind": "text"}]}, "index from 0"),
        ({"columns": [{"column": 1, "kind": "date"}]}, "number, text, tick"),
        ({"columns": [{"column": 1, "kind": "tick", "decimals": 2}]}, "unknown key 'decimals'"),
        ({"columns": [{"column": 1, "kind": "number", "min_value": 2, "max_value": 1}]}, "min_value"),
        ({"columns": [{"column": "Fee", "kind": "text"}, {"column": "fee", "kind": "tick"}]}, "twice"),
        ({"grids": [[[[0, 0], [9, 0]]]]}, "two lines"),
        ({"grids": [[[[0, 9], [9, 9]], [[0, 0], [9, 0]]]]}, "in order"),
        ({"grids": "[[[[0, 0], [NaN, 0]], [[0, 9], [9, 9]]]]"}, "points"),
        ({"language": "hi"}, "language"),
        ({"charset": "bangla-letters"}, "digits"),
    ],
)
def test_bad_options(reader, options, hint):
    with pytest.raises(InvalidParameter, match=hint):
        reader.tables([], **options)


def test_given_lines_are_read_as_they_are(reader):
    grid = reader.table(register()).tables[0].grid
    (table,) = reader.table(register(), grids=[[line[1:4] for line in grid[:4]]]).tables
    assert table.answers() == [row[1:3] for row in WANTED[:3]]


@pytest.mark.parametrize(("limits", "hint"), [({"table_cells": 34}, "35 cells"), ({"tables": 1}, "over 1 tables")])
def test_limits_refuse_before_any_cell_is_read(limits, hint, monkeypatch):
    monkeypatch.setattr("hatlekha.tables.reading.survey", None)
    with pytest.raises(TooLarge, match=hint):
        Reader(limits=Limits(**limits)).table(np.vstack([register()] * (1 + ("tables" in limits))))


def test_it_gives_way_between_cells(reader):
    calls = []
    token = PACER.set(lambda: calls.append(1))
    reader.table(register())
    PACER.reset(token)
    assert len(calls) > 2 * 35
