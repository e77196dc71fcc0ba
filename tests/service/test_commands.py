import csv
import json
import os
import subprocess
import zlib

import pytest

from hatlekha_service.cli import main
from hatlekha_service.settings import Settings
from hatlekha_training.cli import main as train
from tests.service.jobs import POISON, batch, crashing_on_poison, fill, rows_of, under_way
from tests.support import HATLEKHA, ROOT, pages, png, zipped

pytestmark = pytest.mark.slow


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
        ("batch x --out x.ods", ".xlsx"),
        ("batch x --out x.pdf", "--as text"),
        ("batch x --out - --watch", "needs a file"),
        ("batch README.md --out x.csv --watch", "takes a folder"),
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
    assert batch(tmp_path / "in", out, "--method", "hog_svm") == 2
    out.write_bytes(written := out.read_bytes().replace("০".encode(), "৩".encode()))
    assert batch(tmp_path / "in", out) == 2
    assert out.read_bytes() == written
    assert capsys.readouterr().err.count("--overwrite") == 3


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


def test_a_long_file_is_written_and_resumed_page_by_page(tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    for name, content in {"a.png": png("৭"), "b.pdf": pages("০২৪৭" * 300, "PDF"), "c.tif": pages("২৪", "TIFF")}.items():
        (folder / name).write_bytes(content)
    with subprocess.Popen(
        [*HATLEKHA, "batch", folder, "--out", (out := tmp_path / "out.csv")], stderr=subprocess.DEVNULL
    ) as job:
        under_way(out)
        job.kill()
    assert len(rows_of(out)) < 1200
    assert batch(folder, out) == 0
    book = [(f"b.pdf#{page + 1}", digit) for page, digit in enumerate("০২৪৭" * 300)]
    assert rows_of(out) == [("a.png", "৭"), *book, ("c.tif#1", "২"), ("c.tif#2", "৪")]
    assert "pages." in capsys.readouterr().out


def test_a_job_of_release_1_keeps_its_order_of_names(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name in ("পাতা ১০", "পাতা ২"):
        (folder / f"{name}.png").write_bytes(png("৭"))
    (out := tmp_path / "out.csv").write_bytes(begun := "name,text\r\nপাতা ১০.png,৭\r\n".encode())
    progress = {"job": "character [] 3a2eb7dc", "files": 1, "names": zlib.crc32("পাতা ১০.png\0".encode())}
    (tmp_path / ".out.csv.progress").write_text(json.dumps(progress | {"size": len(begun), "format_version": 1}))
    assert batch(folder, out, "--store", str(ROOT / "tests/store/format_1_strings")) == 0
    assert [name for name, _ in rows_of(out)] == ["পাতা ১০.png", "পাতা ২.png"]


def test_a_job_of_release_1_resumes_with_its_own_columns(tmp_path):
    expected, out = fill(tmp_path / "in", 3), tmp_path / "out.csv"
    begun = (
        "\ufeffname,text,code,confidence,accepted,reason,place,error,method,charset,model_version\r\n"
        '"scan0.png","০","","0.99","true","","","","cnn","bangla-digits","3a2eb7dc"\r\n'
    ).encode()
    out.write_bytes(begun)
    progress = {"job": "character [] 3a2eb7dc", "files": 1, "names": zlib.crc32(b"scan0.png\0"), "size": len(begun)}
    progress |= {"tally": {"accepted": 1}, "is_finished": False, "format_version": 1}
    (tmp_path / ".out.csv.progress").write_text(json.dumps(progress))
    assert batch(tmp_path / "in", out, "--store", str(ROOT / "tests/store/format_1_strings")) == 0
    assert rows_of(out) == expected
    assert {len(row) for row in csv.reader(out.read_text().splitlines())} == {11}


def test_a_job_of_an_earlier_release_still_refuses_other_names(tmp_path, capsys):
    fill(tmp_path / "in", 2)
    (out := tmp_path / "out.jsonl").write_bytes(b"{}\n")
    progress = {"job": "character [] 3a2eb7dc", "files": 1, "names": zlib.crc32(b"gone.png\0"), "size": 3}
    (tmp_path / ".out.jsonl.progress").write_text(json.dumps(progress))
    flags = "--store", str(ROOT / "tests/store/format_1_strings")
    assert batch(tmp_path / "in", out, *flags) == 2 and "have changed" in capsys.readouterr().err
    assert batch(tmp_path / "in", out, *flags, "--overwrite") == 0 and out.read_text().count("scan") == 2


def test_it_fails_only_when_every_file_does(tmp_path):
    fill(tmp_path / "in", 2)
    assert batch(tmp_path / "in", tmp_path / "out.csv", "--max-megapixels", "0.001") == 1
    assert {text for _, text in rows_of(tmp_path / "out.csv")} == {"too_large"}


def test_a_long_pdf_is_not_held_to_the_size_of_an_upload(tmp_path):
    (tmp_path / "in.pdf").write_bytes(pages("২৭" * 10, "PDF"))
    assert batch(tmp_path / "in.pdf", tmp_path / "out.csv", "--max-batch-mb", "0.1") == 0
    assert [text for _, text in rows_of(tmp_path / "out.csv")] == list("২৭" * 10)


def test_a_file_that_kills_its_process_costs_one_row(tmp_path):
    expected, out = fill(tmp_path / "in", 9), tmp_path / "out.csv"
    (tmp_path / "in/scan4.png").write_bytes(POISON)
    expected[4] = "scan4.png", "crashed"
    words = [*HATLEKHA, "batch", tmp_path / "in", "--out", out, "--workers", "2"]
    assert subprocess.run(words, env=crashing_on_poison(tmp_path)).returncode == 0
    assert rows_of(out) == expected


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_and_a_closed_pipe():
    words = [*HATLEKHA, "read", ROOT / "examples/digit.png"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.startswith("hatlekha: The disk is full.") and "Errno" not in done.stderr
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as piped:
        piped.stdout.close()
        assert (piped.stderr.read(), piped.wait()) == (b"", 141)


def test_serve_fails_when_its_worker_cannot_start(tmp_path):
    (tmp_path / "fastapi.py").write_text("raise ImportError('a broken installation')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([*HATLEKHA, "serve", "--port", "0"], env=environment, capture_output=True, timeout=120)
    assert done.returncode == 1 and b"a broken installation" in done.stdout


def test_folders_standard_output_and_the_list_of_methods(tmp_path, capsys):
    expected = fill(tmp_path / "in", 3)
    assert main(["read", str(tmp_path / "in")]) == 0
    assert [line.split("\t")[1] for line in capsys.readouterr().out.splitlines()] == [text for _, text in expected]
    assert batch(tmp_path / "in", "-") == 0
    out, errors = capsys.readouterr()
    assert [(row["name"], row["text"]) for row in csv.DictReader(out.splitlines())] == expected and "3 images" in errors
    assert main(["methods"]) == 0
    assert "zone_src" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "names"), [(main, "serve read batch methods"), (train, "fit evaluate reproduce data directory bundle")]
)
def test_every_flag_has_help(monkeypatch, command, names):
    helps = {}

    def note(parser, *_):
        helps.update({(parser.prog, action.dest): action.help for action in parser._actions})

    monkeypatch.setattr("argparse.ArgumentParser.print_help", note)
    for name in names.split():
        with pytest.raises(SystemExit):
            command([name, "--help"])
    assert len(helps) > 30 and [flag for flag, text in helps.items() if not text] == []


@pytest.mark.parametrize(
    ("store", "image", "flags", "job"),
    [
        (
            "format_1_strings",
            "number.png",
            "--as number --length 5 --charset bangla-digits",
            "number [('charset', 'bangla-digits'), ('length', 5)] 3a2eb7dc",
        ),
        (
            "format_2",
            "number.png",
            "--as number --decimal-mark . --min-confidence 0.5",
            "number [('decimal_mark', '.'), ('min_confidence', 0.5)] fb8fda75",
        ),
        (
            "format_3",
            "number.png",
            "--as number --max-value 99999 --cells 6",
            "number [('cells', 6), ('max_value', 99999.0)] 7bb1aef8",
        ),
        (
            "format_3",
            "receipt.jpg",
            "--as form --template examples/receipt.json",
            "form [('template', Template('receipt', ae1258b5))] 6b1b1ca3",
        ),
    ],
)
def test_a_job_keeps_the_name_that_its_release_gave_it(tmp_path, monkeypatch, store, image, flags, job):
    monkeypatch.chdir(ROOT)
    (out := tmp_path / "out.jsonl").write_bytes(b"{")
    (tmp_path / ".out.jsonl.progress").write_text(json.dumps({"job": job, "size": 0}))
    assert batch(f"examples/{image}", out, "--store", f"tests/store/{store}", *flags.split()) == 0
    assert json.loads(out.read_text())["name"] == image
