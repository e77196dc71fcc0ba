"""English on test writers, in boxes, in print and on envelopes: python -m benchmarks.english DATA"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from hatlekha import Reader, TextReading
from hatlekha.text.languages import runs_of
from hatlekha.text.layout import find_layout
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import CAPITALS, GERMAN, GRAPHEMES, WORDS
from hatlekha_training.data.loading import Part, load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.english import comparable, english_choice_outcomes, text_outcomes
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.evaluation.text import Errors, choosable, legible
from hatlekha_training.scenes.english import EnglishLine, into_boxes, photographed
from hatlekha_training.scenes.envelope import draw_envelope
from hatlekha_training.scenes.headers import HEADERS
from hatlekha_training.scenes.print import unseen_print_fonts
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import pick

Rows = Iterator[tuple[str, Outcomes]]
_CHOICES = 100
_HEADERS = 200
_ENVELOPES = 100


class Measures:
    def __init__(self, data: Path, part: Part, step: int) -> None:
        self._data, self._part, self._step = data, part, step
        self._reader, self._rng = Reader(), np.random.default_rng(0)

    def rows(self, group: str) -> Rows:
        """Each group draws the same images, whichever others are measured."""
        self._rng = np.random.default_rng([0, *self._part.encode()])
        yield from getattr(self, group)()

    def _load(self, name: str) -> Samples:
        return load(require_set(self._data, name), self._part)

    def _read(self, lines: Sequence[EnglishLine], language: str = "en") -> Outcomes:
        read: Callable[..., TextReading] = self._reader.text
        return text_outcomes(
            [one.text for one in lines], [read(one.grey, language=language, cells=one.cells) for one in lines]
        )

    def _lines(self, name: str) -> list[EnglishLine]:
        samples = self._load(name)[:: self._step]
        return list(map(EnglishLine, samples.images, samples.labels.tolist()))

    def capitals(self) -> Rows:
        yield "names in capitals", self._read(lines := self._lines(CAPITALS))
        yield (
            "the same in boxes",
            self._read(list(filter(None, (into_boxes(one.grey, one.text, self._rng) for one in lines)))),
        )

    def joined(self) -> Rows:
        freely = self._read(self._lines(GERMAN))
        errors = Errors.of(freely.truths.tolist(), freely.answers.tolist())
        yield f"joined-up places, with {errors.character_rate:.1%} of the characters wrong", freely
        among, absent = english_choice_outcomes(self._reader, self._load(GERMAN)[:: self._step], _CHOICES, 0)
        yield from ((f"the same among {_CHOICES} choices", among), ("the same, with the right one missing", absent))

    def headers(self) -> Rows:
        for language, texts in HEADERS.items():
            fonts, lines = [font for font in unseen_print_fonts() if font.has("".join(texts))], []
            for _ in range(_HEADERS // self._step):
                text = pick(texts, self._rng)
                text = pick([text, text, text.upper()], self._rng)
                lines.append(EnglishLine(photographed(pick(fonts, self._rng).set(text, ""), self._rng, False), text))
            yield f"printed headers in {len(fonts)} fonts, {language}, with `auto`", self._read(lines, "auto")

    def districts(self) -> Rows:
        words, syllables = self._load(WORDS), load(require_set(self._data, GRAPHEMES), "test").inverted()
        for country, digits, charset in (("IN", "mnist", "latin-digits"), ("BD", "cmaterdb-3.1.1", "bangla-digits")):
            sources = Sources(self._load(digits).draw(500, 0).glyphs(), words, True, syllables)
            directory, truths, answers = self._reader.store.directory(country), [], []
            for _ in range(_ENVELOPES // self._step):
                code = pick(list(directory.codes), self._rng)
                grey = draw_envelope(sources, directory, charset, code, False, self._rng, spelt_share=1)
                truths.append(comparable(directory.places(code)[0].district))
                answers.append(comparable(self._reader.postal_code(grey, country=country).district or ""))
            is_given = np.array(answers) != ""
            yield (
                f"the district of an envelope with no code, {country}",
                Outcomes(np.array(truths), np.array(answers), 1.0 * is_given, is_given),
            )

    def languages(self) -> Rows:
        """An image is accepted here if any of it is taken for English."""
        network = self._reader.store.text_model().network
        english = Samples.join([self._load(CAPITALS), self._load(GERMAN)])
        for language, samples in (("en", english), ("bn", choosable(legible(self._load(WORDS))))):
            layouts = (find_layout(network, grey, may_be_foreign=True) for grey in samples[:: self._step].images)
            found = [
                {run.language for row in one.rows for view in row for run in runs_of(view, False)} for one in layouts
            ]
            answers, has_english = (
                np.array(["+".join(sorted(one)) for one in found]),
                np.array(["en" in one for one in found]),
            )
            yield (
                f"{language} taken for that by `auto`",
                Outcomes(np.full(len(found), language), answers, 1.0 * has_english, has_english),
            )


def main() -> None:
    groups = ["capitals", "joined", "headers", "districts", "languages"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--part", choices=("train", "test"), default="test")
    parser.add_argument("--step", type=int, default=1, help="read only one image in so many")
    arguments = parser.parse_args()
    one_thread_each()
    measures = Measures(arguments.data, arguments.part, arguments.step)
    print("| images | count | right, % | accepted, % | accepted but wrong |\n|---|--:|--:|--:|--:|")
    for name, found in (row for group in arguments.only for row in measures.rows(group)):
        shares, wrong = (
            f"{100 * found.right.mean():.1f} | {100 * found.accepted.mean():.1f}",
            found.accepted & ~found.right,
        )
        print(f"| {name} | {len(wrong)} | {shares} | {wrong.sum()} |", flush=True)
        for place in np.flatnonzero(wrong)[:8].tolist():
            print(f"<!-- {place}: {found.answers[place]} for {found.truths[place]} -->")


if __name__ == "__main__":
    main()
