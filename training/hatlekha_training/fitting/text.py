"""Weigh and calibrate a text network on writers that it has not seen, and put it into a store."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, product
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from hatlekha.recognition.lexicon import lexicon_arrays
from hatlekha.store.calibrators import TextCalibrator
from hatlekha.store.model import checksum
from hatlekha.store.provenance import DataCredit
from hatlekha.store.text_model import TEXT_FOLDER, Decoding, TextManifest, TextModel
from hatlekha.text.choices import Choices
from hatlekha.text.confidence import ConfidenceFeatures
from hatlekha.text.layout import Layout, find_layout
from hatlekha.text.transcript import ReadWord, Transcriber
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.text import Errors, could_be_listed, legible, other_choices
from hatlekha_training.fitting.artifacts import artifact_name, npz_bytes
from hatlekha_training.fitting.writing import Folder, write_folders
from hatlekha_training.progress import progress

_WEIGHTS = (0.35, 0.45, 0.55)
_BONUSES = (0.75, 1.25)
_CHOICES = 100
_WORDS_RIGHT = 0.97  # Of the accepted, on validation writers.
_STRANGERS_ACCEPTED = 0.015  # Of the words that are not among the choices.


def lexicon_file(frequencies: Mapping[str, float]) -> bytes:
    return npz_bytes(**lexicon_arrays(frequencies))


def text_model(networks: Sequence[bytes], lexicon: bytes, decoding: Decoding, data: Sequence[DataCredit]) -> TextModel:
    names = [artifact_name("network", network) for network in networks]
    files = dict(zip(names, networks, strict=True)) | {(lexicon_name := artifact_name("lexicon", lexicon)): lexicon}
    manifest = TextManifest(
        network=names[0],
        second_network=names[1] if names[1:] else None,
        lexicon=lexicon_name,
        decoding=decoding,
        files={name: checksum(content) for name, content in files.items()},
        data=list(data),
    )
    return TextModel(manifest, files)


def write_text_model(store: Path, model: TextModel) -> None:
    write_folders(store, [Folder(TEXT_FOLDER, model.manifest, model.files)])


def _with(model: TextModel, **changes: object) -> TextModel:
    decoding = model.manifest.decoding.model_copy(update=changes)
    return TextModel(model.manifest.model_copy(update={"decoding": decoding}), model.files)


def _transcripts(model: TextModel, layouts: Iterable[Layout]) -> Iterator[list[ReadWord]]:
    for layout in layouts:
        transcriber = Transcriber.of(model)
        yield [word for row in layout.rows for word in transcriber.row(row) if word.is_legible]


def _error_rate(model: TextModel, words: Samples, layouts: Iterable[Layout]) -> float:
    answers = [" ".join(word.text for word in read) for read in _transcripts(model, layouts)]
    return Errors.of(words.labels.tolist(), answers).character_rate


def _calibrator(features: Sequence[ConfidenceFeatures], right: Sequence[bool]) -> TextCalibrator:
    fitted = LogisticRegression(C=3).fit([one.values for one in features], right)
    return TextCalibrator(weights=fitted.coef_[0].round(3).tolist(), offset=round(float(fitted.intercept_[0]), 3))


def _word_calibrator(model: TextModel, words: Samples, layouts: Iterable[Layout]) -> TextCalibrator:
    pairs = zip(_transcripts(model, layouts), words.labels.tolist(), strict=True)
    features, right = zip(
        *((one.features, one.text in label.split()) for read, label in pairs for one in read), strict=True
    )
    calibrator = _calibrator(features, right)
    # By the confidences' own account, which is steadier than a few hundred labels with slips in them.
    confidences = np.sort([calibrator(one.values) for one in features])[::-1]
    enough = np.cumsum(confidences) / np.arange(1, len(confidences) + 1) >= _WORDS_RIGHT
    return calibrator.model_copy(update={"threshold": round(float(confidences[max(enough.sum() - 1, 0)]), 2)})


def _choice_calibrator(model: TextModel, words: Samples, layouts: Iterable[Layout], seed: int) -> TextCalibrator:
    labels, rng = words.labels.tolist(), np.random.default_rng(seed)
    known, features, right = sorted(set(labels)), [], []
    for read, label in zip(_transcripts(model, layouts), labels, strict=True):
        others = other_choices(label, known, _CHOICES, rng)
        for texts in ([*others[1:], label], others) if read else ():
            features.append((chosen := Transcriber.of(model).choose(read, Choices(texts))).features)
            right.append(chosen.texts[0] == label)
    calibrator = _calibrator(features, right)
    strangers = float(np.quantile([calibrator(one.values) for one in features[1::2]], 1 - _STRANGERS_ACCEPTED))
    return calibrator.model_copy(update={"threshold": round(max(strangers, 0.8), 2)})


def calibrated(model: TextModel, validation: Samples, seed: int) -> TextModel:
    words = legible(validation)
    layouts = [find_layout(model.network, grey) for grey in words.images]
    weighed = (_with(model, weight=weight, bonus=bonus) for weight, bonus in product(_WEIGHTS, _BONUSES))
    best = min(progress(weighed, "weighing the word list"), key=lambda one: _error_rate(one, words, layouts))
    is_choice = [could_be_listed(label) for label in words.labels.tolist()]
    choices = _choice_calibrator(best, words[np.array(is_choice)], compress(layouts, is_choice), seed)
    return _with(best, words=_word_calibrator(best, words, layouts), choices=choices)
