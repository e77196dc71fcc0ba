"""Tables over HTTP, from the commands, and in the files that they end in."""

import csv
import io
import json

import openpyxl
import pytest

from examples.drawing import drawn
from examples.table import HEADER, ROWS, register
from hatlekha import Reader
from hatlekha.files.tables import read_grid
from hatlekha_service.cli import main
from hatlekha_service.outputs.formats import XLSX
from hatlekha_training.cli import main as train
from tests.support import encoded

pytestmark = pytest.mark.slow
PAGES = {
    "1.png": encoded(register([HEADER, *ROWS[:3]])),
    "2.png": encoded(register([HEADER, *ROWS[3:5], ("=Sum", "02", "84", "1.1", "✓")])),
    "3.png": encoded(drawn("৭")),
}
RICE = [{"column": "Rice", "kind": "number", "max_value": 300}]


def rows_in(content):
    return list(csv.reader(content.decode("utf-8-sig").splitlines()))


def batch(client, media_type):
    files = [("files", pair) for pair in PAGES.items()]
    return client.post("/table/batch", files=files, data={"columns": json.dumps(RICE)}, headers={"Accept": media_type})


def test_one_page_as_json_and_as_its_grid(client, reader):
    answer = client.post("/table", content=PAGES["1.png"]).json()
    own = reader.table(PAGES["1.png"]).to_dict()
    assert answer.keys() == own.keys() and answer["tables"][0]["headings"] == own["tables"][0]["headings"]
    grid = rows_in(client.post("/table", content=PAGES["1.png"], headers={"Accept": "text/csv"}).content)
    assert grid[:2] == [list(HEADER), ["Mirpur", "42", "120", "23.4", "true"]] and len(grid) == 4
    refusal = client.post("/table", params={"columns": "[1]"}, content=PAGES["1.png"])
    assert refusal.status_code == 422 and "Entry 1" in refusal.json()["detail"]


def test_a_batch_joins_its_pages_in_csv(client):
    header, *rows, gap, _, unread = rows_in(batch(client, "text/csv").content)
    assert (header, gap, unread) == (["name", *HEADER, "to_check"], [], ["3.png", "no_table"])
    assert [row[:3] for row in rows[2:4]] == [["1.png", "Tongi", "30"], ["2.png", "Gulshan", "28"]]
    assert "Rice" in rows[1][-1] and not rows[-1][1].startswith("=")


def test_a_batch_s_workbook(client):
    book = openpyxl.load_workbook(io.BytesIO(batch(client, XLSX).content))
    assert book.sheetnames == ["Table 1", "Not read", "To check"]
    sheet = book["Table 1"]
    assert [cell.value for cell in sheet[2]][:6] == ["1.png", "Mirpur", 42, 120, 23.4, True]
    assert sheet["C7"].value == "02" and sheet["D3"].comment.text.startswith("unexpected_value")
    assert book["To check"]._images


def test_an_export_holds_its_cells_to_their_table(client):
    page = client.post("/table", content=PAGES["1.png"]).json() | {"name": "a"}
    page["tables"][0]["cells"][6] |= {"answer": "-7", "reason": "disputed"}
    row = rows_in(client.post("/export", files={"file": json.dumps({"pages": [page]})}).content)[1]
    assert row[2] == "-7" and "Families" in row[-1]
    page["tables"][0]["cells"][6]["row"] = 99
    assert client.post("/export", files={"file": json.dumps({"pages": [page]})}).status_code == 422


def test_the_commands(tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    (folder / "1.png").write_bytes(PAGES["1.png"])
    (rules := tmp_path / "columns.json").write_text(json.dumps(RICE))
    assert main(["read", str(folder / "1.png"), "--as", "table", "--columns", str(rules)]) == 0
    assert "Savar\t17\t384?\t10.2" in capsys.readouterr().out
    job = ["batch", str(folder), "--as", "table", "--out", str(out := tmp_path / "out.csv"), "--workers", "1"]
    assert main(job) == 0
    (folder / "2.png").write_bytes(PAGES["2.png"])
    assert main(job) == 0
    assert [row[0] for row in rows_in(out.read_bytes())] == ["name", *["1.png"] * 3, *["2.png"] * 3]


def labelled(folder, count):
    folder.mkdir()
    for number in range(count):
        rows = [row[1:3] for row in ROWS[number % 3 :][:3]]
        page = register([HEADER[1:3], *rows])
        page[0, number] = 0
        (folder / f"{number}.png").write_bytes(encoded(page))
        (folder / f"{number}.csv").write_text("\n".join(map(",".join, rows)).replace("-", "?"))
    return str(folder)


def test_evaluate(tmp_path, capsys):
    assert train(["evaluate", "--as", "table", "--data", labelled(tmp_path / "own", 2), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "2 of 2 grids exact" in printed and "numbers: 100.00%" in printed


def test_calibrate_sets_one_threshold_for_all_cells(tmp_path):
    flags = ["--data", labelled(tmp_path / "own", 16), "--max-error", "40", "--store", str(tmp_path / "store")]
    assert train(["calibrate", "--as", "table", *flags]) == 0
    reader = Reader(tmp_path / "store", overlay=True)
    threshold = reader.store.table_model().manifest.calibrated_threshold
    cells = reader.table(PAGES["1.png"]).tables[0].cells
    assert all(cell.accepted == (cell.confidence >= threshold) for cell in cells)
    assert [path.name for path in (tmp_path / "store").iterdir()] == ["tables"]


@pytest.mark.parametrize(
    "text", ["Marks\n1,,3\n \n,5.5,\n", "\ufeff1;;3\r\n;5.5;\r\n\r\n", "sep=;\n1;;3\n;5.5\n", '\n"1"\t\t3\n\t="5.5"\t']
)
def test_labels_as_spreadsheets_save_them(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text, newline="")
    assert read_grid(path) == [["1", "", "3"], ["", "5.5", ""]]
