"""This checkout beside an earlier commit, over HTTP: python -m benchmarks.against_release COMMIT [PAGES]"""

import io
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

from benchmarks.harness import HOST, OURS, encoded, form, post, requests_a_second, running
from examples.drawing import boxed, drawn
from hatlekha_training.evaluation.text import load_texts

_ROUNDS = 5


def _scanned_pdf() -> bytes:
    sheet = np.full((2338, 1654), 250, np.uint8)
    sheet[300:400, 300:400] = drawn("৭")
    Image.fromarray(sheet).save(buffer := io.BytesIO(), "PDF", resolution=200)
    return buffer.getvalue()


def _seconds_for_text(port: int, body: bytes) -> float:
    start = time.perf_counter()
    if post(HTTPConnection(HOST, port, 60), "/text", body) != 200:
        raise RuntimeError("/text did not answer 200")
    return time.perf_counter() - start


def _compare_pages(ports: list[int], pages: Path) -> None:
    """A page takes too long for wrk's short runs, so each request is timed. The first builds the networks."""
    bodies = [form("file", [encoded(grey)]) for grey in load_texts(pages).images]
    seconds = [[_seconds_for_text(port, body) for port in ports] for body in [bodies[0], *bodies * _ROUNDS]]
    then, now = 1 / np.mean(seconds[1:], axis=0)
    print(f"| a page of text | {then:.2f} | {now:.2f} | {now / then:.2f} |")


def main(commit: str, pages: str | None = None) -> None:
    digit = encoded(drawn("৭", 52, margin=6))
    loads = {
        "a digit": ("/recognize", form("file", [digit]), 16),
        "a batch of 100 digits": ("/recognize/batch", form("files", [digit] * 100), 1),
        "a code, spaced": ("/postal-code", form("file", [encoded(drawn("১২০৭"))]), 1),
        "a code, boxed": ("/postal-code", form("file", [encoded(boxed("১২০৭"))]), 1),
        "a number": ("/number", form("file", [encoded(drawn("২০৪৮৩"))]), 1),
        "a scanned A4 PDF": ("/recognize", form("file", [_scanned_pdf()]), 1),
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        archive = subprocess.run(["git", "archive", commit], capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        ports = [stack.enter_context(running(OURS, loads["a digit"][1], root))[0] for root in (folder, None)]
        print(f"| requests a second | {commit} | now | ratio |\n|---|--:|--:|--:|")
        for name, (path, body, clients) in loads.items():
            # The machine's speed drifts, so the two take turns.
            rounds = [[requests_a_second(port, path, [body], clients) for port in ports] for _ in range(_ROUNDS)]
            then, now = map(median, zip(*rounds, strict=True))
            print(f"| {name} | {then:.0f} | {now:.0f} | {median(new / old for old, new in rounds):.2f} |", flush=True)
        if pages:
            _compare_pages(ports, Path(pages))


if __name__ == "__main__":
    main(*sys.argv[1:3])
