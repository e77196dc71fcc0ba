"""Rebuild the bundled models from the public data sets."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import cache, partial
from itertools import groupby
from pathlib import Path

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha_training.bundle import NETWORKS, build, bundled_models, chosen_models, network_of, renew
from hatlekha_training.commands.options import add_data_root
from hatlekha_training.corpus import SETS, Corpus
from hatlekha_training.fitting.lines import Lines, write_lines
from hatlekha_training.fitting.models import Networks
from hatlekha_training.fitting.text import write_text_model
from hatlekha_training.resuming import Steps
from hatlekha_training.tuning.replay import REPLAY_SET, replay_set_of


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
        default="checkpoints",
        help="where its work is kept until it ends, so that it resumes (default: %(default)s)",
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


def _text(arguments: Namespace, corpus: Corpus, steps: Steps) -> None:
    from hatlekha_training.text_recipe import build_text_model, fit_text_head, fit_text_network

    bundled = Store().text_model()
    start = bundled.files[bundled.manifest.network] if arguments.warm_start else None
    network = steps.once("text.onnx", partial(fit_text_network, corpus, steps.folder, start))
    head = steps.once("text-head.onnx", partial(fit_text_head, corpus, steps.folder, network))
    write_text_model(arguments.store, build_text_model([network, head], corpus))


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
        REPLAY_SET.write_bytes(steps.once("memory.npz", lambda: replay_set_of(corpus.fitting(SETS))))
    if "text" in refit:
        steps.once("text", partial(_text, arguments, corpus, steps))
    if refit and not (refit := refit - {"memory", "text"}):
        return None
    lines = _lines(arguments, corpus, steps)
    if refit == {"strings"} and not arguments.only and (arguments.store / DEFAULT_CHARSET).is_dir():
        return write_lines(arguments.store, Store(arguments.store), lines, corpus.line_credits())
    # Digits first, so that their models are done before the long fit of the letters.
    models = sorted(chosen_models(arguments.only), key=lambda model: network_of(model[0]))
    for kind, its_models in groupby(models, lambda model: network_of(model[0])):
        if arguments.warm_start and kind not in refit:
            continue
        network = _glyph_networks(corpus, steps, kind in refit, arguments.warm_start)
        for charset, method in its_models:
            is_kept = arguments.warm_start and method != DEFAULT_METHOD
            write = partial(
                renew if is_kept else build, corpus, arguments.store, network(charset), lines, charset, method
            )
            steps.once(f"{charset}/{method}", write)


def run(arguments: Namespace) -> None:
    names = {name for model in bundled_models() for name in (*model, "/".join(model))}
    for name in set(arguments.only) - names:
        raise InvalidParameter.choice("--only", name, (name for name in names if "/" not in name))
    steps = Steps(arguments.checkpoints)
    _rebuild(arguments, Corpus(arguments.data), steps)
    steps.finish()
