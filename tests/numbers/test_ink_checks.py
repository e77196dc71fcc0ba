"""What only the whole image shows: writing on the back, a ditto mark, raised paise, and digits that the edge cuts."""

import cv2
import numpy as np
import pytest

from examples.drawing import drawn
from tests.support import latin


def test_writing_on_the_back_is_never_accepted_as_digits(reader):
    front = np.pad(drawn("২৩৭৮"), ((0, 0), (0, 150)), constant_values=255)
    back = 255 - 0.3 * (255 - cv2.GaussianBlur(drawn("৪০")[:, ::-1], (0, 0), 1.5))
    front[:, -back.shape[1] :] = np.minimum(front[:, -back.shape[1] :], back)
    reading = reader.number(front)
    assert reading.number == "2378" or (reading.number.startswith("2378") and not reading.accepted)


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


@pytest.mark.parametrize("edge", ["top", "bottom"])
def test_digits_that_the_edge_runs_through_are_cut_off(reader, edge):
    whole = np.pad(latin("80368"), 30, "edge")
    top, *_, bottom = np.flatnonzero((whole < 128).any(axis=1))
    depth = (bottom - top) // 4
    cut = whole[top + depth :] if edge == "top" else whole[: bottom - depth]
    assert reader.number(cut, charset="latin-digits").reason == "cut_off"
    assert reader.number(whole[top:], charset="latin-digits").accepted


@pytest.mark.parametrize("zoom", [0.5, 0.6, 0.65])
def test_raised_paise_are_never_accepted_as_rupees(reader, zoom):
    field, paise = np.pad(latin("56"), ((0, 0), (0, 70)), "edge"), cv2.resize(latin("75"), None, fx=zoom, fy=zoom)
    (top, _), (rows, columns) = np.argwhere(field < 128)[0], np.nonzero(paise < 128)
    paise = paise[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    left = np.flatnonzero((field < 128).any(axis=0))[-1] + 8
    field[top - 4 :, left:][: len(paise), : paise.shape[1]] = paise
    reading = reader.number(field, charset="latin-digits")
    assert reading.code == "5675" and (reading.number == "56.75" or not reading.accepted)
