"""Fit a method on labelled images and write it to a store."""

import re
import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import HatlekhaError, InvalidParameter
from hatlekha.store.manifest import NAME_PATTERN
from hatlekha_training.commands.options import add_encoding, add_store_to_write, positive, whole_number
from hatlekha_training.data.loading import has_test_part, load_charset
from hatlekha_training.evaluation.metrics import summary
from hatlekha_training.fitting.models import Job
from hatlekha_training.fitting.own_data import fit_own, with_settings
from hatlekha_training.fitting.writing import write_model
from hatlekha_training.recipes import RECIPES


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="cnn", choices=RECIPES, metavar="METHOD", help="%(choices)s")
    parser.add_argument("--charset", default=DEFAULT_CHARSET, help="a known charset, or a new name for your own labels")
    parser.add_argument(
        "--data", type=Path, nargs="+", required=True, help="npz, IDX, CSV, or a folder or ZIP of class folders"
    )
    add_store_to_write(parser)
    parser.add_argument(
        "--from", dest="start", metavar="NETWORK", help="fine-tune a bundled charset's network, or a cnn folder's"
    )
    parser.add_argument("--epochs", type=positive, help="for a network (default: 20, more on little data)")
    parser.add_argument("--name", help="serve the model under this method name")
    parser.add_argument(
        "--set", action="append", default=[], metavar="STEP.OPTION=VALUE", help="such as zones.count=16"
    )
    parser.add_argument(
        "--prototypes", action="store_true", help="keep k-means prototypes in the artifact, not samples"
    )
    parser.add_argument("--seed", type=whole_number, default=0)
    add_encoding(parser)


def run(arguments: Namespace) -> None:
    name, charset = arguments.name or arguments.method, arguments.charset
    for value in (name, charset):
        if not re.fullmatch(NAME_PATTERN, value) or value == "auto":
            raise InvalidParameter(
                f"{value!r} cannot name a method or charset. Use letters, digits, - and _, and not 'auto'."
            )
    samples = load_charset(arguments.data, "train", charset, arguments.encoding)
    tests = [
        load_charset([path], "test", charset, arguments.encoding) for path in arguments.data if has_test_part(path)
    ]
    command = shlex.join(["hatlekha-train", *arguments.words])
    try:
        recipe = with_settings(RECIPES[arguments.method], arguments.set)
        job = Job(name, charset, recipe, command, arguments.seed, arguments.prototypes)
        model, files = fit_own(job, samples, tests, arguments.start, arguments.epochs)
    except (TypeError, ValueError) as error:
        if isinstance(error, HatlekhaError) or not arguments.set:
            raise
        raise InvalidParameter(f"The method cannot be fitted with those --set values: {error}") from error
    write_model(arguments.store, model.manifest, files)
    for score in filter(None, [model.manifest.validation, *model.manifest.tests]):
        print(summary(score))
    print(f"Wrote {charset}/{name}. Serve it with: hatlekha serve --store {shlex.quote(str(arguments.store))}")
