"""Helpers that the tests share."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2
import httpx
import numpy as np
import pytest
from PIL import Image, TiffImagePlugin

from examples.drawing import drawn

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("HATLEKHA_TEST_DATA", ROOT.parent / "shared" / "data"))
HATLEKHA = [sys.executable, "-m", "hatlekha_service"]


def encoded(image, kind="PNG", **options):
    buffer = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(buffer, kind, **options)
    return buffer.getvalue()


def latin(text, scale=2.0):
    """In type, as high as `drawn` is at the usual scale."""
    width = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, 2)[0][0]
    height = 100 if scale > 1.25 else 64
    paper = np.full((height, width + 30), 255, np.uint8)
    return cv2.putText(paper, text, (15, 3 * height // 4), cv2.FONT_HERSHEY_SIMPLEX, scale, 0, 2, cv2.LINE_AA)


def png(text, **options):
    return encoded(drawn(text, **options))


def pages(text, kind):
    first, *rest = (Image.fromarray(drawn(character)) for character in text)
    return encoded(first, kind, save_all=True, append_images=rest)


def mixed_tiff():
    """Four pages of a ৭: a fax, one with no unit of resolution, one with a palette, and a plain one."""
    page, buffer = Image.fromarray(drawn("৭")), io.BytesIO()
    fax = page.resize((page.width, page.height * 98 // 204))
    unitless = {"resolution_unit": 1, "x_resolution": 1, "y_resolution": 1}
    with TiffImagePlugin.AppendingTiffWriter(buffer) as file:
        for image, tags in ((fax, {"dpi": (204, 98)}), (page, unitless), (page.convert("P"), {}), (page, {})):
            image.save(file, "TIFF", **tags)
            file.newFrame()
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def turned(image, degrees):
    return np.asarray(Image.fromarray(image).rotate(-degrees, Image.BICUBIC, expand=True, fillcolor=255))


def varied(text, count, seed=0):
    """`count` images of each character, each in a slightly different hand, and their labels."""
    rng = np.random.default_rng(seed)
    labels = [character for character in text for _ in range(count)]
    images = [turned(drawn(label, 40, int(rng.integers(2, 6)), margin=8), rng.uniform(-12, 12)) for label in labels]
    return np.array([cv2.resize(image, (48, 48), interpolation=cv2.INTER_AREA) for image in images]), np.array(labels)


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def program(name):
    """Where it is installed. Outside CI, a test that needs a missing one is skipped."""
    if not (path := shutil.which(name)) and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    return path or name


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path, "no_proxy": "127.0.0.1"},
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def eventually(condition, seconds=60):
    """Wait for something that is bound to happen. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    port: int = 0
    client: httpx.Client = None

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def records(self):
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]

    def workers(self):
        return [record["pid"] for record in self.records() if record.get("message") == "Application startup complete."]


@contextmanager
def serving(*flags, workers=1, command=HATLEKHA, **popen):
    """A real server on a free loopback port."""
    with tempfile.NamedTemporaryFile() as log:
        words = [*command, "serve", "--host", "127.0.0.1", "--port", "0", "--workers", str(workers), *map(str, flags)]
        server = Server(subprocess.Popen(words, stdout=log, **popen), Path(log.name))
        try:
            eventually(lambda: len(server.workers()) >= workers or server.process.poll() is not None)
            assert server.process.poll() is None, server.log.read_text()
            server.port = int(server.records()[0]["message"].rpartition(":")[2])
            with httpx.Client(base_url=server.url, timeout=120, trust_env=False) as server.client:
                yield server
        finally:
            server.process.send_signal(signal.SIGTERM)
            server.process.wait(60)
