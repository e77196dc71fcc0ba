import gzip
import hashlib
import re
import struct
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
import pytest

from examples.drawing import drawn
from hatlekha.errors import InvalidData
from hatlekha.glyphs.ink import stroke_width
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.store.catalogue import Store
from hatlekha_training.cli import main
from hatlekha_training.data.catalogue import KNOWN_SETS, Download
from hatlekha_training.data.loading import load, load_charset
from hatlekha_training.data.samples import Samples
from hatlekha_training.data.twins import part_of_twin
from hatlekha_training.synthesis.enlarging import enlarged
from tests.support import encoded, varied, zipped

IMAGES, LABELS = varied("০২", 2)
FILES = {
    f"{label}/{index}.png": encoded(image) for index, (image, label) in enumerate(zip(IMAGES, LABELS, strict=True))
}


def test_every_format_gives_the_same_samples(tmp_path):
    np.savez(tmp_path / "a.npz", images=np.repeat(IMAGES[..., None], 3, axis=3), labels=[0, 0, 2, 2])
    (tmp_path / "a-images-idx3-ubyte.gz").write_bytes(
        gzip.compress(struct.pack(">4I", 0x803, *IMAGES.shape) + IMAGES.tobytes())
    )
    (tmp_path / "a-labels-idx1-ubyte.gz").write_bytes(gzip.compress(struct.pack(">2I", 0x801, 4) + bytes([0, 0, 2, 2])))
    (tmp_path / "a.zip").write_bytes(
        zipped({f"top/{name}": content for name, content in FILES.items()} | {"__MACOSX/x": ""})
    )
    for name, content in FILES.items():
        (tmp_path / "folder" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "folder" / name).write_bytes(content)
    (tmp_path / "a.csv").write_text(
        "Label;File\n" + "".join(f"{name[0]};folder/{name}\n" for name in FILES), encoding="utf-8-sig"
    )
    for name in ("a.npz", "a-images-idx3-ubyte.gz", "a.zip", "folder", "a.csv"):
        samples = load_charset([tmp_path / name], "train", "bangla-digits")
        assert samples.labels.tolist() == LABELS.tolist()
        np.testing.assert_array_equal(np.stack(samples.images), IMAGES)


def test_bad_data_is_named(tmp_path):
    np.savez(tmp_path / "pickled.npz", images=np.array([None]), labels=[1])
    (tmp_path / "bad.zip").write_bytes(zipped(FILES | {"০/cut.png": b"\x89PNG"}))
    (tmp_path / "bad.csv").write_text("file,label\na.png,\n")
    for name, hint in {
        "pickled.npz": "damaged",
        "bad.zip": "cut.png",
        "bad.csv": "line 2",
        "gone": "does not exist",
    }.items():
        with pytest.raises(InvalidData, match=hint):
            load(tmp_path / name, "train")


def test_test_images_never_reach_a_fit(tmp_path):
    np.savez(tmp_path / "train.npz", images=IMAGES, labels=LABELS)
    np.savez(tmp_path / "test.npz", images=IMAGES[:1], labels=LABELS[:1])
    assert len(load(tmp_path, "train")) == 3
    (tmp_path / "ekush-digit-scans.zip").write_bytes(zipped(FILES))
    with pytest.raises(InvalidData, match="never fitted"):
        load(tmp_path / "ekush-digit-scans.zip", "train")


@pytest.mark.parametrize("writers", [10, 300])
def test_validation_is_cut_by_writer(writers):
    samples = Samples.of(
        [IMAGES[0]] * 3000, ["a", "b", "c"] * 1000, "set", [str(index % writers) for index in range(3000)]
    )
    fitting, validation = samples.split(0)
    assert len(validation) and not set(fitting.writers) & set(validation.writers)


def test_download_keeps_only_what_matches_its_checksum(tmp_path, monkeypatch, capsys):
    (tmp_path / "good").write_bytes(b"digits")
    (tmp_path / "bad").write_bytes(b"tampered")
    digest = "sha256:" + hashlib.sha256(b"digits").hexdigest()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        source = Download(
            f"http://127.0.0.1:{host.server_port}", {"train.npz": ("good", digest), "test.npz": ("bad", digest)}
        )
        monkeypatch.setitem(KNOWN_SETS, "mnist", replace(KNOWN_SETS["mnist"], download=source))
        assert main(["data", "mnist", "--data", str(tmp_path / "data")]) == 2
        assert [path.name for path in (tmp_path / "data/mnist").iterdir()] == ["train.npz"]
        assert "checksum" in capsys.readouterr().err
        (tmp_path / "bad").write_bytes(b"digits")
        assert main(["data", "mnist", "--data", str(tmp_path / "data")]) == 0
        host.shutdown()
    assert (tmp_path / "data/mnist/test.npz").read_bytes() == b"digits"


def import_directory(tmp_path, content, *flags):
    (tmp_path / "codes.csv").write_bytes(content)
    return main(
        ["directory", str(tmp_path / "codes.csv"), "--country", "ch", "--store", str(tmp_path / "store"), *flags]
    )


TABLE = "Postcode,Place,District,State\n0800,Zürich,Mitte,ZH\n1201,Genève,Ville,GE\n"


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(TABLE.replace(",", separator).encode() for separator in ";\t|"),
        ("Codes of 2026,,,\r,,,\r" + TABLE.replace("\n", "\r\r")).encode(),
        ("sep=,\n" + TABLE.replace("1201", '" ১২০১ "').replace("0800", '="0800"')).encode(),
        "CH\t0800\tZürich\tZH\t1\tMitte\t2\t\t\t0\t0\t\nCH\t1201\tGenève\tGE\t1\tVille\t2\t\t\t0\t0\t\nLI\t9490\tVaduz\tV\t1\tV\t2\t\t\t0\t0\t\n".encode(),
    ],
)
def test_a_directory_as_spreadsheets_save_it(tmp_path, content):
    assert import_directory(tmp_path, content) == 0
    assert Store(tmp_path / "store").directory("CH").codes == {"0800": "Zürich\tMitte\tZH", "1201": "Genève\tVille\tGE"}


@pytest.mark.parametrize(
    ("content", "hint"),
    [
        (TABLE.encode() + b"3000,Bern\xff,a,b\n", "line 4"),
        (b"CH\t1\ta\tb\t1\tc\nCH.\t2\ta\tb\t1\tc\n", "line 2"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_a_doubtful_table_is_refused_by_line(tmp_path, capsys, content, hint):
    assert import_directory(tmp_path, content) == 2
    assert hint in capsys.readouterr().err


def test_geonames_own_zip_with_codes_that_are_not_digits(tmp_path, capsys):
    rows = "".join(f"CH\t{code}\tBern\tBE\t1\tMitte\n" for code in ("3000", "CEDEX 7", "3001", "A1"))
    assert import_directory(tmp_path, zipped({"readme.txt": "About the data", "CH.txt": rows})) == 0
    assert list(Store(tmp_path / "store").directory("CH").codes) == ["3000", "3001"]
    assert "Skipped 2 of 4 rows. The first is line 2: 'CEDEX 7'" in capsys.readouterr().out
    assert import_directory(tmp_path, b"code,name\nA1,Bern\n") == 2


def test_lost_leading_zeros_are_not_guessed(tmp_path, capsys):
    content = TABLE.replace("0800", "800.0").encode()
    assert import_directory(tmp_path, content) == 2
    assert "--length 4" in capsys.readouterr().err
    assert import_directory(tmp_path, content, "--length", "4") == 0
    assert "0800" in Store(tmp_path / "store").directory("CH").codes


def test_reproduce_runs_on_a_users_copy_and_names_what_is_missing(tmp_path, capsys):
    (tmp_path / "cmaterdb-3.1.1").mkdir()
    for part, seed in (("train", 0), ("test", 1)):
        images, labels = varied("০২৭", 8, seed)
        np.savez(tmp_path / f"cmaterdb-3.1.1/{part}.npz", images=images, labels=labels)
    assert main(["reproduce", "000", "masood", "002", "3", "--data", str(tmp_path), "--out", str(tmp_path)]) == 0
    assert re.search(r"8 x 8 zones \| 94.00 \| [\d.]+ \| 100.00", (tmp_path / "paper-000.md").read_text())
    assert "Paper 002 was left out: banglalekha" in capsys.readouterr().out


def test_a_scan_is_matched_with_its_copy_at_another_size():
    images, labels = varied("০২৭", 4)
    large = Samples.of(images, labels, "large").glyphs()
    small = large.with_images([cv2.resize(glyph, (24, 24), interpolation=cv2.INTER_AREA) for glyph in large.images])
    is_tested = np.arange(len(small)) % 4 == 1
    assert part_of_twin(large, [small[~is_tested], small[is_tested]]).tolist() == is_tested.tolist()


def test_enlarged_copies_are_finer_and_still_the_same_letter(reader):
    glyph, rng = find_glyph(drawn("ক", 30, 4)), np.random.default_rng(0)
    copies = [enlarged(glyph, rng, is_letter=True) for _ in range(40)]
    pens = [stroke_width(ink) / max(ink.shape) for ink in map(find_glyph, copies)]
    assert np.median(pens) < 0.7 * stroke_width(glyph) / max(glyph.shape)
    assert np.mean([reading.text == "ক" for reading in reader.characters(copies, charset="bangla-letters")]) > 0.8
