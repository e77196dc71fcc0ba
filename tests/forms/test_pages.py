"""Forms of several pages."""

import base64
import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from PIL import Image

from examples import receipt, survey
from hatlekha import Failure, Template
from hatlekha.errors import SeveralPages
from hatlekha.forms.kind import FORM, FormOptions
from hatlekha.forms.records import Collator, NamedResult
from hatlekha_service.bulk.collation import collated
from hatlekha_service.bulk.earlier_journal import Position
from hatlekha_service.bulk.workers import Order, Written
from hatlekha_service.cli import main
from hatlekha_service.tasks import Task
from hatlekha_training.cli import main as train
from tests.service.jobs import batch
from tests.support import encoded

pytestmark = pytest.mark.slow
SPEC = {
    "format_version": 2,
    "name": "dues",
    "charset": "bangla-digits",
    "pages": [
        {"reference": receipt.template()["reference"], "fields": [receipt.FIELDS[3], receipt.FIELDS[6]]},
        {"reference": survey.template()["reference"], "fields": survey.FIELDS[1:3]},
    ],
    "checks": [{"sum": ["fee"], "equals": "income"}],
}


def back(income):
    survey.write_number(paper := survey.blank(), "income", income)
    return paper


IMAGES = {
    "1": receipt.filled(),
    "2": back("১২০০"),
    "3": back("৭৪"),
    "_": np.full((850, 1200), 250, np.uint8),
    "x": np.tile(np.eye(50, dtype=np.uint8) * 255, (9, 9)),
}


def tiff(names):
    first, *rest = (Image.fromarray(IMAGES[name]) for name in names)
    return encoded(first, "TIFF", save_all=True, append_images=rest, compression="tiff_lzw")


@pytest.fixture(scope="module")
def template():
    return Template.load(SPEC)


@pytest.fixture(scope="module")
def read(reader, template):
    return dict(zip(IMAGES, FORM.read_each(reader, IMAGES.values(), FormOptions.of(template=template)), strict=True))


def test_one_file_in_any_order(reader, template):
    reading = reader.form(tiff("2_x1"), template)
    assert reading.accepted and [(page.page, page.name) for page in reading.pages] == [(1, "4"), (2, "1")]
    assert reading.corners == reading.pages[1].corners
    assert [(name, one.answer, one.page) for name, one in reading.fields.items()] == [
        ("fee", "1200", 1),
        ("by", "cash", 1),
        ("income", "1200", 2),
        ("well", "false", 2),
    ]


def test_a_file_that_is_not_one_whole_form(reader, template):
    half = reader.form(IMAGES["1"], template)
    assert (half.reason, half.fields["fee"].accepted, half.fields["well"].reason) == (
        "missing_page",
        True,
        "missing_page",
    )
    assert [reader.form(tiff(names), template).reason for names in ("11", "__", "x_")] == [
        "several_forms",
        "blank",
        "wrong_form",
    ]
    with pytest.raises(SeveralPages, match="as a batch"):
        reader.form(tiff("_" * 9), template)


def test_a_sum_across_pages_and_a_bad_image(reader, template):
    record, failure = reader.forms([IMAGES["1"], IMAGES["3"], b"no image"], template)
    assert {name for name, one in record.fields.items() if one.reason == "check_failed"} == {"fee", "income"}
    assert isinstance(failure, Failure)


STACKS = {
    "1221": ["12", "21"],
    "1_2_12": ["12", "12"],
    "1112": ["1", "1", "12"],
    "122": ["12", "2"],
    # The stranger may be a damaged page, and two people's pages must not be joined round it.
    "1xx2": ["1", "x", "x", "2"],
    "x212": ["x", "2", "12"],
    "x1221": ["x", "12", "21"],
}


@pytest.mark.parametrize("stack", STACKS)
def test_how_a_stack_is_parted(read, template, stack):
    collator = Collator([template])
    records = [one for name in stack for one in collator.add(NamedResult(name, read[name]))] + collator.finish()
    assert ["".join(part.name for part in one.parts) for one in records] == STACKS[stack]
    assert [one.result.accepted for one in records] == [len(names) == 2 for names in STACKS[stack]]


@pytest.mark.parametrize("stack", STACKS)
def test_a_job_that_resumes_from_any_saved_place_gives_the_same_rows(reader, read, template, stack):
    order = Order(Task("form"), None, reader.limits)
    chunks = [(Position(at + 1), Written(pages=(NamedResult(str(at), read[name]),))) for at, name in enumerate(stack)]

    def saved(start):
        return list(collated(chunks[start:], Collator([template]), order))

    whole = saved(0)
    assert whole[-1][0].files == len(stack) and len(whole) > 1
    for count, (position, _) in enumerate(whole, 1):
        resumed = whole[:count] + saved(position.files)
        assert b"".join(one.lines for _, one in resumed) == b"".join(one.lines for _, one in whole)


def test_over_http(client):
    padded = SPEC | {"pages": [page | {"reference": page["reference"] + " " * 600_000} for page in SPEC["pages"]]}
    assert client.post("/form", json={"file": base64.b64encode(tiff("12")).decode(), "template": padded}).json()[
        "accepted"
    ]
    files = [("files", ("a.tif", tiff("12_2"))), ("files", ("b.tif", tiff("11"))), ("template", json.dumps(SPEC))]
    answer = client.post("/form/batch?pictures=true", files=files, headers={"Accept": "application/x-ndjson"})
    rows = [json.loads(line) for line in answer.text.splitlines()]
    assert [(row["name"], row["reason"]) for row in rows] == [
        ("a.tif#1", None),
        ("a.tif#4", None),
        ("b.tif#2", "missing_page"),
    ]
    assert set(rows[1]["crops"]) == set(rows[1]["fields"]) and list(rows[1]["other_pages"]) == ["1"]


def test_skip_counts_records(client):
    files = [("files", ("a.tif", tiff("12_21"))), ("template", json.dumps(SPEC))]
    assert [row["name"] for row in client.post("/form/batch?skip=1", files=files).json()["results"]] == ["a.tif#4"]


def test_a_page_that_comes_later_joins_its_record_and_a_failed_sum_gets_its_crops(tmp_path):
    (path := tmp_path / "template.json").write_text(json.dumps(SPEC))
    (folder := tmp_path / "in").mkdir()
    for name, reason in (("1", "missing_page"), ("3", "check_failed")):
        for old in folder.iterdir():
            old.unlink()
        (folder / f"{name}.png").write_bytes(encoded(IMAGES[name]))
        out = tmp_path / "out.xlsx"
        assert batch(folder, out, "--as", "form", "--template", str(path)) == 0
        book = openpyxl.load_workbook(out)
        assert book["dues"].max_row == 2 and book["To check"]["E2"].value == reason
    assert len(book["To check"]._images) == 2


def test_the_commands(tmp_path, capsys):
    (path := tmp_path / "template.json").write_text(json.dumps(SPEC))
    (scan := tmp_path / "scan.tif").write_bytes(tiff("12_211"))
    flags = [str(scan), "--as", "form", "--template", str(path)]
    assert main(["read", *flags]) == 0
    assert capsys.readouterr().out.count("\taccepted\n") == 2
    assert main(["batch", *flags, "--workers", "1", "--out", str(tmp_path / "out.csv")]) == 0
    rows = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8-sig")))
    assert [(row["name"], row["income"], row["to_check"]) for row in rows] == [
        ("scan.tif#1", "1200", ""),
        ("scan.tif#4", "1200", ""),
        ("scan.tif#6", "", "income; well"),
    ]
    scan.write_bytes(tiff("21"))
    (tmp_path / "labels.csv").write_text("file,fee,income\nscan.tif,1200,1201\n")
    train(["evaluate", "--as", "form", "--data", str(tmp_path), "--out", str(tmp_path / "out")])
    assert "number fields: 50.00%" in capsys.readouterr().out
