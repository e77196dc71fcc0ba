"""The model that reads Bangla text: one or two line networks and a word list, in a store's folder `text`."""

import io
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from hatlekha.errors import StoreError
from hatlekha.recognition.bangla_tokens import LATIN_DIGITS, TEXT_TOKENS
from hatlekha.recognition.lexicon import Lexicon
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.calibrators import TextCalibrator
from hatlekha.store.manifest import MANIFEST, parse_record, short_hash
from hatlekha.store.model import checked_files, unusable
from hatlekha.store.provenance import DataCredit, Fit, Record

TEXT_FOLDER = "text"
TEXT_METHOD = "cnn"
TEXT_CHARSET = "bangla-text"


class Decoding(Record):
    """The weights of the text decoder, and the calibrators of its confidences."""

    weight: float = Field(0.5, ge=0)
    """Of the word list, against the network."""
    bonus: float = 0.0
    """For each token, or the list would favour short words."""
    words: TextCalibrator = TextCalibrator()
    choices: TextCalibrator = TextCalibrator()


class TextManifest(Record):
    format_version: Literal[2, 3, 4] = 4
    network: str
    second_network: str | None = None
    """Since format 3. It reads the lines that the first has found, and has an equal say in their words."""
    lexicon: str
    decoding: Decoding
    files: dict[str, str]
    data: list[DataCredit]
    fits: list[Fit] = Field([])

    @property
    def networks(self) -> list[str]:
        return [self.network, *([self.second_network] if self.second_network else [])]


class TextModel:
    """The text networks and their lexicon. Each is built on first use, so a worker that reads no text stays small."""

    def __init__(self, manifest: TextManifest, files: Mapping[str, bytes]) -> None:
        self.manifest, self.files = manifest, files
        self.version = short_hash(manifest, {"decoding", "files"})

    @cached_property
    def networks(self) -> list[LineNetwork]:
        networks = [LineNetwork(self.files[name]) for name in self.manifest.networks]
        if any(network.names not in (TEXT_TOKENS, TEXT_TOKENS[: -len(LATIN_DIGITS)]) for network in networks):
            raise StoreError("The text network has other tokens than this release. Fit it again.")
        return networks

    @property
    def network(self) -> LineNetwork:
        """The first, which alone finds the lines and their boxes."""
        return self.networks[0]

    @cached_property
    def lexicon(self) -> Lexicon:
        with np.load(io.BytesIO(self.files[self.manifest.lexicon]), allow_pickle=False) as arrays:
            return Lexicon(arrays)


def load_text_model(folder: Path) -> TextModel:
    with unusable(TEXT_FOLDER):
        manifest = parse_record(TextManifest, (folder / MANIFEST).read_bytes())
        if not {*manifest.networks, manifest.lexicon} <= set(manifest.files):
            raise StoreError("a network or its lexicon has no checksum")
        return TextModel(manifest, checked_files(folder, manifest.files, {}))
