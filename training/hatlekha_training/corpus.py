"""The public sets that the bundled models are fitted on."""

from collections.abc import Collection, Iterable
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.store.provenance import DataCredit
from hatlekha_training.data.form_fields import number_fields
from hatlekha_training.data.loading import Part, credits, find_set, load, load_pages, require_set
from hatlekha_training.data.pages import Page
from hatlekha_training.data.samples import Samples
from hatlekha_training.data.twins import part_of_twin

SEED = 0
CHEQUES = "orand-car-a-strings"
MORE_CHEQUES = "orand-car-b"
PARIS = "paris-numbers"
CAPITALS = "capital-names"
GERMAN = "german-places"
CLINIC = "clinic-cells"
PARISH = "parish-numbers"
YEARS = "parish-years"
TALLY = "tally"
WORDS = "banglawriting-words"
PAGES = "banglawriting-pages"
GRAPHEMES = "bengaliai-graphemes"
_SMALL_LETTERS = "cmaterdb-3.1.2"
_LARGE_LETTERS = "cmaterdb-3.1.2-large"
SETS = {
    "bangla-digits": ("cmaterdb-3.1.1", "numtadb", "banglalekha", "assamese-pen-digits"),
    "bangla-letters": (_SMALL_LETTERS, _LARGE_LETTERS, "banglalekha", GRAPHEMES),
    "bangla-basic": ("banglalekha", _SMALL_LETTERS, _LARGE_LETTERS, GRAPHEMES, "cmaterdb-3.1.1"),
    "bangla-all": ("banglalekha", _SMALL_LETTERS, _LARGE_LETTERS, GRAPHEMES, "cmaterdb-3.1.1"),
    "devanagari-digits": ("cmaterdb-3.2.1", "dhcd"),
    "devanagari-all": ("dhcd", "cmaterdb-3.2.1"),
    "telugu-digits": ("cmaterdb-3.4.1",),
    "arabic-digits": ("cmaterdb-3.3.1", "madbase"),
    "odia-digits": ("odia-digit-photos", "odia-digit-sheets"),
    "odia-vowels": ("odia-vowel-photos",),
    "latin-digits": ("mnist", "usps", "cvl"),
    "persian-digits": ("hoda",),
    "kannada-digits": ("kannada-sheets",),
    "gujarati-digits": ("gujarati-digits",),
    "gurmukhi-digits": ("gurmukhi-digits",),
}
_UNSEEN = {"bangla-digits": ("ekush-digit-scans",)}
_WITHOUT_TEST_PART = {"usps"}
_WITHOUT_WRITERS = (CHEQUES, MORE_CHEQUES, CLINIC, PARIS)
_MOST_PLAIN_LETTERS = 25_000
DIGITS = [label for charset in DIGIT_CHARSETS for label in CHARSETS[charset]]


class Corpus:
    """The public sets under one folder. Every model holds out the same validation samples."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.parts = cache(self._parts)
        self.numbers = cache(self._numbers)

    def paths(self, names: Iterable[str]) -> list[Path]:
        """Those of the sets among `names` that are here."""
        found = (find_set(self.root, name) or find_set(self.root / "forms", name) for name in dict.fromkeys(names))
        return list(filter(None, found))

    def _load(self, name: str, part: Part) -> Samples:
        samples = load(require_set(self.root, name), part)
        return samples.within(CHARSETS["bangla-all"]) if name == GRAPHEMES else samples

    def _parts(self, name: str) -> tuple[Samples, Samples]:
        if name in (_SMALL_LETTERS, _LARGE_LETTERS):
            return self._letter_parts[name]
        fitting, validation = self._load(name, "train").split(SEED)
        return fitting.glyphs(), validation.glyphs()

    @cached_property
    def _letter_parts(self) -> dict[str, tuple[Samples, Samples]]:
        """Two copies of the same scans, split a little differently. No scan of either test part is fitted on."""
        small = [part.glyphs() for part in self._load(_SMALL_LETTERS, "train").split(SEED)]
        large = self._load(_LARGE_LETTERS, "train").glyphs()
        small_test, large_test = (self._load(name, "test").glyphs() for name in (_SMALL_LETTERS, _LARGE_LETTERS))
        fitting, validation = (part[part_of_twin(part, [large, large_test]) == 0] for part in small)
        sides = part_of_twin(large, [*small, small_test])
        return {_SMALL_LETTERS: (fitting, validation), _LARGE_LETTERS: (large[sides == 0], large[sides == 1])}

    def fitting(self, charsets: Collection[str]) -> Samples:
        return Samples.join(
            [self.parts(name)[0] for name in dict.fromkeys(n for charset in charsets for n in SETS[charset])]
        )

    def validation(self, charset: str) -> Samples:
        return Samples.join([self.parts(name)[1] for name in SETS[charset]]).within(CHARSETS[charset])

    def tests(self, charset: str) -> list[Samples]:
        names = [name for name in SETS[charset] + _UNSEEN.get(charset, ()) if name not in _WITHOUT_TEST_PART]
        return [self._load(name, "test").within(CHARSETS[charset]) for name in names]

    def network_data(self, name: str) -> Samples:
        return self.fitting([charset for charset in SETS if (charset in DIGIT_CHARSETS) == (name != "letters")])

    def line_digits(self) -> Samples:
        return self.network_data("digits").within(DIGITS)

    def strings(self, name: str) -> tuple[Samples, Samples]:
        """Grey images to fit on, and for validation. Where the writers are unknown, every eighth image is held out."""
        samples = load(require_set(self.root, name), "train")
        held = np.arange(len(samples)) % 8 == 0
        return (samples[~held], samples[held]) if name in _WITHOUT_WRITERS else samples.split(SEED)

    def _numbers(self, name: str) -> tuple[Samples, Samples]:
        """The same for a set's numbers alone. Those of the tally sheets are cut out of their pages."""
        if name == TALLY:
            return number_fields(require_set(self.root / "forms", name), "train").split(SEED)
        fitting, validation = self.strings(name)
        return (fitting.numbers(), validation.numbers()) if name == WORDS else (fitting, validation)

    def pages(self) -> tuple[list[Page], list[Page]]:
        """To fit on, and for validation: each page goes where its writer's words go."""
        pages, held = load_pages(require_set(self.root, PAGES), "train"), set(self.strings(WORDS)[1].writers.tolist())
        return [page for page in pages if page.writer not in held], [page for page in pages if page.writer in held]

    def syllables(self) -> Samples:
        """Ink. BanglaLekha's compounds stay out, as their names are model-labelled."""
        letters = self.parts("banglalekha")[0].within(CHARSETS["bangla-letters"]).draw(_MOST_PLAIN_LETTERS, SEED)
        return Samples.join([load(require_set(self.root, GRAPHEMES), "train").inverted(), letters])

    def line_credits(self) -> list[DataCredit]:
        numbers = [self.numbers(name)[0] for name in (CHEQUES, MORE_CHEQUES, CLINIC, PARIS, PARISH, YEARS, TALLY)]
        return credits(Samples.join([self.line_digits(), *numbers, self.strings(WORDS)[0]]))
