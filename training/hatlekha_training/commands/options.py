"""Options that several subcommands take."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError("must be a whole number, 0 or more")
    return int(text)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError("must be a whole number, 1 or more")
    return int(text)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole_number, default=0, help="the same seed gives the same result")


def add_encoding(parser: ArgumentParser) -> None:
    parser.add_argument("--encoding", help="of a CSV file that is neither Unicode nor cp1252")


def add_store_to_write(parser: ArgumentParser) -> None:
    default = os.environ.get("HATLEKHA_STORE", "store")
    parser.add_argument("--store", type=Path, default=default, help="the store to write into (default: %(default)s)")


def add_data_root(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, default="data", help="the folder that holds the sets (default: %(default)s)"
    )
