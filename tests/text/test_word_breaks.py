"""Parting a line into words where the networks doubt a space."""

import itertools
import math

import numpy as np
import pytest

from hatlekha.geometry import RotatedBox
from hatlekha.recognition.bangla_tokens import TEXT_TOKENS
from hatlekha.recognition.network import CtcOutput
from hatlekha.recognition.view import View
from hatlekha.text import word_breaks
from hatlekha.text.confidence import margin
from hatlekha.text.word_breaks import words_of
from hatlekha.text.words import SPACE_LABEL, Line


def frames(p_spaces):
    """A letter at every even frame, and between the letters a space with these probabilities."""
    probabilities = np.zeros((2 * len(p_spaces) + 1, len(TEXT_TOKENS)))
    probabilities[::2, TEXT_TOKENS.index("ক")] = 1
    probabilities[1::2, SPACE_LABEL], probabilities[1::2, 0] = p_spaces, np.subtract(1, p_spaces)
    return probabilities


def line(*p_spaces_by_network):
    ensemble = list(map(frames, p_spaces_by_network))
    count = len(ensemble[0])
    output = CtcOutput(TEXT_TOKENS, ensemble[0], np.arange(count), np.zeros((count, 4)), 0, 0)
    return Line(View(np.zeros((1, count), np.uint8), RotatedBox(0, 0, count, 1, 0), output), ensemble)


def spans(words):
    return [(word.start, word.stop) for word, _ in words]


def test_a_sure_space_or_its_sure_absence_needs_no_reading():
    words = words_of(line([0.001, 0.999, 0.001]), score=None)
    assert spans(words) == [(0, 3), (3, 7)] and [p_whole for _, p_whole in words] == [1, 1]


@pytest.mark.parametrize(("whole", "expected"), [(0, [(0, 3)]), (-20, [(0, 1), (1, 3)])])
def test_the_readings_settle_a_doubtful_space(whole, expected):
    assert spans(words_of(line([0.5]), lambda word: whole if word.stop - word.start == 3 else -4)) == expected


def test_a_space_that_two_networks_dispute_is_doubtful():
    [(_, p_whole), _] = words_of(line([0.999], [0.001]), lambda _: 0)
    assert 0.5 < p_whole < 0.95


def test_a_words_probability_is_the_sum_over_the_partings_that_hold_it():
    p_spaces, scores = [0.3, 0.6, 0.8], np.random.default_rng(0).normal(-3, 1, (8, 8))
    gains = {
        2 * gap + 1: word_breaks._SPACE_WEIGHT * math.log(p / (1 - p)) + word_breaks._SPACE_BONUS
        for gap, p in enumerate(p_spaces)
    }
    partings = {}
    for cuts in itertools.chain.from_iterable(itertools.combinations(gains, count) for count in range(4)):
        parts = tuple(itertools.pairwise((0, *cuts, 7)))
        partings[parts] = math.exp(sum(scores[part] for part in parts) + sum(gains[cut] for cut in cuts))
    words = words_of(line(p_spaces), lambda word: scores[word.start, word.stop])
    assert tuple(spans(words)) == max(partings, key=partings.get)
    for span, (_, p_whole) in zip(spans(words), words, strict=True):
        holding = sum(weight for parts, weight in partings.items() if span in parts)
        assert p_whole == pytest.approx(holding / sum(partings.values()), rel=1e-4)


def test_a_long_run_of_doubtful_spaces_is_covered_with_few_readings():
    read = []
    words = spans(words_of(line(np.random.default_rng(0).uniform(0.2, 0.8, 200)), lambda word: read.append(word) or -2))
    assert [start for start, _ in words] == [0, *(stop for _, stop in words[:-1])] and words[-1][1] == 401
    assert len(read) < 3 * 200


def test_a_word_that_may_be_part_of_another_has_a_small_margin():
    assert margin([0, -20]) > 8 and margin([0, -20], p_covered=0.5) == pytest.approx(0, abs=1e-6)
