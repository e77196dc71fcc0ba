"""Score readings of Bangla words, lines and pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
from numpy.random import Generator

from hatlekha import Reader, TextReading
from hatlekha.recognition.bangla_tokens import LETTERS, spell
from hatlekha_training.data.loading import load, load_pages, set_name
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes, edit_distance
from hatlekha_training.progress import progress

STRUCK_MARK = "*"


def legible(samples: Samples) -> Samples:
    return samples[np.char.find(samples.labels, STRUCK_MARK) < 0]


def load_texts(path: Path, encoding: str | None = None) -> Samples:
    """The test part of a set of pages, or of any labelled images."""
    if pages := load_pages(path, "test"):
        return Samples.of([page.grey for page in pages], [page.text for page in pages], set_name(path))
    return legible(load(path, "test", encoding))


@dataclass(frozen=True)
class Errors:
    """Edit distances for each image, over code points and over words. A line's end counts as a space."""

    characters: list[int]
    words: list[int]
    truths: list[str]

    @classmethod
    def of(cls, truths: Sequence[str], answers: Sequence[str]) -> "Errors":
        pairs = [(truth.split(), answer.split()) for truth, answer in zip(truths, answers, strict=True)]
        return cls(
            [edit_distance(" ".join(truth), " ".join(answer)) for truth, answer in pairs],
            [edit_distance(truth, answer) for truth, answer in pairs],
            [" ".join(truth) for truth, _ in pairs],
        )

    @property
    def character_count(self) -> int:
        return sum(map(len, self.truths))

    @property
    def character_rate(self) -> float:
        return sum(self.characters) / max(self.character_count, 1)

    @property
    def word_rate(self) -> float:
        return sum(self.words) / max(sum(len(truth.split()) for truth in self.truths), 1)

    def __str__(self) -> str:
        return f"{self.character_rate:.2%} character errors, {self.word_rate:.2%} word errors"


def read_texts(
    reader: Reader, samples: Samples, word_list: bool = True, min_confidence: float | None = None
) -> list[TextReading]:
    return [
        reader.text(image, word_list=word_list, min_confidence=min_confidence)
        for image in progress(samples.images, "reading text")
    ]


def word_outcomes(truths: Sequence[str], readings: Sequence[TextReading]) -> Outcomes | None:
    """Each word that was read, beside the written word that it lines up with."""
    rows = []
    for truth, reading in zip(truths, readings, strict=True):
        words, written = [word for line in reading.lines for word in line.words], truth.split()
        matcher = SequenceMatcher(None, written, [word.text for word in words], autojunk=False)
        for kind, start, stop, first, last in matcher.get_opcodes():
            for place, word in enumerate(words[first:last], start):
                is_alike = kind == "equal" or (place < stop and written[place] != word.text)
                rows.append((written[place] if is_alike else "", word.text, word.confidence, word.accepted))
    return Outcomes(*map(np.array, zip(*rows, strict=True))) if rows else None


def could_be_listed(label: str) -> bool:
    """Whether a list of choices could hold it: a lone comma or a Latin word it could not."""
    return not LETTERS.isdisjoint(spell(label) or ())


def choosable(samples: Samples) -> Samples:
    return samples[np.array([could_be_listed(label) for label in samples.labels.tolist()], bool)]


def other_choices(label: str, known: Sequence[str], count: int, rng: Generator) -> list[str]:
    """Labels of other images, without those that differ from `label` in punctuation alone."""

    def letters(text: str) -> list[str]:
        return [token for token in spell(text) or () if token in LETTERS or token.isdecimal()]

    others = (known[index] for index in rng.permutation(len(known))[: count + 8])
    return [text for text in others if letters(text) != letters(label)][:count]


def choice_outcomes(reader: Reader, samples: Samples, count: int, seed: int) -> tuple[Outcomes, Outcomes]:
    """With each image's own label among `count` choices, and with it left out."""
    samples, rng = choosable(samples), np.random.default_rng(seed)
    labels = samples.labels.tolist()
    known, among, absent = sorted(set(labels)), [], []
    for image, label in progress(list(zip(samples.images, labels, strict=True)), "choosing"):
        others = other_choices(label, known, count, rng)
        among.append(reader.text(image, choices=[*others[: count - 1], label]))
        absent.append(reader.text(image, choices=others))
    return Outcomes.of(labels, among), Outcomes.of(labels, absent)
