"""Fetch a known set, keeping only files whose checksums are right."""

import hashlib
import urllib.request
from http.client import HTTPException
from pathlib import Path

from hatlekha.errors import InvalidData
from hatlekha_training.data.catalogue import Download
from hatlekha_training.fitting.writing import all_or_nothing, put
from hatlekha_training.progress import progress

_BLOCK = 1 << 16


def _matches(data: bytes, expected: str) -> bool:
    algorithm, digest = expected.split(":")
    return hashlib.new(algorithm, data, usedforsecurity=False).hexdigest() == digest


def download(source: Download, folder: Path, mirror: str | None = None) -> None:
    for name, (remote, expected) in source.files.items():
        if (folder / name).exists() and _matches((folder / name).read_bytes(), expected):
            continue
        url = f"{(mirror or source.base).rstrip('/')}/{remote}"
        try:
            with urllib.request.urlopen(url, timeout=60) as response:
                blocks = -(-int(response.headers.get("Content-Length", 0)) // _BLOCK)
                data = b"".join(progress(iter(lambda: response.read(_BLOCK), b""), name, blocks or None))
        except (OSError, ValueError, HTTPException) as error:
            raise InvalidData(f"Cannot download {url}: {error}. Try again, or pass --mirror.") from error
        if not _matches(data, expected):
            raise InvalidData(f"{url} does not have the expected checksum, so it was not kept.")
        with all_or_nothing() as created:
            put(folder / name, data, created)
