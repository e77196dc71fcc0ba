"""How the bundled table model is fitted. It sees drawn pages alone."""

from functools import cached_property
from pathlib import Path

import numpy as np

from hatlekha.store.model import checksum
from hatlekha.store.table_model import TableManifest, TableModel
from hatlekha_training.corpus import GERMAN, SEED, WORDS, Corpus
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.artifacts import artifact_name
from hatlekha_training.neural.table_network import Page, fit_table_network
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.progress import progress
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.table_cells import Office
from hatlekha_training.scenes.table_page import draw_table_page
from hatlekha_training.scenes.writing import between, pick, weighted

_PAGES = 4000
_STEPS = 9000
_HANDS = 150
_SAMPLES_A_SET = 3000
_THRESHOLD = 0.9
_DIGIT_SETS = ("mnist", "cmaterdb-3.1.1")


def any_page(office: Office, number: int) -> Page:
    """Half have rows about as high as a table's are once it is flattened. The others are as a first look finds them."""
    rng = np.random.default_rng([SEED, number])
    pitch = between(18, 30, rng) if rng.random() < 0.5 else between(8.5, 64, rng)
    size = min(between(330, 750, rng) + 4 * pitch, 42 * pitch), min(between(260, 560, rng) + 2 * pitch, 36 * pitch)
    language, count = pick([*office.languages, office.languages[0]], rng), weighted({0: 8, 1: 72, 2: 20}, rng)
    page = draw_table_page(office, language, pitch, size, rng, rng.random() < 0.8, count)
    return page.grey, page.targets


class TableRecipe:
    def __init__(self, corpus: Corpus, checkpoints: Path) -> None:
        self._corpus, self._checkpoints = corpus, checkpoints

    @cached_property
    def _handwriting(self) -> tuple[Samples, Samples]:
        """Digits, and words."""
        digits = Samples.join([self._corpus.parts(name)[0].draw(_SAMPLES_A_SET, SEED) for name in _DIGIT_SETS])
        return digits, Samples.join(
            [self._corpus.strings(name)[0].draw(_SAMPLES_A_SET, SEED) for name in (WORDS, GERMAN)]
        )

    def office(self) -> Office:
        sources = Sources(*self._handwriting)
        return Office(sources, sources.print_fonts, _HANDS)

    def network(self) -> bytes:
        office = self.office()
        pages = [any_page(office, number) for number in progress(range(_PAGES), "drawing pages")]
        return fit_table_network(pages, _STEPS, SEED, Checkpoint(self._checkpoints / "tables.pt"))

    def model(self, network: bytes) -> TableModel:
        name, data = artifact_name("tables", network), credits(Samples.join(self._handwriting))
        manifest = TableManifest(network=name, threshold=_THRESHOLD, files={name: checksum(network)}, data=data)
        return TableModel(manifest, {name: network})
