"""Calibrate the mark network on boxes that it has not seen, and put it into a store."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hatlekha.arrays import Array
from hatlekha.store.mark_model import MARKS_FOLDER, MarkManifest, MarkModel
from hatlekha.store.model import checksum
from hatlekha.store.provenance import DataCredit, Score
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.fitting.artifacts import artifact_name
from hatlekha_training.fitting.calibration import fit_temperature
from hatlekha_training.fitting.writing import Folder, write_folders

_THRESHOLD = 0.95


def _changed(model: MarkModel, **changes: object) -> MarkModel:
    return MarkModel(model.manifest.model_copy(update=changes), model.files)


def _score(model: MarkModel, name: str, planes: Array, states: Array) -> Score:
    probabilities = model.probabilities(planes)
    confidences = probabilities.max(axis=1)
    return Outcomes(states, probabilities.argmax(axis=1), confidences, confidences >= _THRESHOLD).score(name)


def calibrated_mark_model(
    network: bytes, handwriting: bytes, validation: Mapping[str, tuple[Array, Array]], data: Sequence[DataCredit]
) -> MarkModel:
    """`validation` has the planes and the states of each source's held-out boxes."""
    files = {artifact_name("marks", network): network, artifact_name("handwriting", handwriting): handwriting}
    first, second = files
    checksums = {name: checksum(content) for name, content in files.items()}
    manifest = MarkManifest(
        network=first, handwriting_network=second, temperature=1, threshold=_THRESHOLD, files=checksums, data=list(data)
    )
    model = MarkModel(manifest, files)
    planes, states = map(np.concatenate, zip(*validation.values(), strict=True))
    model = _changed(model, temperature=fit_temperature(model.logits(planes), states))
    return _changed(model, validation=[_score(model, name, *boxes) for name, boxes in validation.items()])


def write_mark_model(store: Path, model: MarkModel) -> None:
    write_folders(store, [Folder(MARKS_FOLDER, model.manifest, model.files)])
