import json
import subprocess
import sys
from pathlib import Path

import pytest

from examples.drawing import drawn
from hatlekha import Reader
from hatlekha.charsets import CHARSETS
from hatlekha.cpus import usable_cpus
from hatlekha.errors import InvalidParameter, StoreError
from hatlekha.store.catalogue import BUNDLED_STORE, Store
from hatlekha_training.bundle import bundled_models
from hatlekha_training.recipes import RECIPES
from tests.support import ROOT


def edit(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


DAMAGE = {
    "checksum": lambda folder: next(folder.glob("*.onnx")).write_bytes(b"rot"),
    "No such file": lambda folder: next(folder.glob("*.onnx")).unlink(),
    "not JSON": lambda folder: (folder / "manifest.json").write_text("{"),
    "upgrade hatlekha": lambda folder: edit(folder, format_version=5, something_new=1),
    "wrong at labels": lambda folder: edit(folder, labels=[]),
    "is that of": lambda folder: edit(folder, method="other"),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_model_is_named_and_the_others_serve(small_store, message):
    DAMAGE[message](small_store / "bangla-digits/hog_svm")
    reader = Reader(small_store)
    with pytest.raises(StoreError, match=f"bangla-digits/hog_svm.*{message}"):
        reader.character(drawn("৭"), method="hog_svm")
    assert reader.character(drawn("৭")).text == "৭"


def test_an_empty_store_says_so(tmp_path):
    with pytest.raises(StoreError, match="holds no models"):
        Store(tmp_path)


def test_a_wrong_name_lists_the_right_ones(reader):
    with pytest.raises(InvalidParameter, match="cnn, tetrolet_scc_nn"):
        reader.store.model("latin-digits", "zone_src")


def test_the_bundled_store_is_whole_small_and_documented():
    store = Store()
    store.load_all()
    assert not store.problems
    assert set(store.models) == set(bundled_models())
    files = [path for path in BUNDLED_STORE.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 60e6
    assert max(path.stat().st_size for path in files) < 10e6
    used = {
        (BUNDLED_STORE / charset / method / name).resolve()
        for (charset, method), m in store.models.items()
        for name in m.manifest.files
    }
    used |= {BUNDLED_STORE / "text" / name for name in store.text_model().files}
    used |= {BUNDLED_STORE / "english" / name for name in store.english_model().files}
    used |= {BUNDLED_STORE / "tables" / name for name in store.table_model().files}
    used |= {BUNDLED_STORE / "marks" / name for name in store.mark_model().files} | {BUNDLED_STORE / "replay.npz"}
    assert {path for path in files if path.suffix in (".onnx", ".npz")} == used
    for (charset, _), model in store.models.items():
        assert tuple(model.labels) == CHARSETS[charset]
        assert model.manifest.tests and all(data.terms for data in model.manifest.data)
        assert "ekush-digit-scans" not in [data.name for data in model.manifest.data]


@pytest.mark.parametrize("method", RECIPES)
def test_every_method_reads_a_clear_digit(reader, method):
    assert [reading.text for reading in reader.characters([drawn("০"), drawn("৪"), drawn("৭")], method=method)] == list(
        "০৪৭"
    )


def test_a_store_of_format_1_still_opens():
    """This store was written by release 1.0 and must never be rewritten."""
    store = Store(Path(__file__).with_name("format_1"))
    store.load_all()
    assert not store.problems and len(store.models) == 8
    for _, method in store.models:
        assert [reading.text for reading in Reader(store).characters([drawn("০"), drawn("৭")], method=method)] == [
            "০",
            "৭",
        ]
    assert store.directory("XX").places("007")[0].name == "Harbour"


def test_a_store_of_format_1_still_reads_strings_and_keeps_its_version():
    """Two models of release 1.0's bundled store. A bulk job resumes only while the version is the same."""
    reader = Reader(Path(__file__).with_name("format_1_strings"))
    reading = reader.postal_code(drawn("১২০৭", step=0.62))
    assert (reading.number, reading.accepted, reading.model_version) == ("1207", True, "3a2eb7dc")
    assert reader.number(drawn("২০৪৮৩")).number == "20483"
    assert Reader(Path(__file__).with_name("format_1")).number(drawn("০৭")).number == "07"


@pytest.mark.parametrize(
    ("folder", "code_version", "text_version"),
    [("format_2", "fb8fda75", "22b62a81"), ("format_3", "7bb1aef8", "0fbb8059")],
)
def test_a_later_store_still_opens_and_keeps_its_versions(folder, code_version, text_version):
    """Parts of the bundled stores of releases 1.1 and 1.2, never to be rewritten. The envelope needs all of one."""
    store = Store(Path(__file__).with_name(folder))
    store.load_all()
    assert not store.problems and store.countries["BD"].is_relative_to(store.root)
    reader, examples = Reader(store), ROOT / "examples"
    code, text = reader.postal_code(examples / "envelope.jpg"), reader.text(examples / "text.png")
    assert (code.number, code.accepted, code.place_agrees, code.model_version) == ("1207", True, True, code_version)
    assert "চিঠি" in text.text and text.model_version == text_version
    assert reader.character(drawn("৭")).text == "৭"


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "1000", "cpu/cpu.cfs_period_us": "1000"}, 1),
        ({"cpu.max": "max 100000"}, None),
    ],
)
def test_cpus_follow_the_quota(tmp_path, files, most):
    unlimited = usable_cpus(tmp_path)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert usable_cpus(tmp_path) == (most or unlimited)


@pytest.mark.parametrize("limited", ["system.slice", "system.slice/hatlekha.service"])
def test_cpus_follow_a_nested_quota(tmp_path, monkeypatch, limited):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    (tmp_path / "system.slice/hatlekha.service").mkdir(parents=True)
    (tmp_path / "system.slice/hatlekha.service/cpu.max").write_text("max 100000")
    (tmp_path / limited / "cpu.max").write_text("250000 100000")
    (tmp_path / "membership").write_text("0::/system.slice/hatlekha.service\n")
    assert usable_cpus(tmp_path, tmp_path / "membership") == 3


def test_onnx_runtime_keeps_no_telemetry(tmp_path):
    """With telemetry on, it leaves a device id in the home folder."""
    environment = {"HOME": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run(
        [sys.executable, "-c", "import hatlekha; hatlekha.Reader().store.model()"], env=environment, check=True
    )
    assert list(tmp_path.iterdir()) == []
