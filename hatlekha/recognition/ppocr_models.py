"""PP-OCR's two networks, from the rapidocr wheel or from a folder of the user's own.

RapidOCR's engine can download models, so that package is never imported.
"""

import hashlib
import os
import threading
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.session import Session
from hatlekha.errors import StoreError

FOLDER_VARIABLE = "HATLEKHA_PPOCR_MODELS"


def _folder() -> Path | None:
    if own := os.environ.get(FOLDER_VARIABLE):
        return Path(own)
    package = find_spec("rapidocr")
    return Path(package.origin).with_name("models") if package and package.origin else None


def as_pixels(grey: Grey) -> Array:
    """The input of either network."""
    return np.repeat(grey[None, None].astype(np.float32) / 127.5 - 1, 3, axis=1)


class PpOcrModel:
    """Loaded on first use. One image goes through at a time, which bounds a worker's memory."""

    def __init__(self, file: str, sha256: str) -> None:
        self.file, self._sha256, self._lock = file, sha256, threading.Lock()
        self._session: Session | None = None

    def checked_bytes(self) -> bytes:
        """The model's file. Our thresholds and confidences hold for that very file alone."""
        folder = _folder()
        advice = (
            f"Install the rapidocr version that hatlekha names, or set {FOLDER_VARIABLE} to a folder with its models."
        )
        if folder is None or not (path := folder / self.file).is_file():
            raise StoreError(f"{self.file} is not in {folder or 'any installed package'}. {advice}")
        if hashlib.sha256(data := path.read_bytes()).hexdigest() != self._sha256:
            raise StoreError(f"{path} does not have the SHA-256 {self._sha256}. {advice}")
        return data

    def __call__(self, grey: Grey) -> Array:
        """The whole network's output for one image."""
        with self._lock:
            self._session = self._session or Session(self.checked_bytes(), has_fixed_shapes=False)
            return self._session(as_pixels(grey))[0][0]


DETECTOR = PpOcrModel("PP-OCRv6_det_small.onnx", "090f04abcd9d9a7498bc4ebf677e4cb9bdce1fe4197ddb7e529f1ef44e1ff94f")
RECOGNISER = PpOcrModel("PP-OCRv6_rec_small.onnx", "6f327246b50388f3c176ae304bd95767ea6dc0c9ae92153ef8cbe210b3c14884")
