"""The time and memory that a job takes to write a long workbook or PDF: python -m benchmarks.outputs

A few images are read, and their rows are repeated in a journal, each with a picture of its own.
"""

import tempfile
import time
from base64 import b64decode, b64encode
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import psutil

from benchmarks.harness import encoded, peak_megabytes
from examples.drawing import drawn
from examples.text import written
from hatlekha import Reader
from hatlekha.forms.records import NamedResult
from hatlekha_service.bulk.journal import FileVersion, Journal
from hatlekha_service.bulk.output_file import OutputFile
from hatlekha_service.bulk.saved_rows import saved
from hatlekha_service.outputs.source_pages import ATTACHMENT
from hatlekha_service.tasks import Task
from hatlekha_service.unpacking import Item

_TASKS = {"xlsx": Task("number", {"min_value": 100}, output="xlsx"), "pdf": Task("text", output="pdf")}
_COUNTS = {"xlsx": (1, 10_000, 100_000), "pdf": (1, 100, 1000)}


def _images(name: str) -> list[bytes]:
    """Four numbers of which one is doubtful, or a noisy scan of a page."""
    if name == "xlsx":
        return [encoded(drawn(number)) for number in ("২৪", "১২০৭", "৭৪০", "২০০")]
    page = cv2.resize(written(*["আজ সকালে তোমার চিঠি পেয়েছি"] * 20), (1654, 2339))
    return [encoded(cv2.subtract(page, np.random.default_rng(0).integers(0, 12, page.shape, np.uint8)), "jpg")]


def _copy(result: NamedResult, number: int) -> NamedResult:
    """Bytes after a JPEG's end make it another picture, which a writer cannot share."""
    extras, tail = dict(result.extras), b"%d" % number
    if ATTACHMENT in extras:
        extras[ATTACHMENT] += tail
    if "crop" in extras:
        start, _, data = extras["crop"].partition(",")
        extras["crop"] = f"{start},{b64encode(b64decode(data) + tail).decode()}"
    return replace(result, name=f"scan{number}.jpg", extras=extras)


def _write(name: str, count: int, results: list[NamedResult]) -> tuple[float, float, float]:
    """Seconds of processor time, the most megabytes held, and the file's megabytes."""
    with tempfile.TemporaryDirectory() as folder, closing(Journal(out := Path(folder, "out"))) as journal:
        for number in range(count):
            row = _copy(results[number % len(results)], number)
            journal.add(FileVersion(row.name, 0, str(number), None), 0, [saved(row)], is_last=True)
        journal.commit()
        output, start = OutputFile(out, journal, _TASKS[name], Reader()), time.process_time()
        output.publish()
        return time.process_time() - start, peak_megabytes(psutil.Process()), out.stat().st_size / 1e6


def main() -> None:
    reader = Reader()
    for name, task in _TASKS.items():
        results = task.read_all(reader, [Item("scan", image, reader.limits) for image in _images(name)])
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            one, some, many = (pool.submit(_write, name, count, results).result() for count in _COUNTS[name])
        print(
            f"{name}: {_COUNTS[name][2]:,} take {many[0]:.1f} s, {many[0] / some[0]:.1f} times as long as a tenth of "
            f"them, and {many[1] - one[1]:.0f} MB more than one. The file has {many[2]:.0f} MB."
        )


if __name__ == "__main__":
    main()
