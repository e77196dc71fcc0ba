"""English: free, among choices, held to a pattern, in boxes, and beside Bangla."""

import cv2
import numpy as np
import pytest

from examples import survey
from hatlekha import Reader, Template
from hatlekha.errors import InvalidParameter, StoreError
from hatlekha.recognition.latin_tokens import spell_latin
from hatlekha.recognition.letter_trigrams import trigram_score
from hatlekha.store.catalogue import BUNDLED_STORE
from hatlekha_service.cli import main
from hatlekha_training.cli import main as train
from hatlekha_training.fitting.english import write_english_model
from tests.support import ROOT, encoded, latin, zipped

BANGLA_LINE = cv2.imread(str(ROOT / "examples/text.png"), cv2.IMREAD_GRAYSCALE)


def in_boxes(text, cells):
    paper = np.full((90, 56 * cells + 30), 255, np.uint8)
    for place in range(cells):
        cv2.rectangle(paper, (15 + 56 * place, 12), (71 + 56 * place, 78), 40, 2)
    for place, letter in enumerate(text):
        width = cv2.getTextSize(letter, cv2.FONT_HERSHEY_SIMPLEX, 1.7, 2)[0][0]
        cv2.putText(paper, letter, (43 + 56 * place - width // 2, 62), cv2.FONT_HERSHEY_SIMPLEX, 1.7, 0, 2, cv2.LINE_AA)
    return paper


def beside_bangla(text):
    english = cv2.resize(latin(text), None, fx=len(BANGLA_LINE) / 100, fy=len(BANGLA_LINE) / 100)
    return np.hstack([BANGLA_LINE, np.minimum(english, np.median(BANGLA_LINE).astype(np.uint8))])


def test_a_capital_i_among_small_letters_is_an_l(reader):
    reading = reader.text(latin("SI. No."), language="en")
    assert reading.text.startswith("Sl") and reader.text(latin("SI UNIT"), language="en").accepted


def test_letters_follow_each_other_as_in_words_and_digits_freely(reader):
    usual, odd, code = (
        trigram_score(reader.store.english_model().trigrams, spell_latin(text)) for text in ("Navin", "Nvvin", "47110")
    )
    assert usual > odd + 3 and code == 0


@pytest.mark.parametrize("language", ["en", "auto"])
@pytest.mark.parametrize("text", ["RAHIMA KHATUN", "Opening balance", "Flat 12B"])
def test_words_keep_their_case_and_places(reader, language, text):
    image = latin(text)
    reading = reader.text(image, language=language)
    assert (reading.text, reading.accepted, reading.charset) == (text, True, "latin-text")
    first, second = reading.lines[0].words
    assert first.language == second.language == "en"
    assert 0 <= first.box[0] < first.box[0] + first.box[2] <= second.box[0] + 2 < image.shape[1]


def test_the_default_is_still_bangla(reader):
    assert reader.text(latin("RAHIMA")).reason == "not_a_character"
    plain, either = (reader.text(BANGLA_LINE, language=language) for language in ("bn", "auto"))
    assert plain.lines == either.lines and {word.language for word in plain.lines[0].words} == {"bn"}


def test_a_line_may_mix_both(reader):
    reading = reader.text(beside_bangla("Sylhet"), language="auto")
    assert reading.text == f"{reader.text(BANGLA_LINE).text} Sylhet"
    assert [word.language for word in reading.lines[0].words] == ["bn"] * 5 + ["en"]


def test_bangla_is_not_passed_over_as_english(reader):
    assert reader.text(beside_bangla("Sylhet"), language="en").reason == "unread_writing"
    assert reader.text(BANGLA_LINE, language="en").reason in ("not_a_character", "unread_writing")


def test_lines_of_a_page_in_any_turn(reader):
    lines = ["Received with thanks", "from the head teacher", "of Rampur school"]
    page = np.vstack([np.pad(one := latin(text), ((0, 0), (0, 800 - one.shape[1])), "edge") for text in lines])
    for turns in (0, 2):
        reading = reader.text(np.ascontiguousarray(np.rot90(page, turns)), language="en")
        assert (reading.text.split("\n"), reading.rotation) == (lines, 90 * turns)
    assert reader.text(np.ascontiguousarray(np.rot90(latin("Received"), 2)), language="en").text == "Received"


def test_a_struck_out_word_is_not_accepted(reader):
    image = latin("KARIM")
    for row in (50, 58, 64):
        cv2.line(image, (8, row), (image.shape[1] - 8, 118 - row), 0, 3)
    assert not reader.text(image, language="en").accepted


@pytest.mark.parametrize(
    ("image", "options"), [(np.full((60, 300), 255, np.uint8), {}), (in_boxes("", 6), {"cells": 6})]
)
def test_an_empty_field_is_blank(reader, image, options):
    assert reader.text(image, language="en", **options).reason == "blank"


def test_latin_choices_need_no_language(reader):
    choices = ["Dhaka", "Khulna", "Cox's Bazar", "Sylhet"]
    reading = reader.text(latin("COXS BAZAR"), choices=choices)
    assert (reading.text, reading.accepted) == ("Cox's Bazar", True)
    assert reader.text(latin("Rangpur"), choices=choices).reason == "no_match"
    assert not reader.text(BANGLA_LINE, choices=choices).accepted
    assert not reader.text(latin("AB+"), choices=["AB+", "AB-", "O+"]).accepted


def test_choices_in_both_scripts(reader):
    choices = ["Sylhet", sentence := reader.text(BANGLA_LINE).text, "ঢাকা"]
    assert [reader.text(image, choices=choices).text for image in (latin("Sylhet"), BANGLA_LINE)] == [
        "Sylhet",
        sentence,
    ]


@pytest.mark.parametrize(
    ("written", "text", "reason"),
    [
        ("KO 4501", "KO-4501", None),
        ("K0-45O1", "KO-4501", None),
        ("KH-450", "KH-450", "wrong_length"),
        ("KH-4W71", "KH-4W71", "unexpected_value"),
    ],
)
def test_a_pattern(reader, written, text, reason):
    reading = reader.text(latin(written), pattern="AA-####")
    assert reading.text == text and reading.reason in ({reason} if reason else {None, "low_confidence"})
    assert ("AA-####" in reading.detail) if reason == "unexpected_value" else reading.detail is None


def test_letters_in_boxes(reader):
    reading = reader.text(in_boxes("NILIMA DAS", 13), cells=13)
    assert (reading.text, reading.accepted) == ("NILIMA DAS", True)
    assert reader.text(latin("NILIMA"), cells=4).reason == "wrong_length"


@pytest.mark.parametrize(
    "options",
    [
        {"language": "fr"},
        {"pattern": "BD-###"},
        {"pattern": "--"},
        {"pattern": "AA", "choices": ["AB"]},
        {"language": "en", "choices": ["ঢাকা"]},
        {"choices": ["ঢাকা Dhaka"]},
        {"cells": 0},
    ],
)
def test_bad_options_are_errors(reader, options):
    with pytest.raises(InvalidParameter):
        reader.text(latin("AB"), **options)


@pytest.mark.parametrize(
    ("asked", "text", "reason"),
    [
        ({"text": "Rahima", "language": "en"}, "Rahima", None),
        ({"text": "Rahima"}, "Rahima", "not_a_character"),
        ({"text": "Rahima বেগম", "language": "auto"}, "Rahima বেগম", None),
        ({"text": "coxs bazar", "choices": ["Dhaka", "Cox's Bazar"]}, "Cox's Bazar", None),
        ({"text": "Bhola", "choices": ["Dhaka", "Cox's Bazar"]}, "Bhola", "no_match"),
        ({"text": "KO 4501", "pattern": "AA-####"}, "KO-4501", None),
        ({"text": "KO 45O1", "pattern": "AA-####"}, "KO 45O1", "unexpected_value"),
    ],
)
def test_corrections_keep_the_same_rules(client, asked, text, reason):
    checked = client.get("/check", params={"kind": "text", **asked}).json()
    assert (checked["text"], checked["reason"]) == (text, reason)


def test_the_route_and_the_commands(client, tmp_path, capsys):
    image = encoded(latin("Khulna"))
    assert client.post("/text?language=en", content=image).json()["text"] == "Khulna"
    assert 'lang="en"' in client.post("/text?language=en", content=image, headers={"Accept": "text/vnd.hocr+html"}).text
    (data := tmp_path / "names.zip").write_bytes(zipped({"1.png": image, "labels.csv": "file,text\n1.png,KHULNA\n"}))
    assert main(["read", str(data), "--as", "text", "--language", "en"]) in (0, 1)
    assert train(["evaluate", "--as", "text", "--language", "en", "--data", str(data), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "\tKhulna\t" in printed and "0.00% character errors" in printed


def test_a_form_s_text_field(reader):
    template = survey.template()
    field = {"name": "head", "kind": "text", "box": [760, 128, 300, 58], "language": "en"}
    page = cv2.putText(survey.blank(), "AMINA BIBI", (780, 170), cv2.FONT_HERSHEY_SIMPLEX, 1.3, 20, 2, cv2.LINE_AA)
    answer = reader.form(page, template | {"fields": [field]}).fields["head"]
    assert (answer.answer, answer.accepted) == ("AMINA BIBI", True)
    del field["language"]
    assert "cells" not in Template.load(template | {"fields": [field]}).spec.json_without_references()


def test_a_store_s_own_model_and_an_older_store(reader, tmp_path):
    assert Reader(ROOT / "tests/store/format_3").text(latin("Khulna"), language="en").text == "Khulna"
    write_english_model(tmp_path, bundled := reader.store.english_model())
    (tmp_path / "english" / bundled.manifest.head).write_bytes(b"damaged")
    with pytest.raises(StoreError, match="english cannot be used"):
        Reader(tmp_path).text(latin("Khulna"), language="en")
    assert Reader(tmp_path).text(BANGLA_LINE).text == Reader(BUNDLED_STORE).text(BANGLA_LINE).text
