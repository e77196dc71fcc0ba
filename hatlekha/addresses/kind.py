"""A postal code as a kind of reading."""

from functools import partial
from typing import Annotated

from pydantic import Field

from hatlekha.addresses.reading import read_postal_code, with_box
from hatlekha.addresses.results import PostalReading
from hatlekha.corrections import Correction
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.numbers.by_cutting import or_by_cutting
from hatlekha.numbers.corrections import check_string
from hatlekha.numbers.expectation import Expectation, InDigits
from hatlekha.numbers.kind import NUMBER
from hatlekha.options import Offered
from hatlekha.results import Row, one_line


class PostalOptions(InDigits):
    country: Annotated[str, Offered("of a postal code (default: BD)", "Country")] = Field(
        "BD", description="`BD`, `IN`, or a country whose directory is in the store."
    )


def _prepare(models: Models, options: PostalOptions) -> ReadPicture[PostalReading]:
    directory = models.store.directory(options.country)
    scripts = models.digit_models(options.charset, options.method, directory.charsets)
    asked = Expectation.within(directory), scripts, options.min_confidence
    read = partial(read_postal_code, models.store, directory, *asked)
    return or_by_cutting(read, *asked, finish=partial(with_box, directory=directory))


def _check(models: Models, typed: str, options: PostalOptions) -> Correction:
    directory = models.store.directory(options.country)
    scripts = models.digit_models(options.charset, options.method, directory.charsets)
    return check_string(typed, options.charset, scripts, Expectation.within(directory), directory)


def _place_names(row: Row) -> str:
    """Those of the code, or if it has none, the district that the address names."""
    places = (", ".join(filter(None, (one.name, one.district, one.region))) for one in row["places"])
    return "; ".join(places) or row["district"] or ""


POSTAL_CODE = Kind(
    "postal-code",
    PostalOptions,
    PostalReading,
    _prepare,
    summary="Read a postal code and look it up, from a crop or a whole address in `file`, or from `digits`.",
    batch_summary="Read one postal code from each item, in order.",
    label="a postal code",
    example={
        **NUMBER.example,
        "country": "BD",
        "box": [12, 8, 150, 41],
        "rotation": 0,
        "place_agrees": None,
        "district": None,
        "places": [{"name": "Mohammadpur Housing", "district": "Dhaka", "region": "Dhaka"}],
    },
    cells=lambda row: row | {"place": _place_names(row)},
    describe=lambda row: one_line(row, _place_names(row)),
    check=_check,
)
