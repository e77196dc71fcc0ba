"""Fit a method on labelled images and write it to a store."""

import re
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from hatlekha.charsets import CHARSETS, DEFAULT_CHARSET
from hatlekha.errors import HatlekhaError, InvalidParameter, StoreError
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.manifest import NAME_PATTERN
from hatlekha.store.model import Model, load_model
from hatlekha.store.provenance import Score
from hatlekha.store.text_model import TextModel
from hatlekha_training.commands.options import (
    ALL_METHODS,
    add_encoding,
    add_seed,
    add_store_to_write,
    each_method,
    positive,
    store_over_bundled,
)
from hatlekha_training.data.loading import has_test_part, load, load_charset
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import score_table, summary
from hatlekha_training.fitting.lineage import recorded, this_fit
from hatlekha_training.fitting.lines import lines_of, with_lines, write_lines
from hatlekha_training.fitting.models import Job
from hatlekha_training.fitting.overrides import recipe_for, with_settings
from hatlekha_training.fitting.own_data import fit_own, require_torch
from hatlekha_training.fitting.text import write_text_model
from hatlekha_training.fitting.writing import write_model
from hatlekha_training.papers.as_printed import AS_PRINTED
from hatlekha_training.recipes import RECIPES
from hatlekha_training.tuning.comparison import WorseModel, advice, compare_characters

_PRINTED = "_printed"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        dest="methods",
        nargs="+",
        default=[DEFAULT_METHOD],
        choices=[*RECIPES, ALL_METHODS],
        metavar="METHOD",
        help="one or more of %(choices)s",
    )
    parser.add_argument(
        "--charset", help=f"a known charset, or a new name for your own labels (default: {DEFAULT_CHARSET})"
    )
    parser.add_argument(
        "--as",
        dest="kind",
        choices=("character", "number", "postal-code", "text"),
        default="character",
        help="what each image holds; numbers, codes and text fine-tune a line network",
    )
    parser.add_argument("--country", default="BD", help="of postal codes (default: %(default)s)")
    parser.add_argument(
        "--data", type=Path, nargs="+", required=True, help="npz, IDX, CSV, or a folder or ZIP of class folders"
    )
    add_store_to_write(parser)
    parser.add_argument(
        "--from", dest="start", metavar="NETWORK", help="fine-tune a bundled charset's network, or a cnn folder's"
    )
    parser.add_argument("--epochs", type=positive, help="for a network (default: 20, more on little data)")
    parser.add_argument(
        "--as-printed", action="store_true", help=f"as its paper describes it, under the name METHOD{_PRINTED}"
    )
    parser.add_argument("--name", help="serve the model under this method name")
    parser.add_argument(
        "--set", action="append", default=[], metavar="STEP.OPTION=VALUE", help="such as zones.count=16"
    )
    parser.add_argument(
        "--prototypes", action="store_true", help="keep k-means prototypes in the artifact, not samples"
    )
    parser.add_argument("--force", action="store_true", help="write the model even if it is worse than the old one")
    add_seed(parser)
    add_encoding(parser)


def _old_model(store: Path, charset: str, method: str) -> Model | None:
    with suppress(StoreError):  # None, or a damaged one: anything is better.
        return load_model(store / charset / method)
    return None


def _tuning_inputs(arguments: Namespace) -> tuple[Store, Samples]:
    if arguments.method != DEFAULT_METHOD or arguments.start or arguments.name or arguments.set or arguments.prototypes:
        raise InvalidParameter("This tunes the store's own network: leave out --method, --from, --name and --set.")
    require_torch()
    samples = Samples.join([load(path, "train", arguments.encoding) for path in arguments.data])
    return store_over_bundled(arguments.store), samples


def _fit_text(arguments: Namespace) -> None:
    if arguments.charset:
        raise InvalidParameter("--as text has one model, for Bangla: leave out --charset.")
    store, samples = _tuning_inputs(arguments)
    from hatlekha_training.tuning.text import tune_text

    model, comparison = tune_text(store, samples, arguments.epochs, arguments.seed)
    comparison.enforce(arguments.force, must_help=True)
    start = store.text_model()
    fit = this_fit(arguments, arguments.seed, arguments.data, start.version)
    write_text_model(arguments.store, TextModel(recorded(model.manifest, fit, start.manifest.fits), model.files))
    print(f"Wrote the text network. {advice(comparison, arguments.store)}")


def _fit_strings(arguments: Namespace) -> None:
    store, samples = _tuning_inputs(arguments)
    from hatlekha_training.tuning.strings import tune_lines

    country = store.directory(arguments.country).country if arguments.kind == "postal-code" else None
    lines, data, comparison = tune_lines(store, samples, country, arguments.charset, arguments.epochs, arguments.seed)
    comparison.enforce(arguments.force, must_help=True)
    fit = this_fit(arguments, arguments.seed, arguments.data, lines.parent)
    write_lines(arguments.store, store, lines, data, [DEFAULT_METHOD], fit)
    print(f"Wrote the line network. {advice(comparison, arguments.store)}")


def _name_of(arguments: Namespace) -> str:
    return arguments.name or arguments.method + _PRINTED * arguments.as_printed


def _fit_characters(arguments: Namespace) -> list[Score]:
    """The written model's scores on the test parts, or without any on its validation part."""
    name, charset = _name_of(arguments), arguments.charset or DEFAULT_CHARSET
    for value in (name, charset):
        if not re.fullmatch(NAME_PATTERN, value) or value == "auto":
            raise InvalidParameter(
                f"{value!r} cannot name a method or charset. Use letters, digits, - and _, and not 'auto'."
            )
    samples = load_charset(arguments.data, "train", charset, arguments.encoding)
    tests = [
        load_charset([path], "test", charset, arguments.encoding) for path in arguments.data if has_test_part(path)
    ]
    try:
        recipe = AS_PRINTED[arguments.method] if arguments.as_printed else recipe_for(arguments.method, arguments.set)
        recipe = with_settings(recipe, arguments.set)
        job = Job(name, charset, recipe, arguments.seed, arguments.prototypes)
        fitted = fit_own(job, samples, tests, arguments.start, arguments.epochs)
    except (TypeError, ValueError) as error:
        if isinstance(error, HatlekhaError) or not arguments.set:
            raise
        raise InvalidParameter(f"The method cannot be fitted with those --set values: {error}") from error
    model, replaced = fitted.model, _old_model(arguments.store, charset, name)
    comparison = compare_characters(old, model, fitted.held_out) if (old := replaced or fitted.start) else None
    if comparison:
        comparison.enforce(arguments.force)
    parent, files = fitted.parent, fitted.files
    fit = this_fit(arguments, arguments.seed, arguments.data, parent.version if parent else None)
    manifest = recorded(model.manifest, fit, parent.manifest.fits if parent else ())
    if replaced and manifest.lines and (lines := lines_of(Store(arguments.store), replaced)):
        manifest, files = with_lines(manifest, files, lines)  # It may have been tuned, and is no part of this fit.
    write_model(arguments.store, manifest, files)
    for score in filter(None, [None if comparison else manifest.validation, *manifest.tests]):
        print(summary(score))
    if missing := [label for label in CHARSETS.get(charset, ()) if label not in model.labels]:
        print(f"Your data has no {' '.join(missing)}, so this model never answers them. --from keeps every label.")
    print(f"Wrote {charset}/{name}. {advice(comparison, arguments.store)}")
    return manifest.tests or list(filter(None, [manifest.validation]))


def run(arguments: Namespace) -> int:
    fits, status = each_method(arguments, AS_PRINTED if arguments.as_printed else RECIPES), 0
    for one in fits:
        if one.as_printed and (one.method not in AS_PRINTED or one.kind != "character"):
            raise InvalidParameter.choice("With --as-printed, the method", one.method, AS_PRINTED)
    if len(fits) > 1 and (arguments.kind != "character" or arguments.name or arguments.start or arguments.set):
        raise InvalidParameter("Several methods are for single characters, without --from, --name or --set.")
    scores: list[tuple[str, Score]] = []
    for one in fits:
        try:
            if one.kind == "character":
                scores += [(_name_of(one), score) for score in _fit_characters(one)]
            else:
                (_fit_text if one.kind == "text" else _fit_strings)(one)
        except WorseModel as refusal:
            print(f"hatlekha-train: {one.method}: {refusal}", file=sys.stderr)
            status = 1
    if len(fits) > 1:
        print(score_table(scores))
    return status
