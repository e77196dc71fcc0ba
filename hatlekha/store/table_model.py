"""The model that tables need, in a store's folder `tables`: a network that segments a page."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
from pydantic import Field

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.session import Session
from hatlekha.errors import StoreError
from hatlekha.pacing import give_way
from hatlekha.store.manifest import MANIFEST, parse_record, short_hash
from hatlekha.store.model import checked_files, unusable
from hatlekha.store.provenance import DataCredit, Fit, Record

TABLES_FOLDER = "tables"
INK_CLASSES = ("writing", "print", "dash", "ditto", "tick", "cross")
MAPS = ("table", "header", "row separator", "column separator", "ink", *INK_CLASSES)
"""A separator runs between two cells, ruled or not. Ink is no rule, and has one of the classes."""
TABLE, HEADER, ROW_SEPARATOR, COLUMN_SEPARATOR, INK, FIRST_CLASS = range(6)
STRIDE = 2
"""The network has one output for each square of so many pixels."""
INPUT_MULTIPLE = 16
_NEIGHBOURHOOD = (31, 31)
_LEAST_CONTRAST = 5.0  # Grey levels. Less is the paper's grain.


def network_input(grey: Grey) -> Array:
    """2 x H x W: each pixel against the light round it, and against the contrast there, to bring out faint rules."""
    levels = grey.astype(np.float32)
    light = cv2.blur(levels, _NEIGHBOURHOOD)
    darkness = light - levels
    contrast = cv2.blur(np.abs(darkness), _NEIGHBOURHOOD) + _LEAST_CONTRAST
    return np.stack([darkness / (0.25 * light + 8), (darkness / contrast).clip(-3, 3)])


class TableManifest(Record):
    format_version: Literal[1] = 1
    network: str
    threshold: float = Field(ge=0, le=1)
    """The least confidence of an empty cell, a tick, a dash or a ditto mark that is accepted by default."""
    calibrated_threshold: float | None = Field(None, ge=0, le=1)
    """If `calibrate` has set it, the same for every cell, in place of the thresholds of numbers and words."""
    files: dict[str, str]
    data: list[DataCredit]
    fits: list[Fit] = Field([])


class TableModel:
    def __init__(self, manifest: TableManifest, files: Mapping[str, bytes]) -> None:
        self.manifest, self.files = manifest, files
        self.version = short_hash(manifest, {"threshold", "calibrated_threshold", "files"})

    @cached_property
    def _network(self) -> Session:
        return Session(self.files[self.manifest.network], has_fixed_shapes=False)

    def segment(self, grey: Grey) -> Array:
        """`MAPS` x H x W probabilities, at `STRIDE`."""
        give_way()
        height, width = grey.shape
        padded = cv2.copyMakeBorder(grey, 0, -height % INPUT_MULTIPLE, 0, -width % INPUT_MULTIPLE, cv2.BORDER_REPLICATE)
        maps = self._network(network_input(padded)[None])[0].reshape(len(MAPS), len(padded) // STRIDE, -1)
        return maps[:, : -(-height // STRIDE), : -(-width // STRIDE)]


def load_table_model(folder: Path) -> TableModel:
    with unusable(TABLES_FOLDER):
        manifest = parse_record(TableManifest, (folder / MANIFEST).read_bytes())
        if manifest.network not in manifest.files:
            raise StoreError("its network has no checksum")
        return TableModel(manifest, checked_files(folder, manifest.files, {}))
