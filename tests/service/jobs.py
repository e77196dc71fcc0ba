"""Helpers for the tests of bulk jobs."""

import csv
import os

from hatlekha_service.cli import main
from tests.support import eventually, png

DIGITS = "০২৪৭"
POISON = b"\x89PNG that crashes its decoder"
_CRASH = f"""
import os
from hatlekha.files import raster

sound = raster.Raster.__init__
raster.Raster.__init__ = lambda self, kind, data, limits: (
    os._exit(139) if data == {POISON!r} else sound(self, kind, data, limits)
)
"""


def crashing_on_poison(folder):
    """An environment whose processes die on POISON, as they would on a fault in a codec."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(_CRASH)
    return os.environ | {"PYTHONPATH": str(folder / "site")}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [(row["name"], row["text"] or row["error"].partition(":")[0]) for row in csv.DictReader(file)]


def fill(folder, count):
    folder.mkdir()
    images = [png(digit) for digit in DIGITS]
    for index in range(count):
        (folder / f"scan{index}.png").write_bytes(images[index % 4])
    return [(f"scan{index}.png", DIGITS[index % 4]) for index in range(count)]


def batch(source, out, *flags):
    return main(["batch", str(source), "--out", str(out), "--workers", "1", *flags])


def under_way(out):
    return eventually(lambda: out.exists() and out.read_bytes().count(b"\n") > 100)
