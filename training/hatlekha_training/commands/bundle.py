"""Rebuild the bundled models from the public data sets."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import groupby
from pathlib import Path

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import CHECKPOINTS_FOLDER, DEFAULT_METHOD, Store
from hatlekha.store.english_model import EnglishModel
from hatlekha.store.mark_model import MarkModel
from hatlekha.store.provenance import DataCredit, Fit
from hatlekha.store.table_model import TABLES_FOLDER
from hatlekha.store.text_model import TextModel
from hatlekha_training.bundle import NETWORKS, build, bundled_models, chosen_models, network_of, renew
from hatlekha_training.commands.options import add_data_root
from hatlekha_training.corpus import SEED, SETS, Corpus
from hatlekha_training.evaluation.metrics import summary
from hatlekha_training.fitting.english import write_english_model
from hatlekha_training.fitting.lineage import recorded, this_fit
from hatlekha_training.fitting.lines import Lines, write_lines
from hatlekha_training.fitting.marks import write_mark_model
from hatlekha_training.fitting.models import Networks
from hatlekha_training.fitting.text import write_text_model
from hatlekha_training.fitting.writing import Folder, put, write_folders, write_model
from hatlekha_training.resuming import Steps
from hatlekha_training.tuning.replay import REPLAY_FILE, replay_set_of

_KEPT_CONFIDENCE = (
    "hatlekha-train: warning: without --fields, the new line network keeps the old one's confidence model, so "
    "`confidence` and `accepted` may be wrong. Pass --fields, or run `hatlekha-train calibrate` on the store.\n"
)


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
        help="networks, or memory for fine-tuning's replay set, to fit anew; the others are kept",
    )
    parser.add_argument(
        "--checkpoints",
        type=Path,
        help=f"where its work is kept until it ends, so that it resumes (default: {CHECKPOINTS_FOLDER} in the store)",
    )
    parser.add_argument(
        "--warm-start",
        action="store_true",
        help="fit the digit, line and text networks further, not from random weights",
    )
    parser.add_argument(
        "--fields",
        nargs="+",
        type=Path,
        default=[],
        metavar="FOLDER",
        help="labelled numbers from sources that no network is fitted on, for the confidence model",
    )
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME", help="charsets, methods or charset/method")


def _fit(arguments: Namespace, corpus: Corpus, data: Sequence[DataCredit], parent: str | None, *others: Path) -> Fit:
    return this_fit(arguments, SEED, [*corpus.paths(credit.name for credit in data), *others], parent)


def _text(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    from hatlekha_training.text_recipe import build_text_model, fit_text_head, fit_text_network

    bundled = Store().text_model()
    start = bundled.files[bundled.manifest.network] if arguments.warm_start else None
    network = steps.once("text.onnx", partial(fit_text_network, corpus, steps.folder, start))
    head = steps.once("text-head.onnx", partial(fit_text_head, corpus, steps.folder, network))
    model = build_text_model([network, head], corpus)
    fit = _fit(arguments, corpus, model.manifest.data, bundled.manifest.network if start else None)
    manifest = recorded(model.manifest, fit, bundled.manifest.fits if start else ())
    write_text_model(arguments.store, TextModel(manifest, model.files))


def _english(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    from hatlekha_training.english_recipe import EnglishRecipe

    recipe = EnglishRecipe(corpus)
    model = recipe.model(steps.once("english.onnx", recipe.head))
    manifest = recorded(model.manifest, _fit(arguments, corpus, model.manifest.data, None))
    write_english_model(arguments.store, EnglishModel(manifest, model.files))


def _marks(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    from hatlekha_training.mark_recipe import MarkRecipe

    recipe = MarkRecipe(corpus, steps.folder)
    handwriting = steps.once("handwriting.onnx", recipe.handwriting_network)
    first = steps.once("marks-first.onnx", recipe.first_stage)
    if arguments.checkpoints:
        write_mark_model(arguments.checkpoints / "marks-first-stage", recipe.model(first, handwriting))
    model = recipe.model(steps.once("marks.onnx", partial(recipe.final_stage, first)), handwriting)
    manifest = recorded(model.manifest, _fit(arguments, corpus, model.manifest.data, None))
    write_mark_model(arguments.store, MarkModel(manifest, model.files))


def _tables(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    from hatlekha_training.table_recipe import TableRecipe

    recipe = TableRecipe(corpus, steps.folder)
    model = recipe.model(steps.once("tables.onnx", recipe.network))
    manifest = recorded(model.manifest, _fit(arguments, corpus, model.manifest.data, None))
    write_folders(arguments.store, [Folder(TABLES_FOLDER, manifest, model.files)])


def _write_model(arguments: Namespace, corpus: Corpus, network: bytes, lines: Lines, charset: str, method: str) -> None:
    is_kept = arguments.warm_start and method != DEFAULT_METHOD
    model, files = (renew if is_kept else build)(corpus, network, lines, charset, method)
    # A model goes on from the bundled one if it keeps that one's classifier or network, or is warm-started from it.
    is_new = not is_kept and (method != DEFAULT_METHOD or network_of(charset) in arguments.refit)
    is_warm = arguments.warm_start and method == DEFAULT_METHOD and network_of(charset) == "digits"
    parent = None if is_new and not is_warm else Store().model(charset, method)
    fit = _fit(arguments, corpus, model.manifest.data, parent.version if parent else None, *arguments.fields)
    write_model(arguments.store, recorded(model.manifest, fit, parent.manifest.fits if parent else ()), files)
    print(f"{charset}/{method}", *map(summary, model.manifest.tests), sep="\n  ", flush=True)


def _lines(arguments: Namespace, corpus: Corpus, steps: Steps) -> Lines:
    bundled = Networks.of(Store(), DEFAULT_CHARSET).lines
    assert bundled is not None
    if "strings" not in arguments.refit:
        return bundled
    from hatlekha_training.line_recipe import fit_line_reader

    return fit_line_reader(corpus, steps, bundled, arguments.fields, arguments.warm_start)


def _glyph_networks(corpus: Corpus, steps: Steps, is_refitted: bool, is_warm: bool) -> Callable[[str], bytes]:
    """By charset. They hold gigabytes of images, so the digits' are let go before the letters' are fitted."""
    bundled = Store()
    if is_refitted:
        from hatlekha_training.glyph_recipe import GlyphNetworks

        return cache(GlyphNetworks(corpus, steps, Networks.of(bundled, DEFAULT_CHARSET).glyph if is_warm else None).of)
    return {charset: Networks.of(bundled, charset).glyph for charset in bundled.methods}.__getitem__


def _rebuild(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    refit = set(arguments.refit)
    if "memory" in refit:
        put(arguments.store / REPLAY_FILE, steps.once("memory.npz", lambda: replay_set_of(corpus.fitting(SETS))), [])
    general = {"text": _text, "english": _english, "marks": _marks, "tables": _tables}
    for name, build_general in general.items():
        if name in refit:
            steps.once(name, partial(build_general, arguments, corpus, steps))
    if refit and not (refit := refit - {"memory", *general}):
        return None
    lines = _lines(arguments, corpus, steps)
    if refit == {"strings"} and not arguments.only and (arguments.store / DEFAULT_CHARSET).is_dir():
        fit = _fit(arguments, corpus, data := corpus.line_credits(), lines.parent, *arguments.fields)
        return write_lines(arguments.store, Store(arguments.store), lines, data, fit=fit)
    # Digits first, so that their models are done before the long fit of the letters.
    models = sorted(chosen_models(arguments.only), key=lambda model: network_of(model[0]))
    for kind, its_models in groupby(models, lambda model: network_of(model[0])):
        if arguments.warm_start and kind not in refit:
            continue
        network = _glyph_networks(corpus, steps, kind in refit, arguments.warm_start)
        for charset, method in its_models:
            write = partial(_write_model, arguments, corpus, network(charset), lines, charset, method)
            steps.once(f"{charset}/{method}", write)


def run(arguments: Namespace) -> None:
    names = {name for model in bundled_models() for name in (*model, "/".join(model))}
    for name in set(arguments.only) - names:
        raise InvalidParameter.choice("--only", name, (name for name in names if "/" not in name))
    warning = _KEPT_CONFIDENCE if "strings" in arguments.refit and not arguments.fields else ""
    print(warning, end="", file=sys.stderr, flush=True)  # Before the hours that the fit takes, and again after them.
    steps = Steps(arguments.checkpoints or arguments.store / CHECKPOINTS_FOLDER)
    _rebuild(arguments, Corpus(arguments.data), steps)
    steps.finish()
    print(warning, end="", file=sys.stderr)
