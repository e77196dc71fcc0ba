"""A worker's start-up time, and its memory with large photos and over 100,000 requests: python -m benchmarks.memory"""

import random
from http.client import HTTPConnection

import cv2
import numpy as np

from benchmarks.harness import HOST, OURS, encoded, form, peak_megabytes, post, running, worker_of
from examples.drawing import boxed, drawn, page, photographed
from examples.envelope import envelope
from examples.text import written
from hatlekha.store.catalogue import Store


def _after_large_photos() -> None:
    """Nine envelopes and one photo of noise, of 12 megapixels each, and then a page of text."""
    photo = cv2.resize(envelope(), (4000, 3000))
    photos = [np.rot90(photo, turn) for turn in range(9)] + [
        np.random.default_rng(0).integers(0, 256, (3000, 4000), np.uint8)
    ]
    requests = [("/postal-code", encoded(np.ascontiguousarray(one), "jpg")) for one in photos]
    requests.append(("/text", encoded(written(*["আজ সকালে তোমার চিঠি পেয়েছি"] * 12))))
    with running(OURS, form("file", [encoded(drawn("৭"))])) as (port, supervisor, _):
        for path, image in requests:
            if post(HTTPConnection(HOST, port, 60), path, form("file", [image])) != 200:
                raise RuntimeError(f"{path} did not answer 200")
        worker = worker_of(supervisor)
        print(f"after the photos: {worker.memory_info().rss / 1e6:.0f} MB, at most {peak_megabytes(worker):.0f} MB")


def _over_mixed_requests() -> None:
    scans = [form("file", [encoded(drawn(digit, size))]) for digit in "০২৪৭" for size in (30, 60, 100)]
    methods = Store().methods["bangla-digits"]
    mix = [
        (400, [("/recognize", scan, 200) for scan in scans]),
        (400, [(f"/recognize?method={method}", scan, 200) for method in methods for scan in scans]),
        (150, [("/recognize", form("file", [b"junk"]), 415), ("/recognize?method=x", scans[0], 422), ("/x", b"", 404)]),
        (40, [(route, form("file", [encoded(boxed("১২০৭"))]), 200) for route in ("/postal-code", "/number")]),
        (8, [("/recognize/batch", form("files", [encoded(drawn("৭"))] * 20), 200)]),
        (1, [("/page", form("file", [encoded(page(["কল বল"]))]), 200)]),
        (1, [("/postal-code", form("file", [encoded(photographed(boxed("১২০৭")), "jpg")]), 200)]),
        (1, [("/postal-code", form("file", [encoded(envelope(), "jpg")]), 200)]),
        (1, [("/text", form("file", [encoded(written("আজ সকালে", "তোমার চিঠি পেয়েছি"))]), 200)]),
    ]
    rng, sizes = random.Random(0), []
    with running(OURS, scans[0]) as (port, supervisor, seconds):
        worker = worker_of(supervisor)
        print(f"ready in {seconds:.2f} s, with {worker.memory_info().rss / 1e6:.0f} MB")
        connection = HTTPConnection(HOST, port, 60)
        for count, (_, choices) in enumerate(rng.choices(mix, [weight for weight, _ in mix], k=100_000), 1):
            path, body, status = rng.choice(choices)
            if post(connection, path, body) != status:
                raise RuntimeError(f"{path} did not answer {status}")
            if count in (10_000, 100_000):
                sizes.append(worker.memory_info().rss)
                print(f"after {count} requests: {sizes[-1] / 1e6:.0f} MB", flush=True)
        print(f"most at any time: {peak_megabytes(worker):.0f} MB")
    print(f"growth: {sizes[1] / sizes[0] - 1:.1%}")


if __name__ == "__main__":
    _after_large_photos()
    _over_mixed_requests()
