"""Workbooks, as openpyxl and LibreOffice read them."""

import csv
import io
import json
import subprocess
from datetime import date, datetime

import openpyxl
import pytest

from examples import receipt, survey
from hatlekha.sheets import Doubt, SheetRow
from hatlekha_service.outputs import workbook
from hatlekha_service.outputs.formats import XLSX
from hatlekha_service.outputs.workbook import Workbook, sheet_name, typed
from hatlekha_service.outputs.writer import Contents
from tests.service.jobs import batch, fill
from tests.support import encoded, png, program

KEPT = ["01712345678", "19901234567890123", "8/10", "=1+1", "ঢাকা ১২০৭", "<r><t>a</t></r>", "{=A1}", "http://a.example"]


def written(rows, sheets, scratch=None):
    book = Workbook(file := io.BytesIO(), Contents("", (), sheets, scratch))
    for row in rows:
        book.add(row)
    book.finish()
    return file


def table(sheet):
    header, *rows = sheet.rows
    return [{head.value: cell for head, cell in zip(header, row, strict=True)} for row in rows]


def posted(client, route, files):
    answer = client.post(route, files=files, headers={"Accept": XLSX})
    assert answer.headers["content-type"] == XLSX and "results.xlsx" in answer.headers["content-disposition"]
    return openpyxl.load_workbook(io.BytesIO(answer.content))


@pytest.mark.parametrize(
    ("value", "wanted", "held"),
    [
        ("1200", "number", 1200),
        ("-0.50", "number", -0.5),
        ("123456789012345", "number", 123456789012345),
        ("1234567890123456", "number", "1234567890123456"),
        ("007", "number", "007"),
        ("1207", "text", "1207"),
        ("2024-03-12", "date", date(2024, 3, 12)),
        ("1882-05-09", "date", "1882-05-09"),
        ("31/2/24", "date", "31/2/24"),
        ("false", "boolean", False),
    ],
)
def test_a_cell_is_text_unless_it_is_kept_exactly(value, wanted, held):
    assert typed(value, wanted)[0] == held


@pytest.mark.slow
@pytest.mark.parametrize("has_scratch", [False, True])
def test_libreoffice_shows_every_cell_as_it_was_read(tmp_path, has_scratch):
    values = [*KEPT, "1200.50", "8801712345678"]
    rows = [
        SheetRow("a", {"name": value, "=2+2": value, "tick": "true"}, [Doubt(["name"], "low_confidence")])
        for value in values
    ]
    file = written(
        rows, {"a": {"name": "text", "=2+2": "number", "tick": "boolean"}}, tmp_path if has_scratch else None
    )
    (tmp_path / "a.xlsx").write_bytes(file.getvalue())
    words = [
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--convert-to",
        "csv:Text - txt - csv (StarCalc):44,34,76",
    ]
    subprocess.run([program("soffice"), "--headless", *words, "a.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    shown = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert shown == [["name", "=2+2", "tick"], *([value, value, "TRUE"] for value in values)]


def test_sheets_get_names_that_excel_allows():
    taken = set()
    for wanted in ("a/b:c", "A_B_C", "'History'", "x" * 40, "x" * 41, "😀" * 20, "''"):
        taken.add(sheet_name(wanted, taken).lower())
    assert taken == {"a_b_c", "a_b_c (2)", "history (2)", "x" * 31, "x" * 27 + " (2)", "😀" * 15, "sheet"}


def test_a_full_sheet_goes_on_in_another_and_links_follow(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    monkeypatch.setattr(workbook, "MOST_TO_CHECK", 2)
    rows = [SheetRow("To check", {"n": str(number)}, [Doubt(["n"], "blank")]) for number in range(3)]
    book = openpyxl.load_workbook(written(rows, {"To check": {"n": "number"}}))
    assert [(sheet.title, sheet.max_row) for sheet in book] == [
        ("To check (2)", 3),
        ("To check (3)", 2),
        ("To check", 3),
        ("To check (4)", 2),
    ]
    assert (
        book["To check (4)"]["A2"].hyperlink.location == "'To check (3)'!A2" and book["To check (3)"]["A2"].value == 2
    )


def test_a_doubtful_cell_is_coloured_noted_and_listed_with_its_crop(client):
    files = [("files", (name, content)) for name, content in {"=a": png("১২০৭"), "b": png("২৪"), "c": b"?"}.items()]
    book = posted(client, "/number/batch?min_value=100", files)
    sure, doubtful, broken = table(book["Results"])
    assert (sure["number"].value, sure["code"].value, sure["accepted"].value) == (1207, "1207", True)
    assert (sure["name"].value, sure["name"].data_type, sure["number"].comment) == ("=a", "s", None)
    assert doubtful["number"].fill.fgColor.rgb == broken["error"].fill.fgColor.rgb != sure["number"].fill.fgColor.rgb
    assert doubtful["number"].comment.text == f"unexpected_value\nconfidence {doubtful['confidence'].value:.4f}"
    listed = [(row["cell"].hyperlink.location, row["reason"].value) for row in table(book["To check"])]
    assert listed == [
        (f"'Results'!{doubtful['number'].coordinate}", "unexpected_value"),
        (f"'Results'!{broken['error'].coordinate}", "not_an_image"),
    ]
    assert [image.anchor._from.row for image in book["To check"]._images] == [1]
    assert all(sheet.freeze_panes == "B2" for sheet in book)


@pytest.mark.parametrize("route", ["/postal-code/batch", "/number/batch?length=4"])
def test_a_code_is_no_amount(client, route):
    assert table(posted(client, route, [("files", png("১২০৭"))])["Results"])[0]["number"].value == "1207"


@pytest.mark.parametrize("route", ["/recognize/batch", "/text/batch"])
def test_the_other_batch_routes(client, route):
    assert table(posted(client, route, [("files", png(" "))])["To check"])[0]["reason"].value == "blank"


def test_each_template_has_its_own_sheet(client):
    pages = [receipt.filled(), survey.blank(), receipt.filled()]
    files = [*(("files", encoded(page)) for page in pages), ("files", png("৭"))]
    files += [("template", json.dumps(form.template())) for form in (receipt, survey)]
    book = posted(client, "/form/batch", files)
    assert [(sheet.title, sheet.max_row) for sheet in book][:3] == [("receipt", 3), ("survey", 2), ("Not read", 2)]
    row = table(book["receipt"])[0]
    assert (row["date"].value, row["fee"].value, row["paid"].value) == (datetime(2024, 3, 12), 1200, False)
    assert isinstance(row["code"].value, str) and "fee" not in table(book["survey"])[0]


def test_a_job_adds_to_its_workbook_but_never_spoils_a_person_s_edits(tmp_path, capsys):
    expected, out = fill(tmp_path / "in", 2), tmp_path / "out.xlsx"
    assert batch(tmp_path / "in", out) == 0
    (tmp_path / "in/a.png").write_bytes(png(" "))
    assert batch(tmp_path / "in", out) == 0
    book = openpyxl.load_workbook(out)
    assert [(row["name"].value, row["text"].value) for row in table(book["Results"])] == [*expected, ("a.png", None)]
    assert len(book["To check"]._images) == 1
    book["Results"]["B4"] = "৫"
    book.save(out)
    edited = out.read_bytes()
    assert batch(tmp_path / "in", out) == 2 and "edited" in capsys.readouterr().err and out.read_bytes() == edited
    assert sorted(path.name for path in tmp_path.iterdir()) == [".out.xlsx.progress", "in", "out.xlsx"]


@pytest.mark.parametrize(
    "sent",
    [
        b"[",
        b'{"sheets": {}, "rows": []}',
        b'{"sheets": {"a": [["n", "text"]]}, "rows": [{"sheet": "b", "cells": {}}]}',
        b'{"sheets": {"a": [["n", "number"]]}, "rows": [{"sheet": "a", "cells": {"n": NaN}}]}',
    ],
)
def test_the_page_s_route_refuses_what_is_no_review(client, sent):
    assert client.post("/export", files={"file": sent}).json()["code"] == "invalid_parameter"
