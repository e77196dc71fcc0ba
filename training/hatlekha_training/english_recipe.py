"""How the bundled English model is fitted and calibrated."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.random import Generator

from hatlekha.english.line_image import LineImage
from hatlekha.english.lines import STRETCHES
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.latin_tokens import head_input, spell_latin
from hatlekha.recognition.ppocr_recogniser import recognise
from hatlekha.store.catalogue import Store
from hatlekha.store.english_model import EnglishModel
from hatlekha_training.corpus import CAPITALS, GERMAN, SEED, Corpus
from hatlekha_training.data.loading import credits, load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.english import english_model, observe, with_confidences
from hatlekha_training.neural.english_head import fit_english_head
from hatlekha_training.progress import progress
from hatlekha_training.scenes.english import EnglishLine, EnglishScenes, distorted, into_boxes
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.scenes.writing import pick
from hatlekha_training.vocabulary import english_words, vocabulary_credit

_FOLDS = 4  # One is for the confidences.
_DISTORTED_COPIES = {CAPITALS: 2, GERMAN: 1}
_BOXED_COPIES = 2
_DRAWN = 4000
_DRAWN_FOR_VALIDATION = 400
_STEPS = 1500
_COMMON_WORDS = 12_000


def _lines(samples: Samples) -> list[EnglishLine]:
    pairs = zip(samples.images, samples.labels.tolist(), strict=True)
    return [EnglishLine(grey, text) for grey, text in pairs if spell_latin(text)]


def _in_boxes(lines: list[EnglishLine], rng: Generator) -> list[EnglishLine]:
    return list(filter(None, (into_boxes(one.grey, one.text, rng) for one in lines)))


class EnglishRecipe:
    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus

    @cached_property
    def _real(self) -> dict[str, tuple[Samples, Samples]]:
        sets = {name: load(require_set(self._corpus.root, name), "train") for name in (CAPITALS, GERMAN)}
        held = {
            name: samples.folds(_FOLDS, SEED) == 0 if name == GERMAN else np.arange(len(samples)) % _FOLDS == 0
            for name, samples in sets.items()
        }
        return {name: (samples[~held[name]], samples[held[name]]) for name, samples in sets.items()}

    @cached_property
    def _words(self) -> list[str]:
        """Half of them are places' names, which have the letters of South Asian names."""
        store = Store()
        directories = map(store.directory, store.countries)
        names = {word for one in directories for code in one.codes for word in one.places(code)[0].name.split()}
        places = sorted(name for name in names if name.isascii() and name.isalpha())
        return [*english_words(_COMMON_WORDS), *places[:: len(places) // _COMMON_WORDS + 1]]

    def _scenes(self, is_held_out: bool) -> EnglishScenes:
        fonts = [font for font in installed_fonts() if font.has("Az09-/")]
        hands = [font for font in fonts if font.is_handwriting and font.is_held_out == is_held_out]
        return EnglishScenes(self._words, hands, [font for font in fonts if not font.is_handwriting])

    def _lines_to_fit(self, rng: Generator) -> Iterator[EnglishLine]:
        for name, (fitting, _) in self._real.items():
            yield from (lines := _lines(fitting))
            yield from (distorted(one.grey, one.text, rng) for one in lines * _DISTORTED_COPIES[name])
            yield from _in_boxes(lines * _BOXED_COPIES * (name == CAPITALS), rng)
        scenes = self._scenes(is_held_out=False)
        yield from (scenes.draw(rng) for _ in range(_DRAWN))

    def head(self) -> bytes:
        rng, examples = np.random.default_rng(SEED), []
        for line in progress(self._lines_to_fit(rng), "computing features"):
            # A caller does not always say that there are boxes.
            cells = line.cells if rng.random() < 0.8 else None
            if image := LineImage.of(line.grey, RotatedBox.whole(line.grey), cells):
                frames = recognise(image.stretched(pick((STRETCHES[0], *STRETCHES), rng)))
                examples.append((head_input(frames).astype(np.float16), line.text))
        return fit_english_head(examples, _STEPS, SEED)

    def validation(self) -> dict[str, list[EnglishLine]]:
        rng, scenes = np.random.default_rng([SEED, 1]), self._scenes(is_held_out=True)
        sources = {name: _lines(held) for name, (_, held) in self._real.items()}
        sources[f"{CAPITALS}, in boxes"] = _in_boxes(sources[CAPITALS], rng)
        return sources | {"drawn words": [scenes.draw(rng) for _ in range(_DRAWN_FOR_VALIDATION)]}

    def model(self, head: bytes) -> EnglishModel:
        data = [*credits(Samples.join([part for part, _ in self._real.values()])), vocabulary_credit(_COMMON_WORDS)]
        labels = (word for part, _ in self._real.values() for label in part.labels.tolist() for word in label.split())
        model = english_model(head, [*self._words, *labels], data)
        return with_confidences(model, *observe(model, self.validation(), SEED))
