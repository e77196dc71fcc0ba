"""The model that reads English, in a store's folder `english`: a head on PP-OCR's recogniser, and its confidences."""

import io
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from hatlekha.arrays import Array
from hatlekha.classifiers.scores import softmax
from hatlekha.classifiers.session import Session
from hatlekha.errors import StoreError
from hatlekha.recognition.latin_tokens import LATIN_TOKENS
from hatlekha.store.calibrators import Logistic
from hatlekha.store.manifest import MANIFEST, parse_record, short_hash
from hatlekha.store.model import checked_files, unusable
from hatlekha.store.provenance import DataCredit, Fit, Record, Score

ENGLISH_FOLDER = "english"
ENGLISH_CHARSET = "latin-text"


class EnglishManifest(Record):
    format_version: Literal[1] = 1
    head: str
    trigrams: str
    words: Logistic
    choices: Logistic
    files: dict[str, str]
    data: list[DataCredit]
    fits: list[Fit] = Field([])
    validation: list[Score] = Field([])
    """Each source's, by confidences that were fitted without it."""


class EnglishModel:
    """The head is built on first use, so a worker that reads no English stays small."""

    def __init__(self, manifest: EnglishManifest, files: Mapping[str, bytes]) -> None:
        self.manifest, self.files = manifest, files
        self.version = short_hash(manifest, {"words", "choices", "files"})

    @cached_property
    def _head(self) -> Session:
        return Session(self.files[self.manifest.head], has_fixed_shapes=False)

    @cached_property
    def trigrams(self) -> Array:
        """What `letter_trigrams.count_trigrams` gave."""
        return np.asarray(np.load(io.BytesIO(self.files[self.manifest.trigrams]))["scores"])

    def probabilities(self, inputs: Array) -> Array:
        """Frames x `LATIN_TOKENS`, for a `head_input`. The head adds to the recogniser's own log-probabilities."""
        added = self._head(np.ascontiguousarray(inputs[None, :, None]))[0].reshape(len(LATIN_TOKENS), -1)
        return softmax((inputs[-len(LATIN_TOKENS) :] + added).T)


def load_english_model(folder: Path) -> EnglishModel:
    with unusable(ENGLISH_FOLDER):
        manifest = parse_record(EnglishManifest, (folder / MANIFEST).read_bytes())
        if not {manifest.head, manifest.trigrams} <= set(manifest.files):
            raise StoreError("a file has no checksum")
        return EnglishModel(manifest, checked_files(folder, manifest.files, {}))
