"""Rebuild the bundled model store from the public data sets."""

from collections.abc import Collection, Iterator

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.model import Model
from hatlekha_training.corpus import SEED, Corpus
from hatlekha_training.data.loading import credits, merged_credits
from hatlekha_training.fitting.calibration import calibration_set
from hatlekha_training.fitting.lines import Lines, files_of, with_lines
from hatlekha_training.fitting.models import Job, Networks, build_model, calibrated, scored, with_glyph_network
from hatlekha_training.recipes import RECIPES

NETWORKS = ("digits", "letters", "strings", "text", "english", "marks", "tables", "memory")
_TETROLET_CHARSETS = (
    "devanagari-digits",
    "telugu-digits",
    "arabic-digits",
    "odia-digits",
    "latin-digits",
    "bangla-letters",
)
"""Beside Bangla digits, those that paper 004 reports its method on."""
_SAMPLES_PER_CLASS_AND_SET = {True: 900, False: 300}
"""For methods other than the network, by whether the charset is one of digits."""


def bundled_models() -> Iterator[tuple[str, str]]:
    yield from ((charset, DEFAULT_METHOD) for charset in CHARSETS)
    yield from (("bangla-digits", method) for method in RECIPES if method != DEFAULT_METHOD)
    yield "bangla-basic", "hog_zernike_svm"
    yield from ((charset, "tetrolet_scc_nn") for charset in _TETROLET_CHARSETS)


def network_of(charset: str) -> str:
    return "digits" if charset in DIGIT_CHARSETS else "letters"


def chosen_models(only: Collection[str]) -> list[tuple[str, str]]:
    """All of them, or those of `only`: charsets, methods or charset/method."""
    return [model for model in bundled_models() if not only or {*model, "/".join(model)} & set(only)]


def renew(corpus: Corpus, network: bytes, lines: Lines, charset: str, method: str) -> tuple[Model, dict[str, bytes]]:
    """Give a classical method new networks, and calibrate and score it again. Its own classifier is kept."""
    source = Store()
    old = source.model(charset, method)
    manifest, files = with_glyph_network(old.manifest, files_of(source, old), network)
    if manifest.lines:
        manifest, files = with_lines(manifest, files, lines)
    validation = corpus.validation(charset)
    model = calibrated(Model(manifest, files), files, calibration_set(validation, SEED))
    return scored(model, validation, corpus.tests(charset)), files


def build(corpus: Corpus, network: bytes, lines: Lines, charset: str, method: str) -> tuple[Model, dict[str, bytes]]:
    """Fit, calibrate and score one bundled model."""
    is_digits, is_network = charset in DIGIT_CHARSETS, method == DEFAULT_METHOD
    own = network_of(charset)
    job = Job(method, charset, RECIPES[method], SEED, use_prototypes=True)
    labels = CHARSETS[charset]
    fitting = corpus.fitting([charset]).within(labels)
    data = None
    if is_network:  # A shared network has seen every script's data, and is bound by all their terms.
        data = merged_credits(credits(corpus.network_data(own)), corpus.line_credits() if is_digits else [])
    else:
        fitting = fitting.draw(_SAMPLES_PER_CLASS_AND_SET[is_digits] * len(labels), SEED)
    shared = Networks(network, lines if is_digits else None)
    return build_model(job, fitting, corpus.validation(charset), shared, corpus.tests(charset), data)
