"""Pages with more on them than one column."""

import numpy as np
import pytest

from examples.text import written

LEFT = ["আমার সোনার বাংলা", "আমি তোমায় ভালোবাসি", "চিরদিন তোমার আকাশ", "তোমার বাতাস আমার"]
RIGHT = ["আজ সকালে তোমার", "চিঠি হাতে পেলাম", "সবাই ভালো আছে", "কাল বাড়ি যাব"]
HEADING = "আমাদের দেশের মানুষের জীবন নিয়ে কিছু কথা"


def page_of(*placed):
    """Each image at its left and top."""
    height, width = max(y + len(part) for part, _, y in placed), max(x + part.shape[1] for part, x, _ in placed)
    page = np.full((height, width), 245, np.uint8)
    for part, x, y in placed:
        page[y : y + len(part), x : x + part.shape[1]] = part
    return page


def first_words(reading):
    return [line.words[0].text for line in reading.lines]


def beginnings(*lines):
    return [line.split()[0] for line in lines]


@pytest.mark.parametrize("turns", [0, 1, 2])
def test_two_columns_are_read_one_after_the_other(reader, turns):
    left = written(*LEFT)
    page = page_of((left, 30, 30), (written(*RIGHT), left.shape[1] + 90, 30))
    assert first_words(reader.text(np.rot90(np.pad(page, 30, "edge"), turns))) == beginnings(*LEFT, *RIGHT)


def test_a_heading_across_the_columns_comes_first(reader):
    left = written(*LEFT, *RIGHT)
    page = page_of((written(HEADING), 60, 20), (left, 30, 130), (written(*RIGHT, *LEFT), left.shape[1] + 90, 130))
    assert first_words(reader.text(page)) == beginnings(HEADING, *LEFT, *RIGHT, *RIGHT, *LEFT)


def test_the_rows_of_a_table_stay_together(reader):
    page = page_of((written("নাম", "জেলা", "থানা", "পেশা"), 30, 30), (written(*RIGHT), 330, 30))
    assert [len(line.words) for line in reader.text(page).lines] == [4] * 4


def test_the_edge_of_a_facing_page_is_left_out(reader):
    page = page_of((written(*["বাংলাদেশ সরকার"] * 4)[:, -150:], 0, 50), (written(*LEFT), 260, 30))
    assert first_words(reader.text(page)) == beginnings(*LEFT)


def test_a_sideways_note_is_left_out_and_reported(reader):
    page = page_of((np.rot90(written("সবাই ভালো আছে")), 10, 20), (written(*LEFT), 130, 30))
    reading = reader.text(page)
    assert (first_words(reading), reading.reason) == (beginnings(*LEFT), "unread_writing")
