"""Scripts that are read only when they are named, and marks that are no character in any."""

import numpy as np
import pytest

from examples.drawing import drawn
from hatlekha import Reader
from hatlekha.charsets import AUTO_CHARSETS, ascii_digits
from hatlekha_training.synthesis.marks import MARKS
from hatlekha_training.synthesis.scanning import on_paper
from tests.support import ROOT

WRITTEN = {"persian": "۲۶۹", "kannada": "೧೨೭", "gujarati": "૨૫૮", "gurmukhi": "੩੫੮"}


@pytest.mark.parametrize(("script", "text"), WRITTEN.items())
def test_a_script_is_read_when_it_is_named(reader, script, text):
    charset, example = f"{script}-digits", ROOT / f"examples/{script}.png"
    assert "".join(reader.character(drawn(digit), charset=charset).text for digit in text) == text
    assert reader.number(example, charset=charset).text == text
    assert Reader(scripts=[charset]).number(example).text == text
    assert reader.number(example).charset in AUTO_CHARSETS
    assert reader.postal_code(drawn(text * 2), country="IN", charset=charset).code == ascii_digits(text * 2)


def test_a_digit_that_another_script_shares_is_not_refused(reader):
    assert reader.character(drawn("৭", size=130, pen=25)).accepted


@pytest.mark.parametrize("charset", ["bangla-digits", "latin-digits", "arabic-digits", "bangla-all", "devanagari-all"])
@pytest.mark.parametrize("mark", MARKS, ids=lambda mark: mark.__name__)
def test_a_mark_is_not_accepted_as_a_character(reader, charset, mark):
    rng = np.random.default_rng(7)
    images = [on_paper(np.pad(mark(rng), 14), rng) for _ in range(20)]
    assert not any(reading.accepted for reading in reader.characters(images, charset=charset))
