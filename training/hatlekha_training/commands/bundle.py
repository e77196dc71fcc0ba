"""Rebuild the bundled models from the public data sets."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import Store
from hatlekha_training.bundle import NETWORKS, build, bundled_models, current_networks, fit_network
from hatlekha_training.commands.options import add_data_root
from hatlekha_training.corpus import SETS, Corpus
from hatlekha_training.fitting.lines import write_lines
from hatlekha_training.fitting.models import Networks
from hatlekha_training.tuning.memory import MEMORY, memory_of


def add_arguments(parser: ArgumentParser) -> None:
    add_data_root(parser)
    parser.add_argument(
        "--store", type=Path, default="model_store", help="the store to write into (default: %(default)s)"
    )
    parser.add_argument(
        "--refit",
        nargs="+",
        default=[],
        choices=NETWORKS,
        help="networks, or fine-tuning's memory, to fit anew; the others are kept",
    )
    parser.add_argument(
        "--checkpoints",
        type=Path,
        default="checkpoints",
        help="from which a fit of strings resumes (default: %(default)s)",
    )
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME", help="charsets, methods or charset/method")


def run(arguments: Namespace) -> None:
    names = {name for model in bundled_models() for name in (*model, "/".join(model))}
    for name in set(arguments.only) - names:
        raise InvalidParameter.choice("--only", name, (name for name in names if "/" not in name))
    corpus, refit = Corpus(arguments.data), set(arguments.refit)
    if "memory" in refit:
        MEMORY.write_bytes(memory_of(corpus.fitting(SETS)))
        if not (refit := refit - {"memory"}):
            return None
    if "strings" in refit:
        from hatlekha_training.line_recipe import fit_line_reader

        lines = fit_line_reader(corpus, arguments.checkpoints)
    else:
        bundled = Networks.of(Store(), DEFAULT_CHARSET).lines
        assert bundled is not None
        lines = bundled
    if refit == {"strings"} and not arguments.only and (arguments.store / DEFAULT_CHARSET).is_dir():
        return write_lines(arguments.store, Store(arguments.store), lines, corpus.line_credits())
    networks = {} if refit >= {"digits", "letters"} else current_networks(Store())
    networks |= {name: fit_network(name, corpus) for name in sorted(refit - {"strings"})}
    build(corpus, arguments.store, networks, lines, arguments.only)
