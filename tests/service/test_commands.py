import csv
import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from hatlekha_service.cli import main
from hatlekha_service.settings import Settings
from tests.support import HATLEKHA, ROOT, eventually, pages, png, zipped

DIGITS = "০২৪৭"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [(row["name"], row["text"] or row["error"].partition(":")[0]) for row in csv.DictReader(file)]


def fill(folder, count):
    folder.mkdir()
    images = [png(digit) for digit in DIGITS]
    for index in range(count):
        (folder / f"scan{index}.png").write_bytes(images[index % 4])
    return [(f"scan{index}.png", DIGITS[index % 4]) for index in range(count)]


def batch(source, out, *flags):
    return main(["batch", str(source), "--out", str(out), "--workers", "1", *flags])


def test_read(capsys):
    assert main(["read", str(ROOT / "examples/postal-code.png"), "--as", "postal-code", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["code"] == "1207"
    assert main(["read", "missing\x1b.png", str(ROOT / "examples/digit.png")]) == 1
    out, errors = capsys.readouterr()
    assert "\t৭\t" in out and "No such file" in errors and "\x1b" not in errors


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("read x --method nope", "zone_src"),
        ("read x --country IN", "--as postal-code"),
        ("serve --port x", "HATLEKHA_PORT"),
        ("serve --store nowhere", "no models"),
        ("batch x --out x.xlsx", ".csv"),
    ],
)
def test_a_wrong_command_says_what_to_do(capsys, words, hint):
    assert main(words.split()) == 2
    assert hint in capsys.readouterr().err


def test_the_default_host_is_loopback():
    assert Settings().host == "127.0.0.1"


def test_a_folder(tmp_path, capsys):
    expected = fill(tmp_path / "in", 12)
    (tmp_path / "in/zz").mkdir()
    for name, content in {
        "=sum.png": png("৭"),
        "Thumbs.db": b"",
        "zz/bad.png": b"?",
        "zz/two.tif": pages("২৪", "TIFF"),
        "zz/\udcff.png": png("০"),
    }.items():
        (tmp_path / "in" / name).write_bytes(content)
    out = tmp_path / "in/results.csv"
    for _ in range(2):
        assert batch(tmp_path / "in", out) == 0
        assert rows_of(out) == [
            ("'=sum.png", "৭"),
            *expected,
            ("zz/bad.png", "not_an_image"),
            ("zz/two.tif#1", "২"),
            ("zz/two.tif#2", "৪"),
            ("zz/\\xff.png", "০"),
        ]
    assert "17 images: 16 accepted, 1 error" in capsys.readouterr().out


def test_a_zip_to_json_lines(tmp_path):
    (tmp_path / "in.zip").write_bytes(zipped({"ক/1.png": png("১২০৭"), "__MACOSX/x": ""}))
    assert batch(tmp_path / "in.zip", tmp_path / "out.jsonl", "--as", "postal-code") == 0
    (row,) = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
    assert (row["name"], row["code"]) == ("ক/1.png", "1207")


def test_a_manifest_as_excel_saves_it(tmp_path):
    fill(tmp_path / "in", 2)
    (tmp_path / "list.csv").write_text(
        "Scans of May;\r\n;\r\nNo;File Name\r\n1;in\\scan1.png\r\n;\r\n2;gone.png\r\n", encoding="utf-16"
    )
    assert batch(tmp_path / "list.csv", tmp_path / "out.csv") == 0
    assert rows_of(tmp_path / "out.csv") == [("in\\scan1.png", "২"), ("gone.png", "unreadable_file")]


def test_it_never_spoils_a_file_that_it_cannot_resume(tmp_path, capsys):
    fill(tmp_path / "in", 3)
    out = tmp_path / "out.csv"
    out.write_text("precious")
    assert batch(tmp_path / "in", out) == 2 and out.read_text() == "precious"
    assert batch(tmp_path / "in", out, "--overwrite") == 0
    written = out.read_bytes()
    assert batch(tmp_path / "in", out, "--method", "hog_svm") == 2
    (tmp_path / "in/scan0.png").unlink()
    assert batch(tmp_path / "in", out) == 2
    assert out.read_bytes() == written
    assert capsys.readouterr().err.count("--overwrite") == 3


def under_way(out):
    return eventually(lambda: out.exists() and out.read_bytes().count(b"\n") > 100)


def test_it_resumes_after_kill_9(tmp_path, capsys):
    expected, out = fill(tmp_path / "in", 4000), tmp_path / "out.csv"
    with subprocess.Popen([*HATLEKHA, "batch", tmp_path / "in", "--out", out], stderr=subprocess.DEVNULL) as job:
        under_way(out)
        job.kill()
    assert len(rows_of(out)) < 4000
    with out.open("ab") as file:
        file.write(b'"half a ro')
    assert batch(tmp_path / "in", out) == 0
    assert rows_of(out) == expected
    assert "4000 images" in capsys.readouterr().out


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client

    expected, out = fill(tmp_path / "in", 6000), tmp_path / "out.csv"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start(sys.executable, "-m", "dask", "scheduler", "--port", str(port), *local)
        workers = [
            start(sys.executable, "-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local)
            for _ in range(2)
        ]
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        job = start(*HATLEKHA, "batch", tmp_path / "in", "--out", out, "--scheduler", address)
        under_way(out)
        workers[0].kill()
        assert len(rows_of(out)) < 6000
        assert job.wait(180) == 0
    assert rows_of(out) == expected
