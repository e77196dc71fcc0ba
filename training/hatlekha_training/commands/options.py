"""Options that several subcommands take."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from pathlib import Path

from hatlekha.store.catalogue import Store
from hatlekha.store.manifest import MANIFEST
from hatlekha.store.text_model import TEXT_FOLDER

ALL_METHODS = "all"


def each_method(arguments: Namespace, offered: Iterable[str]) -> list[Namespace]:
    """The arguments once for each of `methods`, which is then their `method`. `all` stands for the `offered` ones."""
    methods = offered if ALL_METHODS in arguments.methods else dict.fromkeys(arguments.methods)
    return [Namespace(**vars(arguments), method=method) for method in methods]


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


def store_over_bundled(root: Path) -> Store:
    """The models that a store to write into has so far, which may be none, with the bundled ones beneath them."""
    has_models = any(root.glob(f"*/*/{MANIFEST}")) or (root / TEXT_FOLDER / MANIFEST).exists()
    return Store(root, overlay=True) if has_models else Store()


def add_data_root(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, default="data", help="the folder that holds the sets (default: %(default)s)"
    )
