"""Whole pages of Bangla, beside Tesseract with its `ben` model: python -m benchmarks.text_pages PAGES"""

import os
import subprocess
import sys
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import encoded
from hatlekha import Reader
from hatlekha_service.processes import one_thread_each
from hatlekha_training.evaluation.text import Errors, load_texts

_ROUNDS = 3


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


if __name__ == "__main__":
    main(Path(sys.argv[1]))
