"""Masks, bounds on dates, the way up, and other scripts' signs."""

from datetime import date

import numpy as np
import pytest

from examples.drawing import drawn
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.numbers.expectation import Expectation, NumberOptions
from hatlekha_service.cli import main
from hatlekha_training.evaluation.strings import right_numbers
from tests.numbers.test_expectations import read
from tests.support import png


@pytest.mark.parametrize(
    ("written", "expected", "reason", "detail"),
    [
        ("017-1234", {"pattern": "01#####"}, None, None),
        ("0171234", {"pattern": "০১#####"}, None, None),
        ("017123", {"pattern": "01#####"}, "wrong_length", None),
        ("0771234", {"pattern": "01#####"}, "unexpected_value", "pattern 01#####"),
        ("31/2/2024", {"date_order": "dmy"}, "unexpected_value", "not a date in the order dmy"),
        ("1/2/24", {"date_order": "dmy", "min_date": "2024-02-01", "max_date": date(2024, 2, 1)}, None, None),
        ("1/2/2024", {"date_order": "dmy", "min_date": "2024-02-02"}, "unexpected_value", "min_date, 2024-02-02"),
        ("1/2/2024", {"date_order": "dmy", "max_date": "2024-01-31"}, "unexpected_value", "max_date, 2024-01-31"),
        ("12.5", {"decimals": 2}, "unexpected_value", "decimals is 2"),
        ("101", {"max_value": 100}, "unexpected_value", "above max_value, 100."),
        ("3", {"min_value": 3.5}, "unexpected_value", "below min_value, 3.5."),
        ("3/5", {"max_value": 100}, "unexpected_value", "not a plain number"),
    ],
)
def test_the_detail_names_the_broken_rule(written, expected, reason, detail):
    number, found = read(written, **expected)
    said = Expectation.of(NumberOptions.of(**expected)).detail(number, found)
    assert found == reason and (detail in said if detail else said is None)


@pytest.mark.parametrize(
    ("bounds", "day"),
    [
        ({}, "2020-03-05"),
        ({"max_date": "2010-01-01"}, "1920-03-05"),
        ({"min_date": "1800-01-01", "max_date": "1899-12-31"}, "1820-03-05"),
        ({"min_date": "2020-03-06"}, "2120-03-05"),
        ({"min_date": "2021-01-01", "max_date": "2022-01-01"}, "2020-03-05"),
    ],
)
def test_bounds_choose_the_century(bounds, day):
    assert read("5/3/20", date_order="dmy", **bounds)[0].date == day


@pytest.mark.parametrize(
    "options",
    [
        *({"pattern": pattern} for pattern in ("", "01-###", r"\d+", "A##", "#" * 65, 12)),
        {"pattern": "###", "length": 4},
        {"pattern": "###", "cells": 2},
        {"min_date": "2024-01-01"},
        {"date_order": "dmy", "min_date": "12/3/2024"},
        {"date_order": "dmy", "min_date": "2024-02-01", "max_date": "2024-01-01"},
    ],
)
def test_bad_options_are_errors(reader, options):
    with pytest.raises(InvalidParameter):
        reader.number(drawn("১২"), **options)


def test_every_way_in_takes_them(client, tmp_path, capsys):
    found = client.post("/number?pattern=01%23%23&upright=true", content=png("২০২৪")).json()
    assert (found["number"], found["reason"]) == ("2024", "unexpected_value") and "01##" in found["detail"]
    checked = client.get("/check?kind=number&text=5/3/20&date_order=dmy&max_date=2010-01-01").json()
    assert (checked["date"], checked["detail"]) == ("1920-03-05", None)
    assert client.post("/number?date_order=dmy&min_date=soon", content=png("২")).status_code == 422
    (image := tmp_path / "day.png").write_bytes(png("০৭০৩২০"))
    flags = ["--as", "number", "--date-order", "dmy", "--max-date", "2010-01-01", "--upright"]
    assert main(["read", str(image), *flags]) == 0 and "1920-03-07" in capsys.readouterr().out


def test_an_upright_image_is_never_turned(reader):
    upside_down = np.ascontiguousarray(np.rot90(drawn("২৩৭৮২"), 2))
    assert reader.number(upside_down, charset="bangla-digits").number == "23782"
    assert reader.number(upside_down, charset="bangla-digits", upright=True).number != "23782"
    assert reader.number(255 - drawn("২৩৭৮২"), charset="bangla-digits", upright=True).number == "23782"


@pytest.mark.parametrize(
    ("typed", "number"),
    [("۱۲٫۵", "12.5"), ("١٢٫٥٠٠", "12.500"), ("۱٬۲۰۰", "1200"), ("−۱۲", "-12"), ("۱2۳", "123"), ("৬৭=৫০", "67.50")],
)
def test_labels_and_corrections_agree_on_signs(client, typed, number):
    checked = client.get("/check", params={"kind": "number", "text": typed}).json()
    assert (right_numbers(typed), checked["number"], checked["reason"]) == ([number], number, None)


def test_two_scripts_in_one_number_get_a_reason(client):
    assert client.get("/check", params={"kind": "number", "text": "১२"}).json()["reason"] == "ambiguous_script"
    with pytest.raises(InvalidData, match="two scripts"):
        right_numbers("১२")
