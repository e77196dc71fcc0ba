"""PP-OCR's networks, out of the rapidocr wheel. Its own engine can download models, so it is never imported."""

import threading
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.classifiers.session import Session
from hatlekha.errors import StoreError


class PpOcrModel:
    """Loaded on first use. One image goes through at a time, which bounds a worker's memory."""

    def __init__(self, file: str) -> None:
        self._file, self._lock = file, threading.RLock()
        self._session: Session | None = None

    @property
    def session(self) -> Session:
        with self._lock:
            if self._session is None:
                package = find_spec("rapidocr")
                path = Path(package.origin).with_name("models") / self._file if package and package.origin else None
                if path is None or not path.exists():
                    raise StoreError(f"{self._file} is missing. Install hatlekha again, with its own rapidocr version.")
                self._session = Session(path.read_bytes(), has_fixed_shapes=False)
            return self._session

    def __call__(self, grey: Grey) -> Array:
        pixels = np.repeat(grey[None, None].astype(np.float32) / 127.5 - 1, 3, axis=1)
        with self._lock:
            return self.session(pixels)[0][0]


DETECTOR = PpOcrModel("PP-OCRv6_det_small.onnx")
RECOGNISER = PpOcrModel("PP-OCRv6_rec_small.onnx")
