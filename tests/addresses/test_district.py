"""The district that an address names."""

import numpy as np
import pytest

from tests.support import latin, png


def address(*lines):
    rows = [np.pad(one := latin(text), ((0, 0), (40, 800 - one.shape[1])), "edge") for text in lines]
    return np.pad(np.vstack(rows), ((60, 60), (0, 0)), "edge")


@pytest.mark.parametrize(
    ("country", "line", "district"),
    [
        ("BD", "khulna", "Khulna"),
        ("BD", "জেলা খুলনা", "Khulna"),
        ("BD", "gazipur, dhaka", "Gazipur"),
        ("BD", "tangall", "Tangail"),
        ("BD", "12 khulna road", None),
        ("BD", "tangail bhola", None),
        ("BD", "rahim uddin", None),
        ("BD", "sadaripur", "Madaripur"),
        ("BD", "mherpur", None),
        ("IN", "north", None),
        ("IN", "gandhi colony, nagar", None),
    ],
)
def test_only_a_clear_name_counts(reader, country, line, district):
    assert reader.store.directory(country).gazetteer.district_in(line) == district


def test_mail_with_no_code_can_be_sorted(reader):
    reading = reader.postal_code(address("Abdul Karim", "Station Road", "Tangail"))
    assert (reading.reason, reading.district) == ("no_code", "Tangail")
    assert reader.postal_code(address("Abdul Karim", "Station Road", "Near the school")).district is None


def test_the_district_is_the_one_that_was_written(reader):
    assert reader.postal_code(address("Abdul Karim", "Station Road", "Tangail 1900")).district == "Tangail"
    assert reader.postal_code(png("১২০৭")).district is None


def test_another_country_s_code_has_too_many_digits_and_no_place(reader):
    reading = reader.postal_code(address("Ram Kumar", "Station Road", "Indore 452001"), country="BD")
    assert (reading.code, reading.reason, reading.places) == ("452001", "wrong_length", [])
