import cv2
import numpy as np
import pytest
from PIL import Image

from examples.drawing import drawn
from hatlekha import Failure
from hatlekha.errors import InvalidParameter, UnreadableFile
from hatlekha.glyphs.isolation import find_glyph
from hatlekha_training.recipes import RECIPES
from hatlekha_training.synthesis import junk
from tests.support import ROOT, png


def test_every_kind_of_source(reader):
    path, grey = ROOT / "examples/digit.png", drawn("৭")
    for source in (
        path,
        str(path),
        png("৭"),
        grey,
        grey / 255,
        grey > 127,
        np.dstack([grey] * 3),
        Image.fromarray(grey),
    ):
        reading = reader.character(source)
        assert (reading.text, reading.value, reading.accepted) == ("৭", 7, True)


def test_a_letter_has_no_value(reader):
    reading = reader.character(drawn("ক"), charset="bangla-all")
    assert (reading.text, reading.value) == ("ক", None)


def test_top_k_and_min_confidence(reader):
    reading = reader.character(drawn("৭"), top_k=10, min_confidence=1, method="ehq_tree")
    probabilities = [reading.confidence, *(other.confidence for other in reading.alternatives)]
    assert (
        len(probabilities) == 10
        and probabilities == sorted(probabilities, reverse=True)
        and sum(probabilities) <= 1.001
    )
    assert (reading.text, reading.reason) == ("৭", "low_confidence")


def test_a_batch_keeps_its_order_around_bad_items(reader):
    results = reader.characters([png("২"), b"junk", np.zeros((9, 9)), *[png("৪")] * 70, "no such file"])
    assert [one.error.code if isinstance(one, Failure) else one.text for one in results] == [
        "২",
        "not_an_image",
        None,
        *"৪" * 70,
        "unreadable_file",
    ]


@pytest.mark.parametrize("method", RECIPES)
def test_no_method_accepts_a_non_character(reader, method):
    rng = np.random.default_rng(5)
    crossed = cv2.line(cv2.line(drawn("৩"), (10, 10), (90, 90), 0, 4), (90, 10), (10, 90), 0, 4)
    images = [255 - np.pad(draw(rng), 10) for draw in (junk.scribble, junk.zigzag, junk.blot, junk.printed_lines)]
    readings = reader.characters([*images, crossed, drawn("২৭"), drawn("১২০৭"), drawn("ক")], method=method)
    assert [reading.reason for reading in readings] == ["not_a_character"] * 8


@pytest.mark.parametrize(
    "options",
    [{"top_k": 0}, {"min_confidence": 2}, {"min_confidence": float("nan")}, {"method": "x"}, {"charset": "auto"}],
)
def test_bad_parameters(reader, options):
    with pytest.raises(InvalidParameter):
        reader.character(drawn("৭"), **options)


def test_bad_sources(reader, tmp_path):
    with pytest.raises(UnreadableFile):
        reader.character(tmp_path)
    for source in (7, np.zeros(5), np.zeros((0, 3)), np.zeros((4, 4, 9))):
        with pytest.raises(InvalidParameter):
            reader.character(source)


def test_only_an_unsure_glyph_is_the_mean_over_all_normalisers(reader):
    model = reader.store.model()
    network, glyphs = model.network, [find_glyph(drawn(text)) for text in ("৪", "ক")]
    views = [network.logits(normaliser(glyphs)) for normaliser in network.normalisers]
    clear, unsure = model.mask.classify(glyphs)[0]
    assert len(views) == 3 and not np.allclose(views[0], views[1], atol=0.1)
    np.testing.assert_allclose(clear, views[0][0], atol=1e-4)
    np.testing.assert_allclose(unsure, np.mean(views, axis=0)[1], atol=1e-4)


@pytest.mark.parametrize(("seen", "is_doubted"), [("8", False), ("0", False), ("5", True)])
def test_another_scripts_digit_raises_doubt_unless_it_has_the_same_shape(reader, seen, is_doubted):
    view = reader.store.model().mask
    logits = 20.0 * (np.array([view.network.outputs]) == seen)
    assert (view.p_non_character(logits)[0] > 0.5) == is_doubted
