"""`hatlekha-train bundle`, from tiny drawn sets to a store that serves."""

import hashlib
import json
import subprocess

import cv2
import numpy as np
import pytest

from benchmarks.form_troubles import filled, scanned
from examples import survey
from examples.drawing import drawn
from hatlekha import Reader
from hatlekha.store.catalogue import Store
from hatlekha_training import english_recipe, line_recipe, mark_recipe, table_recipe
from hatlekha_training.cli import main
from hatlekha_training.commands import bundle
from hatlekha_training.corpus import Corpus
from hatlekha_training.fitting.lineage import data_digest
from hatlekha_training.fitting.models import Networks
from tests.support import ROOT, encoded, latin, snapshot, turned, varied, zipped

pytestmark = pytest.mark.slow


def digits(count, seed):
    """Latin shapes, which will do for any script's 0 to 9."""
    rng, labels = np.random.default_rng(seed), [str(value) for value in range(10)] * count
    images = [cv2.resize(turned(latin(label), rng.uniform(-14, 14)), (40, 48), interpolation=3) for label in labels]
    return {"images": np.array(images), "labels": labels}


def save(folder, **parts):
    folder.mkdir(parents=True)
    for part, arrays in parts.items():
        np.savez(folder / f"{part}.npz", **arrays)


def checkout():
    return subprocess.run(["git", "status", "--porcelain"], cwd=ROOT, capture_output=True).stdout


def test_a_model_is_built_traced_and_kept_in_its_store(tmp_path, monkeypatch):
    save(tmp_path / "data/cmaterdb-3.4.1", train=digits(15, 0), test=digits(3, 1))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bundle, "SETS", ["telugu-digits"])
    before, unchanged = snapshot(tmp_path), checkout()
    words = ["bundle", "--data", "data", "--store", "out"]
    assert main([*words, "--only", "telugu-digits/tetrolet_scc_nn"]) == main([*words, "--refit", "memory"]) == 0
    assert {path.parts[0] for path in snapshot(tmp_path).keys() - before.keys()} == {"out"} and checkout() == unchanged
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"telugu-digits", "networks", "replay.npz"}
    manifest = Store("out").model().manifest
    (fit,) = manifest.fits
    assert manifest.tests[0].accuracy > 0.9
    assert (
        fit.command
        == manifest.command
        == "hatlekha-train bundle --data data --store out --only telugu-digits/tetrolet_scc_nn"
    )
    listing = "".join(
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in sorted(tmp_path.glob("data/*/*"))
    )
    assert (fit.data, fit.seed, fit.parent) == (
        {"data/cmaterdb-3.4.1": hashlib.sha256(listing.encode()).hexdigest()},
        0,
        None,
    )


def test_a_new_line_network_says_that_it_keeps_the_old_confidence(small_store, tmp_path, monkeypatch, capsys):
    bundled = Networks.of(Store(), "bangla-digits").lines
    monkeypatch.setattr(line_recipe, "fit_line_network", lambda corpus, checkpoints, start: start)
    monkeypatch.setattr(Corpus, "line_credits", lambda self: [])
    assert main(["bundle", "--store", str(small_store), "--refit", "strings", "--warm-start"]) == 0
    assert "keeps the old one's confidence model" in capsys.readouterr().err
    assert Store(small_store).model().manifest.fits[-1].parent == bundled.name


def test_a_chain_of_tunings_is_recorded(tmp_path):
    images, labels = varied("০২৭", 8)
    np.savez(data := tmp_path / "own.npz", images=images, labels=labels)
    versions, start = [Store().model().version], "bangla-digits"
    for seed in ("1", "2"):
        flags = ["--from", start, "--epochs", "1", "--seed", seed, "--force"]
        assert main(["fit", "--data", str(data), "--store", str(tmp_path / seed), *flags]) == 0
        versions.append((model := Store(tmp_path / seed).model()).version)
        start = str(tmp_path / seed / "bangla-digits/cnn")
    assert [(fit.seed, fit.parent) for fit in model.manifest.fits[-2:]] == [(1, versions[0]), (2, versions[1])]
    assert model.manifest.fits[-1].data == {data.as_posix(): hashlib.sha256(data.read_bytes()).hexdigest()}


def test_a_list_s_digest_covers_its_images(tmp_path):
    (table := tmp_path / "labels.csv").write_text("file,label\na.png,1\n")
    digests = set()
    for digit in "17":
        (tmp_path / "a.png").write_bytes(encoded(latin(digit)))
        digests.add(data_digest(table))
    assert len(digests) == 2


def test_the_mark_model_is_built(tmp_path, monkeypatch):
    rng, data = np.random.default_rng(0), tmp_path / "data"
    copies = {f"{number}.png": filled(rng) for number in range(5)}
    names = [one["name"] for one in survey.FIELDS]
    rows = [["file", *names], *([name, *map(copy.answers.get, names)] for name, copy in copies.items())]
    pages = {name: encoded(scanned(copy.ink, rng)) for name, copy in copies.items()}
    (folder := data / "forms/tally").mkdir(parents=True)
    (folder / "template.json").write_text(json.dumps(survey.template()))
    (folder / "train.zip").write_bytes(zipped(pages | {"labels.csv": "\n".join(map(",".join, rows))}))
    tiles = [cv2.resize(turned(latin(shape), tilt), (40, 40)) for shape in "OX" for tilt in range(10)]
    save(data / "crossed-boxes", train={"images": tiles, "labels": ["empty"] * 10 + ["marked"] * 10})
    save(data / "mnist", train=digits(6, 0))
    tiny = {"_BOX_SCENES": 300, "_FIRST_STEPS": 120, "_FINAL_STEPS": 10, "_HANDWRITING_SCENES": 20}
    tiny |= {"_UNMARKED_SCENES": 5}
    tiny |= {"_HANDWRITING_STEPS": 10, "_FORMS": {"tally": 0.3}, "_HANDWRITING_SETS": ["mnist"]}
    for name, value in tiny.items():
        monkeypatch.setattr(mark_recipe, name, value)
    assert main(["bundle", "--data", str(data), "--store", str(tmp_path / "out"), "--refit", "marks"]) == 0
    manifest = Reader(tmp_path / "out").store.mark_model().manifest
    assert len(manifest.fits[0].data) == 3 and {one.data: one.accuracy for one in manifest.validation}["tally"] > 0.85


def words(count):
    texts = ["AMINA", "MINA", "NAIM", "ANIMA"] * count
    return {"images": np.array([cv2.resize(drawn(text, step=1.0), (200, 56)) for text in texts]), "labels": texts}


def test_the_table_and_english_models_are_built(tmp_path, monkeypatch):
    data, store = tmp_path / "data", tmp_path / "out"
    save(data / "mnist", train=digits(6, 0))
    for name in ("banglawriting-words", "german-places", "capital-names"):
        save(data / name, train=words(5))
    for name, value in {"_PAGES": 12, "_STEPS": 4, "_DIGIT_SETS": ["mnist"]}.items():
        monkeypatch.setattr(table_recipe, name, value)
    for name, value in {"_DRAWN": 20, "_DRAWN_FOR_VALIDATION": 40, "_STEPS": 5}.items():
        monkeypatch.setattr(english_recipe, name, value)
    assert main(["bundle", "--data", str(data), "--store", str(store), "--refit", "tables", "english"]) == 0
    reader = Reader(store, overlay=True)
    assert reader.store.table_model().segment(drawn("৭")).shape[1:] == (50, 50)
    assert reader.store.table_model().version != Store().table_model().version
    assert reader.store.english_model().version != Store().english_model().version
    assert reader.text(drawn("AMINA", step=1.0), language="en").text == "AMINA"
