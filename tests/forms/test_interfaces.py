"""Forms over HTTP, on the command line and in an evaluation."""

import base64
import csv
import io
import json

import pytest

from examples import receipt
from hatlekha_service.cli import main
from hatlekha_training.cli import main as train
from tests.forms.test_reading import ANSWERS
from tests.support import ROOT, encoded, eventually, png, serving

pytestmark = pytest.mark.slow
PAGE = encoded(receipt.filled())
TEMPLATE = json.dumps(receipt.template())
EXAMPLE = str(ROOT / "examples/receipt.json")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_every_way_to_send_a_template(client):
    padded = receipt.template() | {"reference": receipt.template()["reference"] + " " * 2_000_000}
    for body in (
        {"files": {"file": PAGE, "template": ("receipt.json", TEMPLATE)}},
        {"files": {"file": PAGE}, "data": {"template": TEMPLATE}},
        {"json": {"file": base64.b64encode(PAGE).decode(), "template": padded}},
    ):
        fields = client.post("/form", **body).json()["fields"]
        assert {name: field["answer"] for name, field in fields.items()} == ANSWERS


@pytest.mark.parametrize(
    ("template", "hint"),
    [
        (None, "Send a template"),
        (EXAMPLE, "has no template"),
        (receipt.template(str(ROOT / "examples/receipt-blank.png")), "data URL"),
        ([1], "a JSON object"),
    ],
)
@pytest.mark.parametrize(("route", "field"), [("/form", "file"), ("/form/batch", "files")])
def test_a_template_over_http_is_never_a_path(client, route, field, template, hint):
    answer = client.post(route, json={field: base64.b64encode(PAGE).decode(), "template": template})
    assert answer.status_code == 422 and hint in answer.json()["detail"]


def test_the_table_keeps_field_names_as_text(client):
    names = {"fee": "=1+1", "tax": "reason", "total": 'a,"b"', "paid": "text"}
    fields = [field | {"name": names.get(field["name"], field["name"])} for field in receipt.FIELDS]
    pages = [encoded(receipt.filled(receipt.FILLED | {"date": ""})), png("৭"), b"no image"]
    files = [
        *(("files", page) for page in pages),
        ("template", json.dumps(receipt.template() | {"fields": fields, "checks": []})),
    ]
    read, other, broken = rows_of(client.post("/form/batch", files=files, headers={"Accept": "text/csv"}).text)
    assert [read[name] for name in ("'=1+1", "field:reason", 'a,"b"', "text")] == ["1200", "180", "1380", "false"]
    assert (read["reason"], read["to_check"]) == ("doubtful_fields", "date")
    assert (other["reason"], other["code"], broken["error"][:12]) == ("wrong_form", "", "not_an_image")


def test_the_store_s_templates_are_listed_and_reloaded(tmp_path):
    (tmp_path / "forms").mkdir()
    (tmp_path / "forms/old.json").write_text(TEMPLATE)
    with serving("--store", str(tmp_path), "--reload-interval", "0.2") as server:
        assert [one["name"] for one in server.client.get("/methods").json()["templates"]] == ["old"]
        (tmp_path / "forms/dues.json").write_text(TEMPLATE)
        eventually(lambda: len(server.client.get("/methods").json()["templates"]) == 2)
        assert server.client.post("/form?template=dues", content=PAGE).json()["accepted"]


def test_read_and_batch(tmp_path, capsys):
    (scans := tmp_path / "scans").mkdir()
    for name in ("a.png", "b.png"):
        (scans / name).write_bytes(PAGE)
    assert main(["read", str(scans / "a.png"), "--as", "form", "--template", EXAMPLE]) == 0
    assert "  total\t1380\n" in capsys.readouterr().out
    for _ in ("begun", "resumed"):
        assert (
            main(["batch", str(scans), "--as", "form", "--template", EXAMPLE, "--out", str(tmp_path / "out.csv")]) == 0
        )
    rows = rows_of((tmp_path / "out.csv").read_text(encoding="utf-8"))
    assert [{name: row[name] for name in ANSWERS} for row in rows] == [ANSWERS] * 2


def test_evaluate(tmp_path, capsys):
    (tmp_path / "a.png").write_bytes(PAGE)
    (tmp_path / "labels.csv").write_text("file,fee,tax,by,total\na.png,01200,181,cash,unknown\n")
    train(["evaluate", "--as", "form", "--data", str(tmp_path), "--template", EXAMPLE, "--out", str(tmp_path / "out")])
    printed = capsys.readouterr().out
    assert (
        "1 of 1 pages aligned" in printed and "number fields: 50.00%" in printed and "choice fields: 100.00%" in printed
    )
    assert (tmp_path / "out/receipt-number-fields/misread.png").exists()
