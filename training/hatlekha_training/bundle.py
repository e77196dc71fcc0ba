"""Rebuild the bundled model store from the public data sets."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path

import numpy as np

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha_training.data.loading import credits, load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import summary
from hatlekha_training.fitting.models import Job, Networks, build_model
from hatlekha_training.fitting.writing import write_model
from hatlekha_training.recipes import RECIPES

SEED = 0
NETWORKS = ("digits", "letters", "strings")
CHEQUES = "orand-car-a-strings"
SETS = {
    "bangla-digits": ("cmaterdb-3.1.1", "numtadb", "banglalekha"),
    "bangla-letters": ("cmaterdb-3.1.2", "banglalekha"),
    "bangla-basic": ("banglalekha", "cmaterdb-3.1.2", "cmaterdb-3.1.1"),
    "bangla-all": ("banglalekha", "cmaterdb-3.1.2", "cmaterdb-3.1.1"),
    "devanagari-digits": ("cmaterdb-3.2.1", "dhcd"),
    "devanagari-all": ("dhcd", "cmaterdb-3.2.1"),
    "telugu-digits": ("cmaterdb-3.4.1",),
    "arabic-digits": ("cmaterdb-3.3.1", "madbase"),
    "odia-digits": ("odia-digit-photos",),
    "odia-vowels": ("odia-vowel-photos",),
    "latin-digits": ("mnist", "usps"),
}
_UNSEEN = {"bangla-digits": ("ekush-digit-scans",)}
_WITHOUT_TEST_PART = {"usps"}
_SAMPLES_PER_CLASS_AND_SET = {True: 900, False: 300}
"""For methods other than the network, by whether the charset is one of digits."""
_DIGITS = [label for charset in DIGIT_CHARSETS for label in CHARSETS[charset]]


def bundled_models() -> Iterator[tuple[str, str]]:
    yield from ((charset, DEFAULT_METHOD) for charset in CHARSETS)
    yield from (("bangla-digits", method) for method in RECIPES if method != DEFAULT_METHOD)
    yield "bangla-basic", "hog_zernike_svm"
    yield from ((charset, "tetrolet_scc_nn") for charset in (*DIGIT_CHARSETS[1:], "bangla-letters"))


class Corpus:
    """The public sets under one folder. Every model holds out the same validation samples."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.parts = cache(self._parts)

    def _parts(self, name: str) -> tuple[Samples, Samples]:
        fitting, validation = load(require_set(self.root, name), "train").split(SEED)
        return fitting.glyphs(), validation.glyphs()

    def fitting(self, charsets: Collection[str]) -> Samples:
        return Samples.join(
            [self.parts(name)[0] for name in dict.fromkeys(n for charset in charsets for n in SETS[charset])]
        )

    def validation(self, charset: str) -> Samples:
        return Samples.join([self.parts(name)[1] for name in SETS[charset]]).within(CHARSETS[charset])

    def tests(self, charset: str) -> list[Samples]:
        names = [name for name in SETS[charset] + _UNSEEN.get(charset, ()) if name not in _WITHOUT_TEST_PART]
        return [load(require_set(self.root, name), "test").within(CHARSETS[charset]) for name in names]

    def cheques(self) -> tuple[Samples, Samples]:
        """The cheques that are not for testing: seven eighths to fit on, and the rest for validation."""
        samples = load(require_set(self.root, CHEQUES), "train")
        held = np.arange(len(samples)) % 8 == 0
        return samples[~held], samples[held]

    def network_data(self, name: str) -> Samples:
        return self.fitting([charset for charset in SETS if (charset in DIGIT_CHARSETS) == (name != "letters")])


def fit_network(name: str, corpus: Corpus) -> bytes:
    from hatlekha_training.neural.glyph_network import Plan, fit_glyph_network
    from hatlekha_training.neural.string_network import fit_string_network

    glyphs = corpus.network_data(name)
    if name == "strings":
        return fit_string_network(glyphs.within(_DIGITS), corpus.cheques()[0], 9000, SEED)
    if name == "digits":
        return fit_glyph_network(
            glyphs.within(_DIGITS), Plan(3_200_000), SEED, glyphs[~np.isin(glyphs.labels, _DIGITS)]
        )
    # A rough stage that generalises, then a calm one for the fine differences between letters.
    rough = fit_glyph_network(glyphs, Plan(2_700_000, width=48, hidden=320), SEED)
    return fit_glyph_network(glyphs, Plan(1_400_000, warp=0.5, evenness=0.2), SEED + 1, start=rough)


def current_networks(store: Store) -> dict[str, bytes]:
    digits = Networks.of(store, "bangla-digits")
    return {"digits": digits.glyph, "strings": digits.string or b"", "letters": Networks.of(store, "bangla-all").glyph}


def build(corpus: Corpus, store: Path, networks: Mapping[str, bytes], only: Collection[str] = ()) -> None:
    """Fit, calibrate, score and write each bundled model, or those of `only`: charsets, methods or charset/method."""
    for charset, method in bundled_models():
        if only and not {charset, method, f"{charset}/{method}"} & set(only):
            continue
        is_digits, is_network = charset in DIGIT_CHARSETS, method == DEFAULT_METHOD
        own = "digits" if is_digits else "letters"
        refit = f"--refit {own}{' strings' if is_digits else ''}" if is_network else f"--only {charset}/{method}"
        job = Job(
            method, charset, RECIPES[method], f"hatlekha-train bundle --data DATA {refit}", SEED, use_prototypes=True
        )
        labels = CHARSETS[charset]
        fitting = corpus.fitting([charset]).within(labels)
        data = None
        if is_network:  # A shared network has seen every script's data, and is bound by all their terms.
            data = credits(Samples.join([corpus.network_data(own), *([corpus.cheques()[0]] if is_digits else [])]))
        else:
            fitting = fitting.draw(_SAMPLES_PER_CLASS_AND_SET[is_digits] * len(labels), SEED)
        shared = Networks(networks[own], networks["strings"] if is_digits else None)
        model, files = build_model(job, fitting, corpus.validation(charset), shared, corpus.tests(charset), data)
        write_model(store, model.manifest, files)
        print(f"{charset}/{method}", *map(summary, model.manifest.tests), sep="\n  ", flush=True)
