"""Rebuild the bundled models from the public data sets."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import Store
from hatlekha_training.bundle import NETWORKS, Corpus, build, bundled_models, current_networks, fit_network
from hatlekha_training.commands.options import add_data_root


def add_arguments(parser: ArgumentParser) -> None:
    add_data_root(parser)
    parser.add_argument("--store", type=Path, default="model_store")
    parser.add_argument(
        "--refit", nargs="+", default=[], choices=NETWORKS, help="networks to fit anew; the others are kept"
    )
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME", help="charsets, methods or charset/method")


def run(arguments: Namespace) -> None:
    names = {name for model in bundled_models() for name in (*model, "/".join(model))}
    for name in set(arguments.only) - names:
        raise InvalidParameter.choice("--only", name, (name for name in names if "/" not in name))
    corpus = Corpus(arguments.data)
    networks = {} if set(arguments.refit) == set(NETWORKS) else current_networks(Store())
    networks |= {name: fit_network(name, corpus) for name in arguments.refit}
    build(corpus, arguments.store, networks, arguments.only)
