"""Bangla text by writers that nothing was fitted on."""

import pytest

from hatlekha_training.evaluation.text import Errors, choice_outcomes, load_texts, read_texts, word_outcomes
from tests.support import DATA

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not here")]


def test_words(reader):
    words = load_texts(DATA / "banglawriting-words")
    labels, readings = words.labels.tolist(), read_texts(reader, words)
    assert Errors.of(labels, [one.text for one in readings]).character_rate <= 0.062
    score = word_outcomes(labels, readings).score("words")
    assert score.accepted_accuracy >= 0.955 and score.rejected <= 0.48


def test_pages_are_read_and_hold_no_postal_code(reader):
    pages = load_texts(DATA / "banglawriting-pages")
    assert Errors.of(pages.labels.tolist(), [one.text for one in read_texts(reader, pages)]).character_rate <= 0.075
    assert not any(reader.postal_code(page).accepted for page in pages.images)


def test_choices(reader):
    among, absent = choice_outcomes(reader, load_texts(DATA / "banglawriting-words")[::4], 100, 0)
    assert among.right.mean() >= 0.98 and absent.accepted.mean() < 0.05
