"""Nothing that a client sends gets a 500."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.drawing import boxed, drawn
from tests.support import ROOT, encoded, pages, zipped

pytestmark = pytest.mark.slow

SEEDS = [encoded(drawn("২৭"), kind) for kind in ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM", "PDF")]
SEEDS += [pages("২৭", "TIFF"), zipped({"a.png": SEEDS[0]}), encoded(boxed("১২"), "BMP")]
ROUTES = st.sampled_from(["/recognize", "/recognize/batch", "/number", "/postal-code", "/text", "/page", "/preview"])


@settings(max_examples=400)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), max_size=6),
    st.sampled_from([1, 1, 0.9, 0.3]),
    ROUTES,
)
def test_mutated_files(server, seed, changes, kept, route):
    data = bytearray(seed)
    for place, value in changes:
        data[int(place**4 * (len(data) - 1))] = value  # Mostly in the header.
    assert server.client.post(route, content=bytes(data[: int(kept * len(data))])).status_code in (200, 413, 415, 422)


@settings(max_examples=200)
@given(st.integers(1, 190), st.integers(1, 190), st.integers(0, 10_000), ROUTES)
def test_any_picture_gets_200(server, height, width, seed, route):
    rng = np.random.default_rng(seed)
    image = np.full((height, width), 255, np.uint8)
    for _ in range(rng.integers(1, 9)):
        sides = (
            rng.permutation([rng.integers(1, 5), rng.integers(1, 200)])
            if rng.random() < 0.7
            else rng.integers(1, 60, 2)
        )
        image[rng.integers(height) :, rng.integers(width) :][: sides[0], : sides[1]] = rng.integers(200)
    image[rng.random(image.shape) < rng.choice([0, 0, 0.01, 0.4])] = 0
    assert server.client.post(route, content=encoded(image)).status_code == 200


def test_schemathesis(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = [
        "--url",
        server.url,
        "--checks",
        checks,
        "--max-examples",
        "20",
        "--seed",
        "1",
        "--phases",
        "examples,coverage,fuzzing",
    ]
    run = subprocess.run(
        [Path(sys.executable).with_name("schemathesis"), "run", ROOT / "openapi.json", *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-4000:]
