"""Rebuild the bundled model store from the public data sets."""

from collections.abc import Collection, Iterator
from pathlib import Path

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.store.catalogue import DEFAULT_METHOD
from hatlekha_training.corpus import SEED, Corpus
from hatlekha_training.data.loading import credits, merged_credits
from hatlekha_training.evaluation.metrics import summary
from hatlekha_training.fitting.lines import Lines
from hatlekha_training.fitting.models import Job, Networks, build_model
from hatlekha_training.fitting.writing import write_model
from hatlekha_training.recipes import RECIPES

NETWORKS = ("digits", "letters", "strings", "text", "memory")
_LINE_NETWORK_ALONE = ("persian-digits", "kannada-digits", "gujarati-digits", "gurmukhi-digits")
"""The bundled glyph network has no outputs for these, so the store has no models of them."""
BUNDLED_CHARSETS = tuple(charset for charset in CHARSETS if charset not in _LINE_NETWORK_ALONE)
_SAMPLES_PER_CLASS_AND_SET = {True: 900, False: 300}
"""For methods other than the network, by whether the charset is one of digits."""


def bundled_models() -> Iterator[tuple[str, str]]:
    yield from ((charset, DEFAULT_METHOD) for charset in BUNDLED_CHARSETS)
    yield from (("bangla-digits", method) for method in RECIPES if method != DEFAULT_METHOD)
    yield "bangla-basic", "hog_zernike_svm"
    yield from (
        (charset, "tetrolet_scc_nn")
        for charset in (*DIGIT_CHARSETS[1:], "bangla-letters")
        if charset in BUNDLED_CHARSETS
    )


def network_of(charset: str) -> str:
    return "digits" if charset in DIGIT_CHARSETS else "letters"


def chosen_models(only: Collection[str]) -> list[tuple[str, str]]:
    """All of them, or those of `only`: charsets, methods or charset/method."""
    return [model for model in bundled_models() if not only or {*model, "/".join(model)} & set(only)]


def build(corpus: Corpus, store: Path, network: bytes, lines: Lines, charset: str, method: str) -> None:
    """Fit, calibrate, score and write one bundled model."""
    is_digits, is_network = charset in DIGIT_CHARSETS, method == DEFAULT_METHOD
    own = network_of(charset)
    refit = f"--refit {own}{' strings' if is_digits else ''}" if is_network else f"--only {charset}/{method}"
    job = Job(method, charset, RECIPES[method], f"hatlekha-train bundle --data DATA {refit}", SEED, use_prototypes=True)
    labels = CHARSETS[charset]
    fitting = corpus.fitting([charset]).within(labels)
    data = None
    if is_network:  # A shared network has seen every script's data, and is bound by all their terms.
        data = merged_credits(credits(corpus.network_data(own)), corpus.line_credits() if is_digits else [])
    else:
        fitting = fitting.draw(_SAMPLES_PER_CLASS_AND_SET[is_digits] * len(labels), SEED)
    shared = Networks(network, lines if is_digits else None)
    model, files = build_model(job, fitting, corpus.validation(charset), shared, corpus.tests(charset), data)
    write_model(store, model.manifest, files)
    print(f"{charset}/{method}", *map(summary, model.manifest.tests), sep="\n  ", flush=True)
