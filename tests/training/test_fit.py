import json
import os

import numpy as np
import pytest

from examples.drawing import drawn
from hatlekha import Reader
from hatlekha_training.cli import main
from hatlekha_training.evaluation.metrics import Outcomes, edit_distance, wilson
from hatlekha_training.fitting.calibration import fit_temperature
from hatlekha_training.fitting.overrides import recipe_for, with_settings
from hatlekha_training.recipes import RECIPES
from tests.support import snapshot, varied

pytestmark = pytest.mark.slow


def save(path, text, count, seed=0, names=None):
    images, labels = varied(text, count, seed)
    np.savez(path, images=images, labels=[(names or {}).get(label, label) for label in labels])
    return path


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    save(folder / "train.npz", "০২৭", 20)
    save(folder / "test.npz", "০২৭", 5, seed=1)
    return folder


def train(*words):
    return main([str(word) for word in words])


def fit(data, store, method, *flags):
    return train("fit", "--method", method, "--data", data, "--store", store, *flags)


@pytest.mark.parametrize("method", [name for name in RECIPES if name != "cnn"])
def test_every_method_fits_and_serves(data, tmp_path, method):
    assert fit(data, tmp_path, method) == 0
    reader = Reader(tmp_path)
    assert [reading.text for reading in reader.characters([drawn("৭"), drawn("০")])] == ["৭", "০"]
    assert reader.store.model().manifest.tests[0].accuracy > 0.8


def test_every_method_as_printed_is_served_beside_ours(data, tmp_path):
    assert fit(data, tmp_path, "all", "--as-printed") == 0
    reader = Reader(tmp_path, overlay=True)
    for method in RECIPES.keys() - {"cnn", "gradient_svm"}:
        printed, ours = (reader.store.model(method=name).manifest for name in (f"{method}_printed", method))
        assert printed.pipelines[0].normaliser.fit == "stretch" != ours.pipelines[0].normaliser.fit
        # Basis pursuit has no exact solution with fewer samples than zones, as here.
        assert printed.tests[0].accuracy > 0.6 or (method == "zone_src" and printed.tests[0].rejected == 1), method
    assert fit(data, tmp_path, "cnn", "--as-printed") == 2


@pytest.mark.parametrize(
    "flags", [["tetrolet_scc_rf"], ["ldp_knn", "--prototypes"], ["cnn", "--epochs", 10]], ids=lambda flags: flags[0]
)
def test_the_same_seed_gives_the_same_model(data, tmp_path, flags):
    versions = []
    for run, seed in enumerate([1, 1, 2]):
        assert fit(data, tmp_path / str(run), *flags, "--seed", seed) == 0
        versions.append(Reader(tmp_path / str(run)).store.model().version)
    assert versions[0] == versions[1] != versions[2]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("method", ["hog_svm", "pixels_svm"], ids=["replacing", "adding"])
def test_a_fit_that_stops_leaves_the_store_as_it_was(data, small_store, monkeypatch, failure, method):
    before, replace = snapshot(small_store), os.replace

    def fail_at_the_manifest(source, target):
        if str(target).endswith("manifest.json"):
            raise failure
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_at_the_manifest)
    assert fit(data, small_store, method, "--force") > 1
    assert snapshot(small_store) == before


def test_a_refit_removes_only_its_own_old_files(data, small_store):
    networks = snapshot(small_store / "networks")
    assert fit(data, small_store, "hog_svm", "--force") == 0
    assert len(list((small_store / "bangla-digits/hog_svm").iterdir())) == 3  # With its projection.
    assert snapshot(small_store / "networks") == networks


def test_fine_tuning_to_a_new_charset(tmp_path):
    names = {"ক": "ka", "ল": "la", "ব": "ba"}
    path = save(tmp_path / "own.npz", "কলব", 15, names=names)
    assert fit(path, tmp_path / "store", "cnn", "--from", "bangla-digits", "--charset", "mine", "--epochs", 150) == 0
    reader = Reader(tmp_path / "store")
    assert [reading.text for reading in reader.characters([drawn(letter) for letter in names])] == list(names.values())
    assert "mnist" in [credit.name for credit in reader.store.model().manifest.data]


@pytest.mark.parametrize(
    ("method", "setting"),
    [("hog_svm", "hog.cell=4"), ("tetrolet_scc_nn", "tetrolet.fixed=null"), ("ehq_rmse", "structural.threshold=0.5")],
)
def test_a_setting_of_an_earlier_recipe_still_fits_that(method, setting):
    (chain,) = with_settings(recipe_for(method, [setting]), [setting]).chains
    assert f"{chain.features[0].name}.{next(iter(chain.features[0].parameters))}" == setting.partition("=")[0]
    assert "gain" not in chain.features[0].parameters
    assert recipe_for(method, ["normaliser.blur=0"]) is RECIPES[method]


def test_settings_override_a_recipe(data, tmp_path):
    assert fit(data, tmp_path, "zone_src", "--set", "zones.count=5", "--set", "sparse.rule=mass", "--name", "mine") == 0
    spec = Reader(tmp_path).store.model(method="mine").manifest.pipelines[0]
    assert (spec.features[0].parameters, spec.classifier.parameters["rule"]) == ({"count": 5}, "mass")


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        (["--charset", "latin-digits"], "not in latin-digits"),
        (["--charset", "../x"], "cannot name"),
        (["--set", "hog.cel=4"], "hog.cell"),
        (["--set", "x.y=1"], "hog"),
        (["--from", "bangla-digits"], "networks"),
    ],
)
def test_a_wrong_fit_says_why_and_writes_nothing(data, tmp_path, capsys, flags, hint):
    assert fit(data, tmp_path / "store", "hog_svm", *flags) == 2
    assert hint in capsys.readouterr().err
    assert not (tmp_path / "store").exists()


def test_evaluate_writes_figures_and_pictures(tmp_path):
    path = save(tmp_path / "mislabelled.npz", "০২৭", 4, names={"২": "৭"})
    assert train("evaluate", "--data", path, "--out", tmp_path / "out") == 0
    (folder,) = (tmp_path / "out").iterdir()
    results = json.loads((folder / "results.json").read_text())
    assert results["score"]["accuracy"] == pytest.approx(8 / 12, abs=1e-4)
    assert results["classes"]["৭"] == {"samples": 8, "precision": 1.0, "recall": 0.5}
    assert {path.name for path in folder.glob("*.png")} == {"confusion.png", "misread.png", "confidence.png"}


def test_evaluate_folds_and_strings(data, tmp_path, capsys):
    assert train("evaluate", "--data", data, "--method", "hog_svm", "--folds", 3, "--out", tmp_path) == 0
    np.savez(tmp_path / "codes.npz", images=[drawn("১২০৭"), drawn("২৩৪০")], labels=["1207", "9999"])
    assert train("evaluate", "--data", tmp_path / "codes.npz", "--as", "number", "--out", tmp_path) == 0
    out = capsys.readouterr().out
    assert "3-fold: 100.00%" in out and "codes: 50.00%" in out


def test_metrics():
    assert wilson(997, 1000) == pytest.approx((0.99122, 0.99898), abs=1e-5)
    assert edit_distance("kitten", "sitting") == 3
    outcomes = Outcomes(
        np.array(list("aaaa")), np.array(list("aaab")), np.array([1, 1, 0.5, 0.3]), np.array([True, True, False, False])
    )
    assert outcomes.score("x").calibration_error == pytest.approx(0.2)
    assert outcomes.error_against_rejection()[:2].tolist() == [[0, 0.25, 0.3], [0.25, 0, 0.5]]


def test_calibration_finds_a_known_temperature():
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 3, (5000, 10))
    assert fit_temperature(7 * logits, (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)) == pytest.approx(
        7, rel=0.1
    )


def test_several_methods_give_one_table(data, tmp_path, capsys):
    common = ["--data", str(data), "--store", str(tmp_path / "store")]
    for words in (["fit", "--method", "hog_svm", "ehq_tree"], ["evaluate", "--method", "all", "--out", str(tmp_path)]):
        assert main([*words, *common]) == 0
        rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
        assert sorted(row[0] for row in rows[1:]) == ["| ehq_tree", "| hog_svm"]
        assert float(rows[1][3]) >= float(rows[2][3]) > 50
