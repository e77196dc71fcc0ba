import json
import pickle

import cv2
import numpy as np
import pytest

from examples import receipt
from examples.drawing import drawn
from examples.text import written
from hatlekha import Reader, Template
from hatlekha.errors import InvalidParameter
from tests.support import ROOT

ANSWERS = {
    "date": "2024-03-12",
    "district": "ঢাকা",
    "code": "1207",
    "fee": "1200",
    "tax": "180",
    "total": "1380",
    "by": "cash",
    "paid": "false",
}


@pytest.fixture(scope="module")
def template():
    return Template.load(receipt.template())


def answers(reading):
    return {name: field.answer for name, field in reading.fields.items()}


def refusals(reading):
    return {name: field.reason for name, field in reading.fields.items() if not field.accepted}


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_photo_in_any_turn(reader, template, rotation):
    reading = reader.form(np.rot90(receipt.on_a_desk(receipt.filled()), -rotation // 90), template)
    assert (answers(reading), refusals(reading), reading.rotation) == (ANSWERS, {}, rotation)
    assert reading.accepted and reading.template == "receipt"


def test_a_small_photo_is_still_its_form(reader, template):
    small = cv2.resize(receipt.filled(), None, fx=0.35, fy=0.35, interpolation=cv2.INTER_AREA)
    assert reader.form(cv2.GaussianBlur(small, (0, 0), 0.7), template).fields["by"].answer == "cash"


def test_boxes_and_corners_are_in_the_page(reader, template):
    reading = reader.form(np.pad(receipt.filled(), ((50, 0), (100, 0)), constant_values=255), template)
    assert np.abs(np.subtract(reading.fields["fee"].box, (920, 350, 280, 70))).max() <= 3
    assert np.abs(np.subtract(reading.corners[2], (1300, 900))).max() <= 3
    assert np.abs(np.subtract(reading.fields["fee"].digits[0].box[:2], (952, 366))).max() <= 10


def test_empty_fields(reader, template):
    reading = reader.form(receipt.on_a_desk(receipt.blank()), template)
    assert answers(reading) == dict.fromkeys(ANSWERS, "") | {"paid": "false"}
    assert (refusals(reading), reading.reason) == ({"date": "missing"}, "doubtful_fields")


def test_a_sum_that_does_not_add_up_and_two_ticks(reader, template):
    reading = reader.form(
        receipt.filled(receipt.FILLED | {"total": "১৪৮০", "by": "cash cheque", "paid": "yes"}), template
    )
    assert refusals(reading) == dict.fromkeys(("fee", "tax", "total"), "check_failed") | {"by": "several_marks"}
    assert (reading.fields["total"].answer, reading.fields["paid"].answer) == ("1480", "true")


def test_a_part_of_the_form(reader, template):
    reading = reader.form(receipt.filled()[:, :760], template)
    assert {name for name, reason in refusals(reading).items() if reason == "cut_off"} == {
        "date",
        "fee",
        "tax",
        "total",
        "paid",
    }
    assert (reading.fields["code"].answer, reading.fields["code"].accepted) == ("1207", True)


@pytest.mark.parametrize(
    "page",
    [
        lambda: receipt.blank(
            ("পদ্মা গণ পাঠাগার পরিষদ", "বই ফেরতের জরিমানা আদায়", "দেরি হলে প্রতি সপ্তাহে জরিমানা বাড়বে তাই সময়মতো আসুন")
        ),
        lambda: written(*["আজ সকালে তোমার চিঠি পেয়েছি"] * 6),
        lambda: drawn("৭"),
        lambda: np.full((30, 900), 255, np.uint8),
    ],
)
def test_another_page_is_refused(reader, template, page):
    reading = reader.form(page(), template)
    assert (reading.reason, reading.accepted, reading.fields) == ("wrong_form", False, {})


def test_a_filled_reference(reader, tmp_path):
    cv2.imwrite(str(tmp_path / "filled.png"), receipt.filled())
    (path := tmp_path / "receipt.json").write_text(json.dumps(receipt.template("filled.png")))
    reading = reader.form(receipt.filled({"date": "০১০২২০২৩", "fee": "৭৪", "total": "৭৪", "by": "cheque"}), path)
    expected = {"date": "2023-02-01", "district": "", "code": "", "fee": "74", "tax": "", "total": "74", "by": "cheque"}
    assert answers(reading) == ANSWERS | expected


def test_the_example_files(reader):
    assert answers(reader.form(ROOT / "examples/receipt.jpg", ROOT / "examples/receipt.json")) == ANSWERS


def test_a_template_is_prepared_once(template):
    assert Template.load(json.dumps(receipt.template()).encode()) is pickle.loads(pickle.dumps(template))


def test_the_store_s_template_that_fits(tmp_path):
    (tmp_path / "forms").mkdir()
    (tmp_path / "forms/dues.json").write_text(json.dumps(receipt.template()))
    (tmp_path / "forms/broken.json").write_text("{")
    reader = Reader(tmp_path, overlay=True)
    assert answers(reader.form(receipt.filled())) == answers(reader.form(receipt.filled(), "dues")) == ANSWERS
    assert "not JSON" in reader.store.problems["forms/broken"]


FEE = receipt.FIELDS[3]


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"fields": [FEE | {"box": [1100, 0, 200, 50]}]}, "'fee'.*not within"),
        ({"fields": [FEE, FEE]}, "'fee' is used for 2"),
        ({"fields": [FEE | {"kind": "money"}]}, "'fee' has the unknown kind 'money'"),
        ({"fields": [FEE | {"colour": 1}]}, "'fee' has the unknown key 'colour'"),
        ({"fields": [FEE | {"charset": "klingon"}]}, "'fee'.*klingon"),
        ({"fields": [FEE | {"name": str(place)} for place in range(5001)]}, "at most 5000"),
        ({"checks": [{"sum": ["fee"], "equals": "by"}]}, "names 'by'"),
        ({"format_version": 2}, "Upgrade"),
        ({"reference": str(ROOT / "examples/receipt-blank.png")}, "data URL"),
        ({"reference": "data:image/png;base64,AAAA"}, "reference cannot be used"),
    ],
)
def test_a_bad_template(reader, changes, hint):
    with pytest.raises(InvalidParameter, match=hint):
        reader.form(drawn("৭"), receipt.template() | {"checks": []} | changes)


def test_a_reference_without_print(tmp_path):
    cv2.imwrite(str(tmp_path / "white.png"), np.full((850, 1200), 255, np.uint8))
    (path := tmp_path / "receipt.json").write_text(json.dumps(receipt.template("white.png")))
    with pytest.raises(InvalidParameter, match="too little print"):
        Template.load(path)
