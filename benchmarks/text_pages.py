"""Whole pages of Bangla, beside Tesseract with its `ben` model: python -m benchmarks.text_pages PAGES"""

import os
import subprocess
import sys
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from benchmarks.harness import encoded
from hatlekha import Reader
from hatlekha.arrays import Grey
from hatlekha_service.processes import one_thread_each
from hatlekha_training.evaluation.text import Errors, load_texts

_ROUNDS = 3
_RULE_PITCH = 47  # Pixels. It has nothing to do with the lines' own pitch, so rules run through many words.


def _ruled(page: Grey) -> Grey:
    rules = np.where(np.arange(len(page)) % _RULE_PITCH < 3, 60, 255).astype(np.uint8)
    return np.minimum(page, rules[:, None])


def _photographed(page: Grey) -> Grey:
    """Three degrees askew, dim, shaded from left to right, and a little blurred and noisy."""
    height, width = page.shape
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), 3, 0.9)
    askew = cv2.GaussianBlur(cv2.warpAffine(page, turn, (width, height), borderValue=(255,)), (0, 0), 0.8)
    lit = askew * np.linspace(0.7, 0.45, width) + 20 + np.random.default_rng(0).normal(0, 3, page.shape)
    return lit.clip(0, 255).astype(np.uint8)


def _tesseract(image: bytes) -> str:
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
    done = subprocess.run(
        ["tesseract", "-", "-", "-l", "ben"], input=image, capture_output=True, env=environment, check=True
    )
    return unicodedata.normalize("NFC", done.stdout.decode())


def main(path: Path) -> None:
    one_thread_each()
    pages, reader = load_texts(path), Reader()
    readers: dict[str, Callable[[bytes], str]] = {
        "hatlekha": lambda image: reader.text(image).text,
        "Tesseract": _tesseract,
    }
    images = [encoded(grey) for grey in pages.images]
    answers = {name: list(map(read, images)) for name, read in readers.items()}
    times: dict[str, list[float]] = {name: [] for name in readers}
    for image in images * _ROUNDS:  # The machine's speed drifts, so they take turns.
        for name, read in readers.items():
            start = time.perf_counter()
            read(image)
            times[name].append(time.perf_counter() - start)
    for name, own in times.items():
        errors = Errors.of(pages.labels.tolist(), answers[name])
        print(f"{name}: {errors}; {sum(own) / len(own):.2f} s a page, and at most {max(own):.2f}")
    ruled = list(map(_ruled, pages.images))
    for name, harder in (("ruled", ruled), ("ruled and photographed", list(map(_photographed, ruled)))):
        print(f"hatlekha, {name}: {Errors.of(pages.labels.tolist(), [reader.text(page).text for page in harder])}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
