"""Tokens to numbers, codes and places. No pixels here."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hatlekha.addresses.digit_runs import as_code, code_runs
from hatlekha.charsets import ascii_digits
from hatlekha.numbers.grammar import Grammar
from hatlekha.recognition.tokens import (
    CROSS,
    CUT,
    EMPTY_CELL,
    FILLER,
    FRACTION,
    LETTER,
    MARK,
    PRINT,
    RAISED,
    RULE,
    STRUCK,
    WORD,
    Token,
)

SPANS = {"W": WORD, "P": PRINT, "S": STRUCK, "F": FRACTION, "_": FILLER}
MARKERS = {"L": LETTER, "?": MARK, "X": CROSS, "E": EMPTY_CELL, "|": RULE, "^": RAISED, "C": CUT}


def tokens(text):
    """Ten high. A digit is 7 wide and a span 30, with 1 between them, and a space adds 7."""
    row, x = [], 0
    for character in text:
        width = 30 if character in SPANS else 6 if character == " " else 7
        if character != " ":
            row.append(Token((SPANS | MARKERS).get(character, character), (x, 0, x + width, 10)))
        x += width + 1
    return row


@pytest.mark.parametrize(
    ("written", "number", "value"),
    [
        ("0042", "0042", 42),
        ("12-07", "1207", 1207),
        ("5554   77", "555477", 555477),
        ("১,৯৫,০০০/-", "195000", 195000),
        ("P 500/=", "500", 500),
        ("46.", "46", 46),
        ("3.40", "3.40", None),
        ("3,40", "3.40", None),
        ("0.125", "0.125", None),
        (".5", "0.5", None),
        ("1.497", "1497", 1497),
        ("1,234.50", "1234.50", None),
        ("1.234.567", "1234567", 1234567),
        ("-4282", "-4282", -4282),
        ("W -4282", "4282", 4282),
        ("P.50", "50", 50),
        ("34/50", "34/50", None),
        ("25/6/20", "25/6/20", None),
        ("25.6.20", "25.6.20", None),
        ("25.06.2020", "25.06.2020", None),
        ("9" * 20, "9" * 20, None),
        ("S 1004", "1004", 1004),
        ("351^00", "351.00", None),
        ("1,351.^50", "1351.50", None),
        ("512|25", "51225", 51225),
        ("11-1-24", "11-1-24", None),
        ("2024-01-11", "2024-01-11", None),
        ("98-76-54", "987654", 987654),
        ("017-123-4567", "0171234567", 171234567),
        ("5:20", "5:20", None),
        ("W: 520", "520", 520),
        ("50%", "50", 50),
        ("+91 98", "9198", 9198),
        ("(420)", "420", 420),
        ("_365_", "365", 365),
        ("X74", "74", 74),
        ("EE7", "7", 7),
        ("1,25,00000/_", "12500000", 12500000),
        ("47   C", "47", 47),
        ("6732=50", "6732.50", None),
        ("1,200=00/-", "1200.00", None),
        ("500=", "500", 500),
        ("500=/", "500", 500),
    ],
)
def test_a_number(written, number, value):
    found = Grammar()(tokens(written))
    assert (found.number, found.value, found.rejection) == (number, value, None)


@pytest.mark.parametrize(("mark", "number"), [(".", "1.497"), (",", "1497")])
def test_the_decimal_mark(mark, number):
    assert Grammar(mark)(tokens("1.497")).number == number


@pytest.mark.parametrize(
    ("written", "rejection"),
    [
        *[(text, "unread_writing") for text in ("2F", "F", "2 1/2", "5 W", "W500", "12W34", "12P34")],
        *[
            (text, "unread_writing")
            for text in (
                "12L",
                "L 123",
                "27+1",
                "12?",
                "1X4",
                "12_34",
                "5%3",
                "21 (49)",
                "91)3",
                "(38",
                "2=5",
                "12=345",
            )
        ],
        *[(text, "cut_off") for text in ("4745C", "C12")],
        *[(text, "struck_out") for text in ("S", "12S", "12 S 34", "S 1")],
    ],
)
def test_what_the_answer_leaves_out(written, rejection):
    assert Grammar()(tokens(written)).rejection == rejection


@given(st.text("012.,-/=:%+() WPSF_L?XE|^C", max_size=12), st.sampled_from([None, ".", ","]))
def test_no_digit_is_lost_or_changed(written, mark):
    found, digits = Grammar(mark)(tokens(written)), ascii_digits(written)
    assert found.code == digits
    assert ascii_digits(found.number) in (digits, f"0{digits}")


@pytest.mark.parametrize(
    ("line", "codes"),
    [
        ("W, 452009.", ["452009"]),
        ("W-276 135 W", ["276135"]),
        ("S 560100", ["560100"]),
        ("W 5, 110006", ["110006"]),
        ("452009 98765 43210", ["452009"]),
        ("452009 W 9876543210", ["452009"]),
        ("74705 59957", []),
        ("9876 543210", []),
        ("987654-3210", []),
        ("91 987654 3210", []),
        ("123/456, W", []),
        ("12.05.24", []),
        ("W 12", []),
    ],
)
def test_the_codes_of_a_line(line, codes):
    row = tokens(line)
    found = [as_code(row[first : last + 1]) for first, last in code_runs(row, [6])]
    assert [one.code for one in found if one.rejection is None] == codes


@pytest.mark.parametrize(
    ("line", "code", "agrees"),
    [
        ("Indore, M.P.", "452009", True),
        ("Jndore", "452009", True),
        ("Madhya Pradesh", "452009", True),
        ("Indore", "452008", True),
        ("Hyderabad", "500081", True),
        ("New Delhi", "110092", True),
        ("Bhopal, Madhya Pradesh", "452009", False),
        ("Kerala", "452009", False),
        ("Agra Road", "452009", None),
        ("Near the old well", "452009", None),
    ],
)
def test_places(reader, line, code, agrees):
    assert reader.store.directory("IN").gazetteer.named_in([line]).agrees(code) is agrees
