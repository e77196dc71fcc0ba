"""The bundled models on real handwriting, over HTTP."""

from types import SimpleNamespace

import numpy as np
import pytest

from hatlekha.charsets import CHARSETS
from hatlekha_training.evaluation.characters import accepted_non_characters
from hatlekha_training.evaluation.composed import compose_codes, page_errors
from hatlekha_training.evaluation.metrics import Outcomes
from tests.support import encoded, zipped

pytestmark = pytest.mark.slow


def over_http(client, samples, route="/recognize/batch", field="text", **parameters):
    readings = []
    for start in range(0, len(samples), 4000):
        archive = zipped(
            {f"{index}.png": encoded(image) for index, image in enumerate(samples.images[start : start + 4000])}
        )
        readings += client.post(route, params=parameters, content=archive).json()["results"]
    return Outcomes.of(samples.labels.tolist(), [SimpleNamespace(**reading) for reading in readings], field)


@pytest.mark.parametrize(
    ("method", "charset", "name", "least"),
    [
        ("cnn", "bangla-digits", "cmaterdb-3.1.1", 0.997),
        ("cnn", "bangla-digits", "numtadb", 0.994),
        ("cnn", "devanagari-digits", "cmaterdb-3.2.1", 0.988),
        ("cnn", "telugu-digits", "cmaterdb-3.4.1", 0.992),
        ("cnn", "arabic-digits", "cmaterdb-3.3.1", 0.98),
        ("cnn", "latin-digits", "mnist", 0.995),
        ("cnn", "latin-digits", "cvl", 0.984),
        ("cnn", "bangla-letters", "cmaterdb-3.1.2", 0.97),
        ("cnn", "bangla-letters", "cmaterdb-3.1.2-large", 0.985),
        ("cnn", "bangla-basic", "banglalekha", 0.96),
        ("cnn", "bangla-all", "banglalekha", 0.95),
        ("cnn", "devanagari-all", "dhcd", 0.99),
        ("cnn", "odia-digits", "odia-digit-photos", 0.95),
        ("cnn", "odia-digits", "odia-digit-sheets", 0.95),
        ("cnn", "persian-digits", "hoda", 0.992),
        ("cnn", "kannada-digits", "kannada-sheets", 0.99),
        ("cnn", "gujarati-digits", "gujarati-digits", 0.985),
        ("cnn", "gurmukhi-digits", "gurmukhi-digits", 0.97),
        ("cnn", "odia-vowels", "odia-vowel-photos", 0.95),
        ("hog_zernike_svm", "bangla-digits", "cmaterdb-3.1.1", 0.97),
        ("zone_src", "bangla-digits", "cmaterdb-3.1.1", 0.955),
        ("ehq_tree", "bangla-digits", "cmaterdb-3.1.1", 0.85),
        ("ldp_gdp_ensemble", "bangla-digits", "cmaterdb-3.1.1", 0.97),
        ("tetrolet_scc_nn", "bangla-digits", "cmaterdb-3.1.1", 0.98),
        ("tetrolet_scc_svm", "bangla-digits", "cmaterdb-3.1.1", 0.98),
        ("tetrolet_scc_rf", "bangla-digits", "cmaterdb-3.1.1", 0.972),
        ("gradient_svm", "bangla-digits", "cmaterdb-3.1.1", 0.992),
    ],
)
def test_accuracy_is_what_the_manifest_says(client, reader, held_out, method, charset, name, least):
    score = over_http(client, held_out(name).within(CHARSETS[charset]), method=method, charset=charset).score(name)
    (stated,) = [test for test in reader.store.model(charset, method).manifest.tests if test.data == name]
    # Another processor may round one image the other way.
    assert score.accuracy == pytest.approx(stated.accuracy, abs=max(1.1 / score.samples, 3e-4))
    assert score.accuracy >= least


def test_on_an_unseen_source_accepted_means_right(client, held_out):
    score = over_http(client, held_out("ekush-digit-scans")).score("ekush")
    assert score.accuracy >= 0.98
    assert score.accepted_accuracy >= 0.997
    assert score.rejected <= 0.03
    assert score.calibration_error < 0.02


@pytest.mark.parametrize("method", ["cnn", "hog_zernike_svm"])
def test_non_characters_are_refused(reader, held_out, method):
    shares = accepted_non_characters(reader.store.model(method=method), held_out("cmaterdb-3.1.1").glyphs(), 40, 0)
    assert np.mean(list(shares.values())) <= 0.05
    assert np.mean([share for kind, share in shares.items() if "unseen" in kind]) <= 0.05


def test_a_letter_is_seldom_accepted_as_a_digit(client, held_out):
    assert over_http(client, held_out("cmaterdb-3.1.2")).accepted.mean() < 0.05


def test_composed_bangladeshi_codes(client, reader, held_out):
    sources, directory = (
        [held_out(name).draw(2000, 0).glyphs() for name in ("cmaterdb-3.1.1", "mnist")],
        reader.store.directory("BD"),
    )

    def read(style, existing=True):
        return over_http(
            client,
            compose_codes(directory, sources, style, 500 if existing else 200, 0, existing),
            "/postal-code/batch",
            "code",
        )

    spaced, boxed, touching = map(read, ("spaced", "boxed", "touching"))
    assert spaced.right.mean() >= 0.98
    assert boxed.right.mean() >= 0.98
    assert touching.right.mean() >= 0.96
    together = Outcomes.join([spaced, boxed, touching]).score("composed")
    assert together.accepted_accuracy >= 0.992
    assert together.rejected <= 0.08
    assert read("spaced", existing=False).accepted.mean() < 0.02


@pytest.mark.parametrize(
    ("name", "least"), [("mnist", 0.95), ("cmaterdb-3.1.1", 0.95), ("cmaterdb-3.2.1", 0.93), ("cmaterdb-3.4.1", 0.95)]
)
def test_composed_indian_codes(client, reader, held_out, name, least):
    codes = compose_codes(reader.store.directory("IN"), [held_out(name).glyphs()], "mixed", 400, 0)
    assert over_http(client, codes, "/postal-code/batch", "code", country="IN").right.mean() >= least


@pytest.mark.parametrize(("headline", "most"), [(False, 0.08), (True, 0.15)])
def test_composed_pages(reader, held_out, headline, most):
    letters = held_out("banglalekha").within(CHARSETS["bangla-letters"]).draw(3000, 0).glyphs()
    found = page_errors(reader, letters, headline, 8, 0, reader.store.model("bangla-basic"))
    assert found["all_lines_found"] == 1
    assert found["errors"] <= most
