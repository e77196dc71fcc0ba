"""The Table tab: a grid that a person mends, and its doubtful cells in the review."""

import csv
import io
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from examples.table import COLUMN_WIDTH, HEADER, MARGIN, ROW_HEIGHT, ROWS, register
from tests.service.browsing import correct, downloaded, drop, files_of, hold_calls, rows_of
from tests.support import encoded

pytestmark = pytest.mark.slow
PAGE = register([HEADER, *ROWS[:2], ("Total", "70", "404", "", "")])


def open_page(tab):
    tab.locator("[value=table][name=mode]").check(force=True)
    tab.set_input_files("#table-file", files_of({"a.png": encoded(PAGE)}))
    expect(tab.locator("#table-values tr")).to_have_count(4)


def at(tab, row, column):
    """The place on the screen of a point between the lines."""
    shown = tab.locator("#table-page").bounding_box()
    zoom = shown["width"] / PAGE.shape[1]
    return shown["x"] + zoom * (MARGIN + column * COLUMN_WIDTH), shown["y"] + zoom * (MARGIN + row * ROW_HEIGHT)


def test_a_line_is_removed_added_and_moved(tab):
    open_page(tab)
    first_row = tab.locator("#table-values tr").nth(1).locator("td")
    expect(first_row).to_have_text(["Mirpur", "42", "120", "23.4", "✓"])
    tab.mouse.click(*at(tab, 1.5, 0))
    tab.click("#remove-line")
    expect(first_row).to_have_text(["42", "120", "23.4", "✓"])
    tab.click("#add-column-line")
    tab.mouse.click(*at(tab, 1.5, 0))
    expect(first_row).to_have_text(["Mirpur", "42", "120", "23.4", "✓"])
    tab.mouse.move(*at(tab, 1.5, 3))
    tab.mouse.down()
    tab.mouse.move(*at(tab, 1.5, 2.47), steps=3)
    tab.mouse.up()
    expect(first_row.nth(2)).to_have_text(re.compile("^12?$"))
    tab.click("#undo-line")
    expect(first_row.nth(2)).to_have_text("120")
    rows = list(csv.reader(downloaded(tab, "#table-csv").read_text("utf-8-sig").splitlines()))
    assert rows[1][:4] == ["a.png", "Mirpur", "42", "120"]


def test_no_value_is_shown_for_lines_that_it_was_not_read_with(tab):
    open_page(tab)
    hold_calls(tab, "table/batch")
    tab.mouse.click(*at(tab, 4, 0.5))
    tab.keyboard.press("Delete")
    expect(tab.locator("#table-values tr")).to_have_count(0)
    expect(tab.locator("#table-review")).to_be_disabled()
    tab.evaluate("release()")
    expect(tab.locator("#table-values tr")).to_have_count(3)


def test_doubtful_cells_are_reviewed_and_handed_on(tab):
    open_page(tab)
    expect(tab.locator("#table-values td.doubtful", has_text="70")).to_have_attribute("title", re.compile("add up"))
    tab.click("#table-review")
    expect(tab.get_by_label("a.png · row 4, Families", exact=True)).to_have_value("৭০")
    correct(tab, "a.png · row 4, Families", "59")
    tab.reload()
    expect(tab.get_by_label("a.png · row 4, Families", exact=True)).to_have_value("৫৯")
    rows = rows_of(tab)
    assert [row["Families"] for row in rows] == ["42", "17", "59"] and "Families" not in rows[2]["to_check"]
    assert openpyxl.load_workbook(io.BytesIO(downloaded(tab, "#workbook").read_bytes()))["Table 1"]["C4"].value == 59


def test_a_batch_of_tables_and_its_sample(tab):
    small = encoded(register([HEADER[1:3], ("42", "120"), ("17", "384")]))
    drop(tab, "table", {"a.png": small, "b.txt": b"no image"})
    expect(tab.locator("#items li")).to_have_count(7)
    lines = downloaded(tab, "#download").read_text("utf-8-sig").splitlines()
    assert lines[2].startswith('"a.png","17","384"') and lines[-1].startswith('"b.txt","not_an_image')
    tab.click("#spot-check")
    for editor in tab.locator("#items li:not(.form) input").all():
        editor.press("Enter")
    with zipfile.ZipFile(downloaded(tab, "#export-sample")) as sample:
        assert list(csv.reader(sample.read("1.csv").decode().splitlines()))[1:] == [["42", "120"], ["17", "384"]]
