"""The model that forms need, in a store's folder `marks`: one network reads marks, and one finds handwriting."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
from pydantic import Field

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.scores import softmax
from hatlekha.classifiers.session import Session
from hatlekha.errors import StoreError
from hatlekha.pacing import give_way
from hatlekha.store.manifest import MANIFEST, parse_record, short_hash
from hatlekha.store.model import checked_files, unusable
from hatlekha.store.provenance import DataCredit, Fit, Record, Score

MARKS_FOLDER = "marks"
MARK_STATES = ("empty", "marked", "cancelled", "hidden")
EMPTY, MARKED, CANCELLED, HIDDEN = range(len(MARK_STATES))
HANDWRITING_STRIDE = 8
"""The handwriting network has one output for each square of so many pixels."""
_BATCH = 64


class MarkManifest(Record):
    format_version: Literal[1] = 1
    network: str
    handwriting_network: str
    temperature: float = Field(gt=0)
    threshold: float = Field(ge=0, le=1)
    """The least confidence of a tick or a choice that is accepted by default."""
    files: dict[str, str]
    data: list[DataCredit]
    fits: list[Fit] = Field([])
    validation: list[Score] = Field([])
    """Of single boxes."""


class MarkModel:
    """Each network is built on first use, so a worker that reads no forms stays small."""

    def __init__(self, manifest: MarkManifest, files: Mapping[str, bytes]) -> None:
        self.manifest, self.files = manifest, files
        self.version = short_hash(manifest, {"temperature", "threshold", "files"})

    @cached_property
    def _marks(self) -> Session:
        return Session(self.files[self.manifest.network], has_fixed_shapes=False)

    @cached_property
    def _handwriting(self) -> Session:
        return Session(self.files[self.manifest.handwriting_network], has_fixed_shapes=False)

    def logits(self, planes: Array) -> Array:
        """N x `MARK_STATES`, for what `forms.mark_patches.network_input` gives."""
        logits = np.zeros((len(planes), len(MARK_STATES)))
        for start in range(0, len(planes), _BATCH):
            give_way()
            logits[start : start + _BATCH] = self._marks(planes[start : start + _BATCH] * np.float32(1 / 255))[0]
        return logits

    def probabilities(self, planes: Array) -> Array:
        return softmax(self.logits(planes) / self.manifest.temperature)

    def is_handwritten(self, flat: Grey) -> Array:
        """For each pixel of a flattened page at its working size: whether the ink round it is handwriting."""
        height, width = flat.shape
        darkness = np.pad(~flat, ((0, -height % HANDWRITING_STRIDE), (0, -width % HANDWRITING_STRIDE)))
        logits = self._handwriting(darkness[None, None] * np.float32(1 / 255))[0]
        coarse = logits.reshape(len(darkness) // HANDWRITING_STRIDE, -1)
        return cv2.resize(coarse, darkness.shape[::-1])[:height, :width] > 0


def load_mark_model(folder: Path) -> MarkModel:
    with unusable(MARKS_FOLDER):
        manifest = parse_record(MarkManifest, (folder / MANIFEST).read_bytes())
        if not {manifest.network, manifest.handwriting_network} <= set(manifest.files):
            raise StoreError("a network has no checksum")
        return MarkModel(manifest, checked_files(folder, manifest.files, {}))
