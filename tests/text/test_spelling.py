"""Bangla to tokens and back, and the sums that the search rests on."""

import itertools
import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hatlekha.recognition.bangla_tokens import TEXT_TOKENS, spell, to_text
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods
from hatlekha.recognition.lexicon import Lexicon, lexicon_arrays
from hatlekha.text.decoder import WordDecoder


@pytest.mark.parametrize(
    "text",
    [
        "কোর্ট",
        "কৌতুক",
        "স্ত্রীর",
        "রাষ্ট্রে",
        "দুর্নীতি",
        "চাঁদপুর",
        "বাড়িয়ে",
        "অ্যাপ",
        "র\u200d্যাব",
        "সূর্য",
        "ভর্ৎসনা",
        "দুঃখ",
        "হঠাৎ, ১২০৭।",
    ],
)
def test_there_and_back(text):
    assert to_text(spell(text)) == unicodedata.normalize("NFC", text)


def test_signs_come_in_the_order_of_the_pen():
    assert spell("ক্ষেত্রকো") == ["ে", "ক", "্ষ", "ত", "্র", "ে", "ক", "া"]
    assert spell("কাঁ") == spell("কঁা") and spell("Dhaka") is None


@given(st.lists(st.sampled_from(TEXT_TOKENS), max_size=12))
def test_any_tokens_give_well_formed_text(tokens):
    text = to_text(tokens)
    assert unicodedata.is_normalized("NFC", text) and "<" not in text
    assert not re.search("(^|[^ক-হ়])[া-ৌ]|(^|[^অ-হ়\u200d])্", text)


def test_the_forward_sum_is_the_sum_over_all_paths():
    probabilities, totals = np.random.default_rng(0).dirichlet(np.ones(3), 5), {}
    for path in itertools.product(range(3), repeat=5):
        row = tuple(output for output, _ in itertools.groupby(path) if output)
        totals[row] = totals.get(row, 0) + probabilities[range(5), path].prod()
    assert np.exp(ctc_log_likelihoods(probabilities, [*totals, (1,) * 20])) == pytest.approx([*totals.values(), 0])


@pytest.mark.parametrize(("probability", "text"), [(0.6, "কলম"), (0.9999, "কলস")])
def test_the_list_settles_a_doubt_but_not_a_certainty(probability, text):
    probabilities = np.zeros((3, len(TEXT_TOKENS)))
    for position, token, share in ((0, "ক", 1), (1, "ল", 1), (2, "স", probability), (2, "ম", 1 - probability)):
        probabilities[position, TEXT_TOKENS.index(token)] = share
    search = WordDecoder(Lexicon(lexicon_arrays({"কলম": 0.5, "সকল": 0.5})), weight=0.5, bonus=0)
    best = search.hypotheses(search.candidates([probabilities]), [[probabilities]])[0]
    assert (best.text, best.is_listed) == (text, text == "কলম")
