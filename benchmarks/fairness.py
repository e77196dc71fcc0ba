"""Whether one request holds up another, on one worker: python -m benchmarks.fairness"""

import base64
import io
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import cv2
import numpy as np
import psutil
from PIL import Image

from benchmarks.harness import HOST, OURS, encoded, form, peak_megabytes, post, running, worker_of
from examples import receipt, survey, table
from examples.drawing import drawn
from examples.text import written

_PAGE = written(*["আজ সকালে তোমার চিঠি পেয়েছি"] * 8)
_FULL_PAGE = written(*["আজ সকালে তোমার চিঠি পেয়েছি আর কাল তার উত্তর দেব"] * 24)  # About A4, at 200 dots an inch.
_DIGIT = encoded(drawn("৭"))
_PROBE = form("file", [_DIGIT])
_SHUTDOWN_TIMEOUT = 3


def _seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _post(port: int, path: str, body: bytes) -> None:
    if (status := post(HTTPConnection(HOST, port, 300), path, body)) != 200:
        raise RuntimeError(f"{path} answered {status}")


def _long_batch(port: int) -> None:
    """130 pages, which the end of the server may cut off."""
    with suppress(OSError, HTTPException):
        post(HTTPConnection(HOST, port, 300), "/text/batch", form("files", [encoded(_PAGE)] * 130))


def _saved(image: Image.Image, kind: str, **options: object) -> bytes:
    image.save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


def _turns_and_shutdown() -> None:
    flags = [*OURS, "--shutdown-timeout", str(_SHUTDOWN_TIMEOUT)]
    with running(flags, _PROBE) as (port, supervisor, _), ThreadPoolExecutor(1) as clients:
        page = min(_seconds(lambda: _post(port, "/text", form("file", [encoded(_PAGE)]))) for _ in range(3))
        clients.submit(_long_batch, port)
        time.sleep(2 * page)
        wait = max(_seconds(lambda: _post(port, "/recognize/batch", form("files", [_DIGIT]))) for _ in range(5))
        print(f"behind 130 pages, a batch of one digit waits for at most {wait / page:.1f} pages")
        os.kill(supervisor, signal.SIGTERM)
        late = _seconds(lambda: psutil.Process(supervisor).wait(120)) - _SHUTDOWN_TIMEOUT
        print(f"the exit comes {late:.1f} s after the shutdown's timeout")


def _slowest_health(port: int, load: Callable[[], object]) -> float:
    def health() -> None:
        (connection := HTTPConnection(HOST, port, 60)).request("GET", "/health")
        connection.getresponse().read()

    with ThreadPoolExecutor(1) as clients:
        loading, times = clients.submit(load), list[float]()
        while not loading.done() and len(times) < 3000:
            times.append(_seconds(health))
            time.sleep(0.02)
        loading.result()
    return max(times)


def _health() -> None:
    noise = np.random.default_rng(0).integers(0, 40, (3000, 4000, 3), np.uint8)
    photo = cv2.subtract(cv2.cvtColor(cv2.resize(drawn("৭"), (4000, 3000)), cv2.COLOR_GRAY2RGB), noise)
    jpeg2000 = _saved(Image.fromarray(photo), "JPEG2000", quality_layers=[8])
    large_json = json.dumps({"files": [base64.b64encode(_DIGIT + bytes(19_000_000)).decode()] * 10}).encode()

    def post_json() -> None:
        connection = HTTPConnection(HOST, port, 300)
        connection.request("POST", "/recognize/batch", large_json, {"Content-Type": "application/json"})
        if (status := connection.getresponse().status) != 200:
            raise RuntimeError(f"the JSON batch got {status}")

    with running(OURS, _PROBE) as (port, _, _):
        slowest = _slowest_health(port, lambda: _post(port, "/recognize", form("file", [jpeg2000])))
        print(f"beside a 12-megapixel JPEG 2000, /health takes at most {slowest:.2f} s")
        slowest = _slowest_health(port, post_json)
        print(f"beside a JSON batch of {len(large_json) / 1e6:.0f} MB, /health takes at most {slowest:.2f} s")


def _memory() -> None:
    image = Image.fromarray(cv2.resize(drawn("৭"), (8200, 6100)))
    for name, data in (
        ("WebP", _saved(image.convert("RGB"), "WEBP", method=0)),
        ("RGBA PNG", _saved(image.convert("RGBA"), "PNG")),
    ):
        with running(OURS, _PROBE) as (port, supervisor, _), ThreadPoolExecutor(3) as clients:
            routes = ("/recognize", "/recognize", "/recognize/batch")  # They fill the worker's three threads.
            for request in [clients.submit(_post, port, route, form("file", [data])) for route in routes]:
                request.result()
            print(f"three 50-megapixel {name} files at once take {peak_megabytes(worker_of(supervisor)):.0f} MB")


def _long_pdf() -> None:
    with tempfile.TemporaryDirectory() as folder:
        page = Image.fromarray(_FULL_PAGE)
        page.save(book := Path(folder, "book.pdf"), save_all=True, append_images=[page] * 59, resolution=200)
        command = [sys.executable, "-m", "hatlekha_service", "batch", str(book), "--as", "text", "--out", "-"]
        read = partial(subprocess.run, capture_output=True, check=True)
        one, two = (_seconds(partial(read, [*command, "--workers", count])) for count in "12")
    print(f"two workers read a PDF of 60 pages {one / two:.2f} times as fast as one")


def _large_form(fields: int) -> bytes:
    """A JSON request: the example's photo, and its fields repeated."""
    repeated = [receipt.FIELDS[place % 6] | {"name": str(place)} for place in range(fields)]
    template = receipt.template() | {"fields": repeated, "checks": []}
    return json.dumps({"file": base64.b64encode(encoded(receipt.filled())).decode(), "template": template}).encode()


def _send_json(port: int, body: bytes, route: str = "/form") -> HTTPConnection:
    (connection := HTTPConnection(HOST, port, 300)).request("POST", route, body, {"Content-Type": "application/json"})
    return connection


def _large_table() -> bytes:
    rows = [table.HEADER * 2, *(row * 2 for row in table.ROWS[:5] * 6)]
    return json.dumps({"file": base64.b64encode(encoded(table.register(rows))).decode()}).encode()


def _long_readings(route: str, body: Callable[[], bytes], what: str) -> None:
    with running(OURS, _PROBE) as (port, supervisor, _):
        number, worker = partial(_post, port, "/number", form("file", [encoded(drawn("২০৪৮৩"))])), worker_of(supervisor)
        alone = min(_seconds(number) for _ in range(5))
        clients, waits = [_send_json(port, body(), route) for _ in range(2)], []
        for _ in range(25):
            time.sleep(0.1)
            waits.append(_seconds(number) - alone)
        print(f"beside two {what}, a number waits at most {max(waits):.2f} s longer than alone")
        if worker.cpu_percent(0.2) < 20:
            raise RuntimeError(f"the {what} were done before their clients left")
        for client in clients:
            client.close()
        left = time.perf_counter()
        while worker.cpu_percent(0.1) > 20:
            pass
        print(f"work stops {time.perf_counter() - left:.1f} s after their clients have left")


def _many_templates() -> None:
    """Every other one is refused, and each has 20 MB of choices or a reference of four megapixels."""
    reference = cv2.resize(receipt.blank(), None, fx=2, fy=2)
    large = {"reference": survey.data_url(reference), "checks": []}
    with running(OURS, _PROBE) as (port, supervisor, _):
        _send_json(port, _large_form(6)).getresponse().read()
        before = (worker := worker_of(supervisor)).memory_info().rss
        for number in range(100):
            choices = [f"{number} {place} {'x' * 90}" for place in range(200_000 * (number % 2))]
            field = receipt.FIELDS[1] | {"name": str(number), "choices": choices or ["ঢাকা"]}
            body = {
                "file": base64.b64encode(_DIGIT).decode(),
                "template": receipt.template() | large | {"fields": [field]},
            }
            if (status := _send_json(port, json.dumps(body).encode()).getresponse().status) != (200, 422)[number % 2]:
                raise RuntimeError(f"template {number} got {status}")
        print(f"after 100 large templates, a worker holds {(worker.memory_info().rss - before) / 1e6:.0f} MB more")


if __name__ == "__main__":
    _long_readings("/form", partial(_large_form, 1000), "forms of 1,000 fields")
    _long_readings("/table", _large_table, "tables of 310 cells")
    for measure in (_turns_and_shutdown, _many_templates, _health, _memory, _long_pdf):
        measure()
