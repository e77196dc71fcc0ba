"""The scene generator, and fitting the line network."""

import json
from functools import partial

import cv2
import numpy as np
import pytest
import torch

from examples.drawing import drawn
from hatlekha.charsets import CHARSETS
from hatlekha.recognition.network import EXTRA_OUTPUTS, LineNetwork
from hatlekha.recognition.tokens import DIGIT_TOKENS, MARKERS, SIGNS, SPANS
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation import troubles
from hatlekha_training.evaluation.envelopes import ENVELOPE, NO_CODE, compose_envelopes
from hatlekha_training.evaluation.strings import outcomes_of, read_strings
from hatlekha_training.evaluation.troubles import EXPECTED, TROUBLES, draw_trouble
from hatlekha_training.fitting.lines import files_of
from hatlekha_training.neural import training
from hatlekha_training.neural.exchange import export, members_of
from hatlekha_training.neural.line_network import fit_lines, new_line_stack, quantise_line_networks
from hatlekha_training.scenes.field import draw_field
from hatlekha_training.scenes.numbers import written_parts
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.scenes.real import Label, cropped, draw_real, located
from hatlekha_training.scenes.shapes import LATIN_DIGITS
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import SIZE, Writing

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def digits():
    pen, labels = Pen(np.random.default_rng(0), 4, carelessness=0.02), CHARSETS["latin-digits"] * 3
    return Samples.of([pen.shape(LATIN_DIGITS[label][0], label).ink for label in labels], labels, "drawn")


@pytest.fixture(scope="module")
def sources(digits):
    return Sources(digits)


def test_scenes_are_seeded_varied_and_know_their_tokens(digits):
    sources, rng, again = Sources(digits), np.random.default_rng(0), np.random.default_rng(0)
    scenes = [draw_field(sources, rng) for _ in range(900)]
    assert np.array_equal(scenes[0].grey, draw_field(Sources(digits), again).grey)
    assert len({scene.grey.tobytes() for scene in scenes}) == 900
    assert {token.text for scene in scenes for token in scene.tokens} == {*"0123456789", *SIGNS, *SPANS, *MARKERS}
    for scene in scenes:
        for left, top, right, bottom in [] if scene.is_turned else [token.edges for token in scene.tokens]:
            assert 0 <= (left + right) / 2 <= scene.grey.shape[1] and -2 <= (top + bottom) / 2 <= len(scene.grey) + 2


@pytest.mark.parametrize(("charset", "mark", "is_dot"), [("latin-digits", ".", False), ("arabic-digits", ",", True)])
def test_a_zero_is_a_dot_only_where_the_script_has_one(charset, mark, is_dot):
    def writer(digit, size):
        return Writing.of(np.full((round(size), round(size)), 255, np.uint8), CHARSETS[charset][digit])

    numbers = [written_parts("10.5", charset, writer, Pen(np.random.default_rng(seed), 3)) for seed in range(30)]
    assert {sign.tokens[0].text for _, _, sign, _ in numbers} == {mark}
    assert (np.median([zero.height for _, zero, _, _ in numbers]) < SIZE / 2) == is_dot


def test_a_fit_resumes_from_its_checkpoint(sources, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_STEPS_BETWEEN_SAVES", 2)
    checkpoint, write = training.Checkpoint(tmp_path / "fit.pt"), training.Checkpoint.write
    saved = []

    def write_and_stop_once(self, **state):
        write(self, **state)
        saved.append(state["step"])
        if len(saved) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(training.Checkpoint, "write", write_and_stop_once)
    fit = partial(fit_lines, draw=partial(draw_field, sources), steps=4, seed=0, checkpoint=checkpoint)
    with pytest.raises(KeyboardInterrupt):
        fit(new_line_stack(0))
    model = fit(first := new_line_stack(1))
    assert saved == [2, 4] and LineNetwork(model).names == DIGIT_TOKENS
    fit(second := new_line_stack(2))
    assert saved == [2, 4] and torch.equal(first.head.matrix, second.head.matrix)


def test_a_real_string_is_found_and_drawn_anew(reader):
    cell = np.pad(cv2.resize(drawn("২৩"), None, fx=0.5, fy=0.5), ((90, 120), (30, 30)), constant_values=255)
    found = located(cell, Label.of_digits("২৩"), reader.store.model().line_network)
    assert (found.box.x, found.box.y) == pytest.approx((71, 115), abs=5)
    rng = np.random.default_rng(0)
    scenes = [draw_real([found, cropped(drawn("২৩"), Label.with_signs("২৩"))], rng) for _ in range(40)]
    assert len({scene.grey.tobytes() for scene in scenes}) > 35


OFTEN_LEFT_TO_A_PERSON = ("amount closed by an equals sign", "rule beside")


@pytest.mark.parametrize("kind", [kind for kind in TROUBLES if "Arabic" not in kind])
def test_no_trouble_is_wrong_and_accepted(reader, digits, kind, monkeypatch):
    # The same images on every machine: matplotlib brings this font.
    monkeypatch.setattr(
        troubles, "installed_fonts", lambda: [f for f in installed_fonts() if f.path.name == "DejaVuSans.ttf"]
    )
    outcomes = read_strings(
        reader, draw_trouble(kind, digits, 4, 0), None, "latin-digits", None, **EXPECTED.get(kind, {})
    )
    assert not (outcomes.accepted & ~outcomes.right).any()
    assert outcomes.right.mean() >= 0.75 or kind in OFTEN_LEFT_TO_A_PERSON


def test_composed_envelopes(reader, digits):
    for style in (ENVELOPE, NO_CODE):
        samples = compose_envelopes(reader.store.directory("IN"), digits, None, style, 4, 0)
        assert read_strings(reader, samples, "IN", "auto", None).right.mean() >= 0.75


def test_signs_count_and_a_refusal_is_right_only_where_allowed(reader):
    reading, blank = reader.number(drawn("৩.৪০")), reader.number(drawn(" "))
    outcomes = outcomes_of(["3.40", "340", "refuse", "1/2 or refuse", "7"], [reading] * 3 + [blank] * 2, "number")
    assert outcomes.right.tolist() == [True, False, False, True, False]


def test_a_network_in_integers_reads_as_its_floats_do_and_keeps_them(reader, sources):
    model = reader.store.model()
    outputs = [*DIGIT_TOKENS, *EXTRA_OUTPUTS]
    floats = members_of(files_of(reader.store, model)[model.manifest.lines.network], outputs)[-1]
    exported = export(floats, {"outputs": json.dumps(outputs)}, np.ones((1, 1, 40, 16), np.float32))
    rounded = quantise_line_networks(partial(draw_field, sources), exported, exported)
    first, second = (LineNetwork(one)(drawn("২০৪৮৩")).probabilities for one in (exported, rounded))
    assert 0 < np.abs(first - second).max() < 0.15
    assert torch.equal(members_of(rounded)[1].trunk[3].matrix, floats.trunk[3].matrix)
