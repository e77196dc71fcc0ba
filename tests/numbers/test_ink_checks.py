"""What only the whole image shows: writing on the back, a ditto mark, and a digit that the edge cuts."""

import cv2
import numpy as np
import pytest

from examples.drawing import drawn
from tests.support import latin


def test_writing_on_the_back_is_left_out(reader):
    front = np.pad(drawn("২৩৭৮"), ((0, 0), (0, 150)), constant_values=255)
    back = 255 - 0.3 * (255 - cv2.GaussianBlur(drawn("৪০")[:, ::-1], (0, 0), 1.5))
    front[:, -back.shape[1] :] = np.minimum(front[:, -back.shape[1] :], back)
    assert reader.number(front).number == "2378"


def test_two_small_strokes_are_not_accepted_as_eleven(reader):
    field = np.full((160, 300), 240, np.uint8)
    for x in (140, 162):
        cv2.line(field, (x + 3, 60), (x, 100), 30, 4, cv2.LINE_AA)
    assert not reader.number(field, charset="latin-digits").accepted
    assert reader.number(latin("11"), charset="latin-digits").accepted


@pytest.mark.parametrize("kept", [8, 14, 22])
def test_a_digit_that_the_edge_cuts_is_not_passed_over(reader, kept):
    whole = drawn("২৩৭০", step=0.9)
    start_of_last = np.flatnonzero((whole < 128).any(axis=0) & (np.arange(whole.shape[1]) > 185))[0]
    reading = reader.number(whole[:, : start_of_last + kept], charset="bangla-digits")
    assert not reading.accepted or reading.number == "2370"
