"""A number as a kind of reading."""

from functools import partial

from hatlekha.corrections import Correction
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.numbers.by_cutting import or_by_cutting
from hatlekha.numbers.corrections import check_string
from hatlekha.numbers.expectation import Expectation, NumberOptions
from hatlekha.numbers.reading import read_number
from hatlekha.numbers.results import NumberReading
from hatlekha.results import ORIGIN, SURE, Amount, one_line
from hatlekha.sheets import number_type, one_sheet


def _prepare(models: Models, options: NumberOptions) -> ReadPicture[NumberReading]:
    asked = Expectation.of(options), models.digit_models(options.charset, options.method), options.min_confidence
    return or_by_cutting(partial(read_number, *asked), *asked)


def _check(models: Models, typed: str, options: NumberOptions) -> Correction:
    scripts = models.digit_models(options.charset, options.method)
    return check_string(typed, options.charset, scripts, Expectation.of(options), None)


NUMBER = Kind(
    "number",
    NumberOptions,
    NumberReading,
    _prepare,
    summary="Read a number, with its minus, decimal point or slashes.",
    batch_summary="Read one string of digits from each item, in order.",
    label="a number",
    example={
        "text": "১২০৭",
        "value": 1207,
        **SURE,
        **ORIGIN,
        "alternatives": [{"text": "১২০৯", "code": "1209", "number": "1209", "confidence": 0.004}],
        **dict.fromkeys(("code", "number"), "1207"),
        "digits": [
            {"text": one, "confidence": 0.998, "box": [12 + 40 * at, 8, 30, 41]} for at, one in enumerate("১২০৭")
        ],
    },
    cells=lambda row: row | {"number": Amount(row["number"] or "")},
    sheets=lambda models, options: one_sheet(number_type(vars(options))),
    describe=lambda row: one_line(row, row["date"] or row["number"] or ""),
    check=_check,
)
