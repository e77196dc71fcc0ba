"""Bulk jobs whose files change, between runs and while they are watched."""

import json
import random
import signal
import subprocess
import time

import openpyxl
import pytest

from examples import receipt
from hatlekha import Template
from hatlekha.forms.records import NamedResult
from hatlekha.kinds import KINDS
from hatlekha.limits import DEFAULT_LIMITS
from hatlekha_service.bulk.changes import looks_cut_short
from hatlekha_service.bulk.saved_rows import restored, saved
from tests.service.jobs import DIGITS, batch, fill, rows_of, under_way
from tests.support import HATLEKHA, ROOT, encoded, eventually, pages, png, zipped

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("kind", "image"),
    [
        ("character", "digit.png"),
        ("postal-code", "postal-code.png"),
        ("text", "text.png"),
        ("page", "page.png"),
        ("form", "receipt.jpg"),
    ],
)
def test_a_journal_gives_back_the_very_result(reader, kind, image):
    options = KINDS[kind].options.of(
        **{"template": Template.load(ROOT / "examples/receipt.json")} if kind == "form" else {}
    )
    result = NamedResult(image, KINDS[kind].read(reader, ROOT / "examples" / image, options), {"crop": "data:"})
    assert restored(kind, saved(result)) == result


def test_files_may_change_arrive_and_leave_between_runs(tmp_path):
    expected, folder, out = fill(tmp_path / "in", 4), tmp_path / "in", tmp_path / "out.csv"
    (folder / "scan1.png").write_bytes(png("২")[:90])
    (folder / "z.pdf").write_bytes(pages("২৪৭", "PDF"))
    assert batch(folder, out) == 0 and rows_of(out)[1] == ("scan1.png", "broken_image")
    (folder / "scan1.png").write_bytes(png("২"))
    (folder / "z.pdf").write_bytes(pages("৭০", "PDF"))
    (folder / "a.png").write_bytes(png("০"))
    (folder / "scan0.png").unlink()
    (folder / "done").mkdir()
    (folder / "scan2.png").rename(folder / "done/scan2.png")
    assert batch(folder, out) == 0
    assert rows_of(out) == (expected := [*expected, ("z.pdf#1", "৭"), ("z.pdf#2", "০"), ("a.png", "০")])
    (folder / "scan2.png").write_bytes(png("৭"))
    assert batch(folder, out) == 0 and rows_of(out) == [*expected, ("scan2.png", "৭")]


def test_an_unchanged_file_is_not_read_again(tmp_path):
    fill(tmp_path / "in", 2)
    out = tmp_path / "out.jsonl"
    assert batch(tmp_path / "in", out) == 0
    first = out.read_bytes()
    (tmp_path / "in/scan0.png").touch()
    assert batch(tmp_path / "in", out) == 0 and out.read_bytes() == first and b"elapsed_ms" in first


def test_a_manifest_may_list_a_file_twice_and_one_that_is_yet_to_come(tmp_path):
    (tmp_path / "list.csv").write_text("file\na.png\nb.png\na.png\n")
    for name, second in (("a.png", "unreadable_file"), ("b.png", "৭")):
        (tmp_path / name).write_bytes(png("৭"))
        out = tmp_path / "out.csv"
        assert batch(tmp_path / "list.csv", out) == 0
        assert rows_of(out) == [("a.png", "৭"), ("b.png", second), ("a.png", "৭")]
        (tmp_path / name).unlink()


def long_job(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.pdf").write_bytes(pages(DIGITS * 300, "PDF"))
    job = subprocess.Popen([*HATLEKHA, "batch", folder, "--out", tmp_path / "out.csv", "--workers", "1"])
    under_way(tmp_path / "out.csv")
    return job


def test_a_pdf_that_is_replaced_in_mid_job_is_read_again(tmp_path, capsys):
    with long_job(tmp_path) as job:
        job.send_signal(signal.SIGSTOP)
        (tmp_path / "in/a.pdf").write_bytes(pages("৭৪২", "PDF"))
        status = batch(tmp_path / "in", tmp_path / "out.csv")
        job.send_signal(signal.SIGCONT)
    assert status == 2 and "Another job" in capsys.readouterr().err
    assert job.returncode == 0 and rows_of(tmp_path / "out.csv") == [
        ("a.pdf#1", "৭"),
        ("a.pdf#2", "৪"),
        ("a.pdf#3", "২"),
    ]


def test_a_file_that_leaves_half_read_says_so(tmp_path):
    with long_job(tmp_path) as job:
        job.kill()
    (tmp_path / "in/a.pdf").unlink()
    out = tmp_path / "out.csv"
    assert batch(tmp_path / "in", out) == 0
    rows = rows_of(out)
    assert rows[-1] == (f"a.pdf#{len(rows)}", "unreadable_file")


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "PDF", "ZIP"])
def test_half_a_file_looks_cut_short(kind):
    content = zipped({"a.png": png("৭")}) if kind == "ZIP" else encoded(receipt.blank(), kind)
    cuts = (0, 3, len(content) // 2, len(content))
    assert [looks_cut_short(content[:cut], DEFAULT_LIMITS) for cut in cuts] == [True, True, True, False]


def current_rows(out):
    if out.suffix == ".csv":
        return rows_of(out)
    return [row[:2] for row in openpyxl.load_workbook(out)["Results"].iter_rows(2, values_only=True)]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_watched_folder_under_kill_9(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    rng, out, held = random.Random(0), folder / name, {}

    def watching():
        job = subprocess.Popen(
            [*HATLEKHA, "batch", folder, "--out", out, "--watch", "--workers", "1"], stderr=subprocess.PIPE
        )
        assert job.stderr.readline().startswith(b"Watching")
        return job

    def expected():
        return sorted((f"{file}#{page}", digit) for file in held for page, digit in enumerate(held[file], 1))

    (folder / "half.tif.part").write_bytes(b"II*\0")
    (folder / "half.png").write_bytes(png("৭")[:90])
    for _ in range(3):
        with watching() as job:
            try:
                for number in rng.sample(range(12), 6):
                    held[f"{number}.tif"] = "".join(rng.choices(DIGITS, k=rng.randint(2, 60)))
                    (folder / f"{number}.tif").write_bytes(pages(held[f"{number}.tif"], "TIFF"))
                before, deadline = out.read_bytes(), time.monotonic() + 8
                while out.read_bytes() == before and time.monotonic() < deadline:
                    time.sleep(0.02)
            finally:
                job.kill()
        names = [row[0] for row in current_rows(out)]
        assert len(set(names)) == len(names) and not any(name.startswith("half") for name in names)
    with watching() as job:
        try:
            (folder / "half.png").write_bytes(png("৭"))
            eventually(lambda: sorted(current_rows(out)) == [*expected(), ("half.png", "৭")])
        finally:
            job.terminate()
    assert job.returncode == 0 and sorted(current_rows(out)) == [*expected(), ("half.png", "৭")]


@pytest.mark.parametrize("skip", [0, 2, 4, 9])
def test_skip_goes_on_where_a_stream_broke(client, skip):
    files = [("files", ("a.tif", pages("০২৪", "TIFF"))), ("files", ("b", b"junk"))]
    answer = client.post(f"/recognize/batch?skip={skip}", files=files, headers={"Accept": "application/x-ndjson"})
    assert [json.loads(line)["name"] for line in answer.text.splitlines()] == ["a.tif#1", "a.tif#2", "a.tif#3", "b"][
        skip:
    ]
    assert answer.headers["x-total-count"] == "4"
