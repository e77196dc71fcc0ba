import base64
import csv
import io
import json

import cv2
import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from examples import receipt, survey
from hatlekha_training.data.loading import load
from tests.service.browsing import downloaded
from tests.support import ROOT, encoded, png

pytestmark = pytest.mark.slow


def upload(tab, button, *files):
    tab.set_input_files(f"#{button}-files", [{"name": name, "mimeType": "", "buffer": data} for name, data in files])


def draw_field(tab, name, box):
    tab.locator("#sample").scroll_into_view_if_needed()
    sample = tab.locator("#sample").bounding_box()
    x, y, width, height = np.multiply(box, sample["width"] / 1200) + np.array([sample["x"], sample["y"], 0, 0])
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + width, y + height, steps=3)
    tab.mouse.up()
    tab.keyboard.type(name + "\n")


def repeat(tab, **values):
    for name, value in values.items():
        tab.fill(f"#{name.replace('_', '-')}", str(value))
    tab.click("text=/^Repeat$/")


def test_draw_a_template_read_a_copy_correct_a_field_and_download_the_table(tab):
    tab.click("text=/^Form$/")
    upload(tab, "open-sample", ("dues.png", encoded(receipt.filled())))
    draw_field(tab, "sum1", receipt.FIELDS[3]["box"])
    tab.select_option("#field-charset", "bangla-digits")
    repeat(tab, repeat_rows=3, step_down=70)
    draw_field(tab, "=<b>by", (290, 580, 32, 32))
    tab.select_option("#field-kind", "choice")
    repeat(tab, repeat_rows=1, repeat_columns=2, step_across=160)
    tab.fill("#field-options", "cash\ncheque")
    tab.click("#field-list >> text=sum1")
    for name in ("sum2", "sum3"):
        tab.click(f"#field-list >> text={name}", modifiers=["Shift"])
    tab.click("#add-sum")

    saved = json.loads(downloaded(tab, "#save-template").read_text())
    assert [field["name"] for field in saved["fields"]] == ["sum1", "sum2", "sum3", "=<b>by"]
    assert saved["checks"] == [{"sum": ["sum1", "sum2"], "equals": "sum3"}]
    reference = cv2.imdecode(np.frombuffer(base64.b64decode(saved["reference"].split(",")[1]), np.uint8), 0)
    assert reference[310:360, 830:1090].min() > 200 > receipt.filled()[310:360, 830:1090].min()

    copy = encoded(receipt.on_a_desk(receipt.filled({"fee": "২৪০", "tax": "৭০", "total": "৩২০", "by": "cheque"})))
    upload(tab, "try", ("copy.png", copy))
    expect(tab.locator("#tried text")).to_have_text(["240", "70", "320", "cheque"])

    upload(tab, "read-forms", ("copy.png", copy), ("other.png", png("৭")))
    expect(tab.locator("#tally")).to_have_text("5 read, 4 to check")
    total = tab.get_by_label("copy.png · sum3")
    total.press("Alt+W")
    expect(tab.locator("#whole text")).to_have_text("sum3")
    tab.keyboard.press("Escape")
    total.fill("310")
    total.press("Enter")
    expect(tab.locator("#tally")).to_have_text("5 read, 3 to check")
    book = openpyxl.load_workbook(io.BytesIO(downloaded(tab, "#workbook").read_bytes()))
    cells = {head.value: cell for head, cell in zip(*book["dues"].rows, strict=True)}
    assert book.sheetnames == ["dues", "Not read", "To check"] and cells["=<b>by"].value == "cheque"
    assert (cells["sum3"].value, cells["sum3"].comment) == (310, None) and "check_failed" in cells["sum1"].comment.text
    assert (book["To check"].max_row, len(book["To check"]._images)) == (4, 2)
    read, other = csv.DictReader(downloaded(tab, "#download").read_text(encoding="utf-8-sig").splitlines())
    assert [read[name] for name in ("sum1", "sum3", "'=<b>by", "to_check", "reviewed")] == [
        "240",
        "310",
        "cheque",
        "sum1; sum2",
        "sum3",
    ]
    assert (other["name"], other["reason"], other["sum1"]) == ("other.png", "wrong_form", "")
    archive = downloaded(tab, "#export")
    assert load(archive.rename(archive.with_suffix(".zip")), "test").labels.tolist() == ["৩১০"]


def test_a_form_of_two_pages_with_several_options_in_their_order(tab):
    tab.click("text=/^Form$/")
    upload(tab, "open-sample", ("dues.png", encoded(receipt.blank())))
    draw_field(tab, "by", (290, 580, 32, 32))
    tab.select_option("#field-kind", "choice")
    repeat(tab, repeat_rows=1, repeat_columns=2, step_across=160)
    for names in ("2\n1", "5\n4"):
        tab.fill("#field-options", names)
        tab.check("#field-multiple")
        tab.focus("#field-name")
    upload(tab, "add-page", ("back.png", encoded(survey.blank())))
    expect(tab.locator("#page")).to_have_value("1")
    expect(tab.locator("#sample rect")).to_have_count(0)
    draw_field(tab, "well", np.multiply((80, 270, 26, 26), 1200 / 1240))
    tab.select_option("#field-kind", "tick")

    saved = json.loads((path := downloaded(tab, "#save-template")).read_text())
    (by,), (well,) = (page["fields"] for page in saved["pages"])
    assert (saved["format_version"], by["multiple"], well["name"]) == (2, True, "well")
    assert [(one["name"], one["box"][0] > 400) for one in by["options"]] == [("5", False), ("4", True)]
    upload(tab, "open-sample", ("saved.json", path.read_bytes()))
    expect(tab.locator("#sample title")).to_have_text(["5", "4"])

    pages = ("front.png", encoded(receipt.filled({"by": "cash cheque"}))), ("back.png", encoded(survey.blank()))
    upload(tab, "try", *pages)
    expect(tab.locator("#answers td:nth-child(2)")).to_have_text(["5;4", "false"])
    upload(tab, "read-forms", *pages, ("alone.png", pages[0][1]))
    expect(tab.locator("#tally")).to_have_text("4 read, 1 to check")
    tab.get_by_role("group", name="front.png · by").get_by_label("4").focus()
    tab.keyboard.press("Enter")
    whole, half = csv.DictReader(downloaded(tab, "#download").read_text(encoding="utf-8-sig").splitlines())
    assert (whole["by"], whole["well"], whole["reviewed"], half["reason"]) == ("5;4", "false", "by", "missing_page")


def test_open_a_template_and_undo_an_edit(tab):
    tab.click("text=/^Form$/")
    files = [(name, (ROOT / "examples" / name).read_bytes()) for name in ("receipt.json", "receipt-blank.png")]
    upload(tab, "open-sample", files[0])
    expect(tab.locator("#problem")).to_contain_text("receipt-blank.png")
    upload(tab, "open-sample", *files)
    tab.click("#field-list >> text=tax")
    tab.click("#delete-field")
    expect(tab.locator("#sums li")).to_have_count(0)
    tab.click("#undo-edit")
    saved = json.loads(downloaded(tab, "#save-template").read_text())
    assert saved | {"reference": "receipt-blank.png"} == json.loads(files[0][1])


def saved_template(tab):
    return json.loads(downloaded(tab, "#save-template").read_text())


def test_repeated_rows_get_their_own_sums_and_the_last_is_dragged_into_place(tab):
    tab.click("text=/^Form$/")
    upload(tab, "open-sample", ("dues.png", encoded(receipt.blank())))
    for place, name in enumerate(("q1", "q2", "total")):
        draw_field(tab, name, (200 + 200 * place, 200, 150, 50))
    tab.click("#field-list >> text=q1")
    for name in ("q2", "total"):
        tab.click(f"#field-list >> text={name}", modifiers=["Shift"])
    tab.click("#add-sum")
    tab.fill("#repeat-rows", "3")
    tab.locator("#sample .copy.last").first.hover()
    last, zoom = tab.locator("#sample .copy.last").first.bounding_box(), tab.locator("#sample").bounding_box()["width"]
    tab.mouse.down()
    tab.mouse.move(last["x"] + last["width"] / 2, last["y"] + last["height"] / 2 + 60 * zoom / 1200, steps=3)
    tab.mouse.up()
    repeat(tab)
    repeat(tab, repeat_rows=3)
    expect(tab.locator("#problem")).to_contain_text("there already")
    saved = saved_template(tab)
    assert saved["checks"][2] == {"sum": ["q1_3", "q2_3"], "equals": "total_3"} and len(saved["fields"]) == 9
    assert saved["fields"][-1]["box"][1] == pytest.approx(360, abs=8)


def test_a_group_changes_by_one_bubble_and_the_draft_outlasts_a_reload(tab):
    tab.click("text=/^Form$/")
    upload(tab, "open-sample", ("dues.png", encoded(receipt.filled())))
    draw_field(tab, "by", (290, 580, 32, 32))
    tab.select_option("#field-kind", "choice")
    repeat(tab, repeat_rows=1, repeat_columns=2, step_across=160)
    tab.click("#add-bubble")
    expect(tab.locator("#sample title")).to_have_text(["1", "2", "3"])
    tab.locator("#sample rect:has(title)").last.click()
    tab.keyboard.press("Delete")
    tab.fill("#field-name", "paid by")
    tab.click("#undo-edit")
    expect(tab.locator("#field-name")).to_have_value("by")
    tab.select_option("#template-charset", "bangla-digits")
    draw_field(tab, "spare", (200, 200, 150, 50))
    tab.click("#field-list >> text=spare")
    tab.keyboard.press("Delete")
    tab.evaluate("import('./static/template.js').then(({ keepDraft }) => keepDraft())")
    tab.reload()
    tab.click("text=/^Form$/")
    saved = saved_template(tab)
    assert [(one["name"], list(one["options"])) for one in saved["fields"]] == [("by", ["1", "2"])]
    assert saved["charset"] == "bangla-digits"
    expect(tab.locator("#wiped")).to_contain_text("1 marks were found")
    reference = cv2.imdecode(np.frombuffer(base64.b64decode(saved["reference"].split(",")[1]), np.uint8), 0)
    assert reference[588:604, 298:314].min() > 200 > receipt.filled()[588:604, 298:314].min()
