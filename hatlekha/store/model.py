"""One method for one charset, ready to score glyphs."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.network import CharsetMask, Network
from hatlekha.classifiers.scores import softmax
from hatlekha.classifiers.string_network import StringNetwork
from hatlekha.classifiers.vote import vote
from hatlekha.errors import StoreError
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.manifest import MANIFEST, Manifest, parse_manifest
from hatlekha.store.pipeline import Pipeline, chunks_of, score_together

Shared = TypeVar("Shared")
_IN_USE: WeakValueDictionary[str, Any] = WeakValueDictionary()


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _shared(build: Callable[[bytes], Shared], digest: str, data: bytes) -> Shared:
    """One copy of a network in memory, however many models point to it."""
    network: Shared | None = _IN_USE.get(digest)
    if network is None:
        network = _IN_USE[digest] = build(data)
    return network


class Model:
    """A manifest with its networks and pipelines loaded."""

    def __init__(self, manifest: Manifest, files: Mapping[str, bytes]) -> None:
        self.manifest, self.labels, self.version = manifest, manifest.labels, manifest.version()
        self.network = _shared(Network, manifest.files[manifest.network], files[manifest.network])
        self.mask = CharsetMask(self.network, self.labels)
        self.pipelines = [Pipeline(spec, files, len(self.labels)) for spec in manifest.pipelines]
        name = manifest.string_network
        self.string_network = _shared(StringNetwork, manifest.files[name], files[name]) if name else None
        name = manifest.lines.network if manifest.lines else None
        self.line_network = _shared(LineNetwork, manifest.files[name], files[name]) if name else None

    def scores(self, glyphs: Sequence[Ink]) -> tuple[Array, Array]:
        """N x labels raw scores, and each glyph's probability of being no character."""
        parts = [self.mask.classify(chunk) for chunk in chunks_of(glyphs)]
        logits, p_non_character = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return self.label_scores(glyphs, logits), p_non_character

    def label_scores(self, glyphs: Sequence[Ink], logits: Array) -> Array:
        """The raw scores alone, for a caller who already has the network's `logits`."""
        if len(self.pipelines) < 2:
            return self.pipelines[0](glyphs) if self.pipelines else logits[:, self.mask.columns]
        members = list(score_together(self.pipelines, glyphs).swapaxes(0, 1))
        return vote(members, [pipeline.spec.temperature for pipeline in self.pipelines])

    def calibrate(self, scores: Array, p_non_character: Array) -> Array:
        """N x labels: each label's probability of being right, by temperature scaling."""
        return softmax(scores / self.manifest.calibration.temperature) * self.p_character(p_non_character)[:, None]

    def p_character(self, p_non_character: Array) -> Array:
        """The factor on each glyph's confidence for being a character at all.

        A small `p_non_character` is common on good writing, so it is squared. For labels that the network never saw
        it means little, and is ignored.
        """
        return 1 - p_non_character**2 if self.mask.knows_labels else np.ones_like(p_non_character)

    def check(self) -> None:
        """Raises unless the model gives one finite score for each label."""
        scores, _ = self.scores([np.eye(20, dtype=np.uint8) * 255])
        if scores.shape != (1, len(self.labels)) or not np.isfinite(scores).all():
            raise StoreError("it does not give one score for each label")


def checked_files(folder: Path, digests: Mapping[str, str], checked: dict[tuple[Path, str], bytes]) -> dict[str, bytes]:
    """The files' bytes, each checked against its SHA-256. `checked` caches those that models share."""
    files = {}
    for name, digest in digests.items():
        key = (folder / name).resolve(), digest
        if key not in checked:
            if checksum(data := key[0].read_bytes()) != digest:
                raise StoreError(f"{name} does not match its checksum: copy or fit it again")
            checked[key] = data
        files[name] = checked[key]
    return files


@contextmanager
def unusable(name: str) -> Iterator[None]:
    """Turns whatever goes wrong with one model into a `StoreError`, since the others must still serve."""
    try:
        yield
    except Exception as error:
        why = (
            f"{Path(error.filename).name}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        raise StoreError(f"The model {name} cannot be used: {why}.") from error


def load_model(folder: Path, checked: dict[tuple[Path, str], bytes] | None = None) -> Model:
    """Read, verify and try one model."""
    with unusable(f"{folder.parent.name}/{folder.name}"):
        manifest = parse_manifest((folder / MANIFEST).read_bytes())
        if (manifest.charset, manifest.method) != (folder.parent.name, folder.name):
            raise StoreError(f"its manifest is that of {manifest.charset}/{manifest.method}")
        model = Model(manifest, checked_files(folder, manifest.files, {} if checked is None else checked))
        model.check()
    return model
