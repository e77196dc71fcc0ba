"""Fit the confidences of English words and choices, test them with each source left out, and store the model."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize
from scipy.special import expit

from hatlekha.arrays import Array
from hatlekha.english.choices import LatinChoices, choice_confidence
from hatlekha.english.line_image import LineImage
from hatlekha.english.lines import LatinLine
from hatlekha.english.words import decode_word
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.latin_tokens import spell_latin
from hatlekha.recognition.letter_trigrams import count_trigrams
from hatlekha.store.calibrators import Logistic
from hatlekha.store.english_model import ENGLISH_FOLDER, EnglishManifest, EnglishModel
from hatlekha.store.model import checksum
from hatlekha.store.provenance import DataCredit, Score
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.fitting.artifacts import artifact_name, npz_bytes
from hatlekha_training.fitting.writing import Folder, write_folders
from hatlekha_training.progress import progress
from hatlekha_training.scenes.english import EnglishLine

_WORD_SIGNS = {"margin": 1, "doubt": -1, "worst_view": -1, "unaided": -1, "length": -1}
_CHOICE_SIGNS = {"shortfall": -1, "shortfall_a_letter": -1, "doubt_a_letter": -1}
"""The sign that each weight must have."""
_WORD_THRESHOLD = 0.94
_CHOICE_THRESHOLD = 0.8
_WRONG_LABELS = {"capital-names": 0.04, "german-places": 0.02}
"""About. Without allowing for them, no reading could be surer than a source's labels are."""
_CHOICES = 100
_ALIKE_SHARE = 0.3  # Of the lists. They hold the labels that are most like the right one.
_RIDGE = 0.5


@dataclass(frozen=True)
class Observation:
    source: str
    features: dict[str, float]
    is_right: bool


def _words(source: str, line: LatinLine, text: str) -> list[Observation]:
    """A word is right if the text has its letters at that place, wherever the spaces are."""
    words = list(filter(None, map(decode_word, line.words())))
    read, written = [spell_latin(word.texts[0]) or () for word in words], spell_latin(text) or ()
    if sum(read, ()) == written:
        return [Observation(source, word.features, True) for word in words]
    whole_words = set(map(spell_latin, text.split()))
    return [Observation(source, word.features, own in whole_words) for word, own in zip(words, read, strict=True)]


def _choices(source: str, line: LatinLine, text: str, known: Sequence[str], rng: Generator) -> list[Observation]:
    """With the right one among them, and without."""
    others = [known[place] for place in rng.permutation(len(known)) if spell_latin(known[place]) != spell_latin(text)]
    alike = difflib.get_close_matches(text, others, 2, 0) if rng.random() < _ALIKE_SHARE else []
    lists = [*alike, *others[: _CHOICES - 1], text], [*alike, *others[:_CHOICES]]
    ranked = (LatinChoices(texts).rank([line]) for texts in lists if texts)
    return [Observation(source, one.features, one.texts[0] == text) for one in ranked]


def observe(
    model: EnglishModel, sources: Mapping[str, Sequence[EnglishLine]], seed: int
) -> tuple[list[Observation], list[Observation]]:
    """Of words, and of choices."""
    rng, words, choices = np.random.default_rng(seed), [], []
    for source, lines in sources.items():
        known = sorted({one.text for one in lines})
        for one in progress(lines, source):
            if image := LineImage.of(one.grey, RotatedBox.whole(one.grey), one.cells):
                line = LatinLine(model, image)
                words += _words(source, line, one.text)
                choices += _choices(source, line, one.text, known, rng)
    return words, choices


def _logistic(observations: Sequence[Observation], signs: Mapping[str, int], threshold: float) -> Logistic:
    inputs = np.array([[*(one.features[name] for name in signs), 1] for one in observations])
    is_right = np.array([one.is_right for one in observations])
    trust = 1 - np.array([_WRONG_LABELS.get(one.source.partition(",")[0], 0.002) for one in observations])

    def loss(weights: Array) -> float:
        p_match = (trust * expit(inputs @ weights)).clip(1e-9)
        return float(-np.log(np.where(is_right, p_match, 1 - p_match)).sum() + _RIDGE * (weights[:-1] ** 2).sum() / 2)

    bounds = [*((0, None) if sign > 0 else (None, 0) for sign in signs.values()), (None, None)]
    *weights, offset = minimize(loss, np.zeros(len(bounds)), bounds=bounds).x.round(3).tolist()
    used = {name: weight for name, weight in zip(signs, weights, strict=True) if weight}
    return Logistic(weights=used, offset=offset, threshold=threshold)


def _left_out(
    observations: Sequence[Observation], signs: Mapping[str, int], threshold: float, what: str
) -> list[Score]:
    scores = []
    for source in dict.fromkeys(one.source for one in observations):
        origin = source.partition(",")[0]
        fitted = _logistic([one for one in observations if not one.source.startswith(origin)], signs, threshold)
        own = [one for one in observations if one.source == source]
        confidence = partial(choice_confidence, fitted) if signs is _CHOICE_SIGNS else fitted
        confidences = np.array([confidence(one.features) for one in own])
        is_right = np.array([one.is_right for one in own])
        outcomes = Outcomes(np.ones(len(own), bool), is_right, confidences, confidences >= threshold)
        scores.append(outcomes.score(f"{source}: {what}"))
    return scores


def english_model(head: bytes, words: Iterable[str], data: Sequence[DataCredit]) -> EnglishModel:
    """With the trigrams of `words`, and no confidences yet."""
    trigrams = npz_bytes(scores=count_trigrams(filter(None, map(spell_latin, words))))
    files = {artifact_name("head", head): head, artifact_name("trigrams", trigrams): trigrams}
    unfitted, (first, second) = Logistic(weights={}, offset=0, threshold=1), files
    checksums = {name: checksum(content) for name, content in files.items()}
    manifest = EnglishManifest(
        head=first, trigrams=second, words=unfitted, choices=unfitted, files=checksums, data=list(data)
    )
    return EnglishModel(manifest, files)


def with_confidences(model: EnglishModel, words: Sequence[Observation], choices: Sequence[Observation]) -> EnglishModel:
    changes = {
        "words": _logistic(words, _WORD_SIGNS, _WORD_THRESHOLD),
        "choices": _logistic(choices, _CHOICE_SIGNS, _CHOICE_THRESHOLD),
        "validation": _left_out(words, _WORD_SIGNS, _WORD_THRESHOLD, "words")
        + _left_out(choices, _CHOICE_SIGNS, _CHOICE_THRESHOLD, "choices, half of them without the right one"),
    }
    return EnglishModel(model.manifest.model_copy(update=changes), model.files)


def write_english_model(store: Path, model: EnglishModel) -> None:
    write_folders(store, [Folder(ENGLISH_FOLDER, model.manifest, model.files)])
