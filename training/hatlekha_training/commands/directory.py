"""Build a country's postal directory."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hatlekha.charsets import DIGIT_CHARSETS
from hatlekha.errors import InvalidParameter
from hatlekha.store.directory import POSTAL_FOLDER, SUFFIX
from hatlekha_training.commands.options import add_encoding, add_store_to_write, positive
from hatlekha_training.directories import BUNDLED, build_directory, read_rows
from hatlekha_training.fitting.writing import all_or_nothing, put


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", help="a GeoNames file, or a CSV with code and name; none for BD and IN"
    )
    parser.add_argument("--country", required=True, type=str.upper, help="two letters, such as NP")
    parser.add_argument(
        "--charsets", nargs="+", choices=DIGIT_CHARSETS, help="the scripts that its codes are written in"
    )
    parser.add_argument("--length", type=positive, help="digits in a code; puts back leading zeros")
    parser.add_argument("--credit", help="whose data this is")
    add_store_to_write(parser)
    add_encoding(parser)


def run(arguments: Namespace) -> None:
    country = arguments.country
    if not re.fullmatch("[A-Z]{2}", country):
        raise InvalidParameter("--country takes two letters, such as NP.")
    if arguments.file:
        rows, credit = read_rows(arguments.file, country, arguments.encoding)
    elif country in BUNDLED:
        rows, credit = list(BUNDLED[country][0]()), BUNDLED[country][1]
    else:
        raise InvalidParameter(f"Name a file for {country}. Only {' and '.join(BUNDLED)} can be built without one.")
    directory = build_directory(country, rows, arguments.credit or credit, arguments.charsets, arguments.length)
    path = arguments.store / POSTAL_FOLDER / f"{country}{SUFFIX}"
    with all_or_nothing() as created:
        put(path, directory.to_bytes(), created)
    print(f"Wrote {len(directory.codes)} codes of {directory.lengths[0]} digits to {path}.")
