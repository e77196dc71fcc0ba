"""What a caller may say about a field, in the grammar and through every way in."""

from datetime import date

import pytest

from examples.drawing import drawn
from hatlekha import Reader
from hatlekha.errors import InvalidParameter
from hatlekha.numbers.expectation import Expectation, NumberOptions
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.hypotheses import Hypothesis, NBest
from hatlekha_service.cli import main
from tests.numbers.test_grammar import tokens
from tests.support import encoded, png, serving


def read(written, **expected):
    expectation = Expectation.of(NumberOptions.of(**expected))
    number = expectation.grammar(tokens(written))
    return number, number.rejection or expectation.rejection(number)


@pytest.mark.parametrize(
    ("written", "expected", "number", "reason"),
    [
        ("512|25", {"decimals": 2}, "512.25", None),
        ("512^25", {"decimals": 2}, "512.25", None),
        ("1.497", {"decimals": 3}, "1.497", None),
        ("1.497", {"decimals": 0}, "1497", None),
        ("51225", {"decimals": 2}, "51225", "unexpected_value"),
        ("5|1|2|25", {"decimals": 2}, "51225", "unexpected_value"),
        ("51|225", {"decimals": 2}, "51225", "unexpected_value"),
        ("14.5", {"decimals": 0}, "14.5", "unexpected_value"),
        ("0.1", {"min_value": 0.1, "max_value": 0.1}, "0.1", None),
        ("-3", {"min_value": 0}, "-3", "unexpected_value"),
        ("101", {"max_value": 100}, "101", "unexpected_value"),
        ("3/5", {"max_value": 100}, "3/5", "unexpected_value"),
        ("X74", {"cells": 3}, "74", None),
        ("7EE", {"cells": 3}, "7", None),
        ("74", {"cells": 3}, "74", "unread_writing"),
        ("7E4", {"cells": 3}, "74", "unread_writing"),
        ("1274", {"cells": 3}, "1274", "wrong_length"),
    ],
)
def test_an_expectation(written, expected, number, reason):
    found, rejection = read(written, **expected)
    assert (found.number, rejection) == (number, reason)


@pytest.mark.parametrize(
    ("written", "order", "iso"),
    [
        ("28092015", "dmy", "2015-09-28"),
        ("20150928", "ymd", "2015-09-28"),
        ("092815", "mdy", "2015-09-28"),
        ("5/6/20", "dmy", "2020-06-05"),
        ("5,6.20", "mdy", "2020-05-06"),
        ("29-2-24", "dmy", "2024-02-29"),
        ("2809/2015", "dmy", "2015-09-28"),
        ("1 1 2012", "mdy", "2012-01-01"),
        ("2015/1/2", "ymd", "2015-01-02"),
        ("29-2-23", "dmy", None),
        ("31.04.2020", "dmy", None),
        ("280/92015", "dmy", None),
        ("1612020", "dmy", None),
    ],
)
def test_a_date(written, order, iso):
    found, rejection = read(written, date_order=order)
    assert (found.date, rejection) == (iso, None if iso else "unexpected_value")


def test_a_two_digit_year_lies_at_most_ten_years_ahead():
    last = date.today().year + 10
    years = [read(f"1/1/{year % 100:02}", date_order="dmy")[0].date[:4] for year in (last, last + 1)]
    assert years == [str(last), str(last - 99)]


@pytest.mark.parametrize(("probability", "winner"), [(0.7, "14.5"), (0.97, "145")])
def test_an_expectation_settles_a_doubt_but_not_a_certainty(probability, winner):
    shares = {"145": probability, "14.5": 1 - probability}
    nbest = NBest([Hypothesis(Number(text, "145"), share, "", [], None) for text, share in shares.items()], 1)
    assert nbest.with_prior(Expectation.of(NumberOptions(max_value=20)).prior).best.number.number == winner


@pytest.mark.parametrize(
    "options",
    [
        {"decimals": -1},
        {"decimals": 1.5},
        {"cells": 0},
        {"min_value": float("nan")},
        {"max_value": "9"},
        {"min_value": 2, "max_value": 1},
        {"date_order": "ydm"},
        {"date_order": "dmy", "decimals": 0},
        {"length": 4, "cells": 3},
        {"charset": "latin-digits,bangla-letters"},
        {"charset": [3]},
        {"charset": ""},
    ],
    ids=str,
)
def test_a_bad_expectation(reader, options):
    with pytest.raises(InvalidParameter):
        reader.number(drawn("২৩"), **options)


def test_a_date_reaches_every_way_in(client, tmp_path, capsys):
    image = png("২৩/১২/২৪")
    assert client.post("/number?date_order=dmy", content=image).json()["date"] == "2024-12-23"
    assert client.post("/number?date_order=mdy", content=image).json()["reason"] == "unexpected_value"
    table = client.post("/number/batch?date_order=ymd", content=image, headers={"Accept": "text/csv"}).text.split()
    assert table[1].endswith(',"23/12/24","2023-12-24"')
    (tmp_path / "a.png").write_bytes(image)
    assert main(["read", str(tmp_path / "a.png"), "--as", "number", "--date-order", "dmy"]) == 0
    assert capsys.readouterr().out.endswith("\t2024-12-23\n")


@pytest.mark.parametrize(
    ("text", "expected", "answer"),
    [
        ("23-12-24", {"date_order": "dmy"}, {"number": "23-12-24", "date": "2024-12-23", "reason": None}),
        ("14.5", {"decimals": 0}, {"number": "14.5", "reason": "unexpected_value"}),
        ("74", {"cells": 3}, {"number": "74", "reason": None}),
        ("1500", {}, {"text": "1500", "reason": None}),
        ("1500", {"charset": "bangla-digits"}, {"text": "১৫০০", "reason": None}),
        ("27+1", {}, {"reason": "not_a_character"}),
    ],
)
def test_a_correction_is_held_to_the_same(client, text, expected, answer):
    checked = client.get("/check", params={"kind": "number", "text": text, **expected}).json()
    assert {name: checked[name] for name in answer} == answer


def test_look_alikes_are_ambiguous_until_the_script_is_named(reader):
    image = drawn("৪৭০৪")
    reading = reader.number(image, min_confidence=0)
    assert (reading.reason, {reading.number, reading.alternatives[0].number}) == ("ambiguous_script", {"8908", "4704"})
    for charset in ("bangla-digits", ["bangla-digits", "telugu-digits"], "telugu-digits, bangla-digits"):
        assert reader.number(image, charset=charset).accepted
    assert Reader(scripts=["bangla-digits"]).number(image).accepted


def test_the_service_takes_a_list_and_says_what_auto_stands_for():
    image = encoded(drawn("৪৭০৪"))
    with serving("--scripts", "bangla-digits,telugu-digits") as server:
        queries = ("", "charset=bangla-digits,latin-digits", "charset=bangla-digits&charset=latin-digits")
        reasons = [server.client.post(f"/number?{query}", content=image).json()["reason"] for query in queries]
    assert reasons == [None, "ambiguous_script", "ambiguous_script"]


@pytest.mark.parametrize("scripts", ["auto", "bangla-letters", "latin"])
def test_wrong_scripts_stop_the_start(scripts, capsys):
    assert main(["serve", "--port", "0", "--scripts", scripts]) == 2
    assert "hatlekha: " in capsys.readouterr().err
