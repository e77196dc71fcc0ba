import json
import pickle
from itertools import product

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from examples import receipt, survey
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
        lambda: np.zeros((900, 700), np.uint8),
        lambda: np.pad(drawn("৭", 30), 500, constant_values=255),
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


FEE, BY = receipt.FIELDS[3], receipt.FIELDS[6]


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"fields": [FEE | {"box": [1100, 0, 200, 50]}]}, "'fee'.*not within"),
        ({"fields": [FEE, FEE]}, "'fee' is used for 2"),
        ({"fields": [FEE | {"kind": "money"}]}, "'fee' has the unknown kind 'money'"),
        ({"fields": [FEE | {"colour": 1}]}, "'fee' has the unknown key 'colour'"),
        ({"fields": [FEE | {"charset": "klingon"}]}, "'fee'.*klingon"),
        ({"fields": [FEE | {"name": str(place)} for place in range(5001)]}, "at most 5000"),
        ({"fields": []}, "at least one field"),
        ({"reference": None}, "needs a `reference`"),
        ({"pages": [{"reference": "", "fields": [FEE]}]}, "either `pages`"),
        (
            {"reference": None, "fields": [], "pages": [{"reference": "", "fields": [FEE | {"colour": 1}]}]},
            "'fee'.*'colour'",
        ),
        ({"reference": None, "fields": [], "pages": [{"fields": [FEE]}]}, "page 1 is wrong at reference"),
        ({"fields": [BY | {"options": [{"name": "a", "box": FEE["box"]}] * 2}]}, "'by'.*the same name"),
        ({"fields": [BY | {"options": [{"name": "a"}, 1]}]}, "'by'.*each option is"),
        ({"fields": [BY | {"multiple": True, "options": dict.fromkeys(("a;b", "c"), FEE["box"])}]}, "'by'.*';'"),
        ({"checks": [{"sum": ["fee"], "equals": "by"}]}, "names 'by'"),
        ({"format_version": 3}, "Upgrade"),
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


@pytest.mark.parametrize("trouble", ["white", "scanned", "strip"])
def test_empty_paper_is_blank(reader, template, trouble):
    paper = np.full((30, 900) if trouble == "strip" else (1700, 1200), 244, np.uint8)
    if trouble == "scanned":  # With show-through, a streak, a punched hole, dust and the paper's edge.
        paper[:850] -= cv2.GaussianBlur(~receipt.filled()[:, ::-1], (0, 0), 1.5) // 8
        paper[:, 700:702], paper[:, :9], paper[1200:1203, 300:303] = 90, 30, 0
        cv2.circle(paper, (70, 1000), 18, 0, -1)
    reading = reader.form(paper, template)
    assert (reading.reason, reading.accepted, reading.fields) == ("blank", False, {})


@pytest.mark.parametrize("axis", [0, 1])
def test_two_copies_in_one_image(reader, template, axis):
    reading = reader.form(np.concatenate([receipt.filled(), receipt.filled({"fee": "৭৪"})], axis), template)
    assert (reading.reason, reading.accepted, reading.template) == ("several_forms", False, "receipt")


def test_a_second_copy_that_is_too_blurred_to_read_still_counts(reader, template):
    blurred = cv2.GaussianBlur(receipt.filled(), (0, 0), 4.5)
    assert reader.form(blurred, template).reason == "wrong_form"
    assert reader.form(np.vstack([receipt.filled(), blurred]), template).reason == "several_forms"


@pytest.mark.parametrize("tone", [255, 215, 90])
@pytest.mark.parametrize("name", ["district", "code", "date", "paid"])
def test_a_covered_field_is_not_empty(reader, template, name, tone):
    page, (x, y, width, height) = receipt.filled(), next(one["box"] for one in receipt.FIELDS if one["name"] == name)
    spare = 30 if name == "paid" else 8  # A dark patch that only just covers a tick box is a mark that was blotted out.
    page[y - spare : y + height + spare, x - spare : x + width + spare] = tone
    assert refusals(reader.form(page, template)) == {name: "obscured"}


def test_a_number_with_its_end_covered(reader, template):
    page = receipt.filled({"date": "১২০৩২০২৪", "fee": "১২০০"})
    page[290:368, 930:1110] = 255
    assert reader.form(page, template).fields["fee"].reason == "obscured"


def test_the_very_sheet_that_the_reference_shows(reader):
    reading = reader.form(receipt.on_a_desk(receipt.filled()), receipt.template(survey.data_url(receipt.filled())))
    assert (answers(reading), refusals(reading)) == (ANSWERS, {})


def test_print_in_a_field_is_not_its_answer(reader):
    page = Image.fromarray(receipt.blank())
    ImageDraw.Draw(page).text((850, 312), "2000", 0, ImageFont.load_default(40))
    template = receipt.template(survey.data_url(np.array(page))) | {"charset": "latin-digits"}
    fee = reader.form(page, template).fields["fee"]
    assert (fee.answer, fee.reason) in (("", None), ("2000", "same_as_reference"))


def test_a_reference_with_notes_outside_its_fields(reader):
    noted = receipt.filled()
    rng, along = np.random.default_rng(0), np.linspace(0, 30, 300)
    for x, y in [*product(range(100, 540, 115), [228]), *product(range(100, 800, 115), [662, 722])]:
        heights = np.interp(along, np.arange(0, 31, 3), rng.uniform(4, 20, 11))  # A word of joined-up loops.
        word = np.column_stack([x + 3 * along + 7 * np.cos(along), y + heights * np.sin(along + rng.uniform(0, 1))])
        cv2.polylines(noted, [np.rint(8 * word).astype(np.int32)], False, 40, 2, cv2.LINE_AA, 3)
    reading = reader.form(receipt.filled({"date": "০১০২২০২৩"}), receipt.template(survey.data_url(noted)))
    assert (reading.fields["date"].answer, refusals(reading)) == ("2023-02-01", {})


def test_a_template_of_format_1_keeps_its_version():
    assert Template.load(ROOT / "examples/receipt.json").version == "ae1258b5"
