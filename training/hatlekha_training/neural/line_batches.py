"""An endless stream of batches for a line network, from newly drawn scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array
from hatlekha.recognition.strip import HEIGHT, MARGIN, STRIDE, to_strip, with_margins
from hatlekha_training.neural.line_targets import FrameTargets, transcripts_of
from hatlekha_training.scenes.scene import Draw, Scene

_WIDTHS = (48, 64, 80, 104, 128, 152, 184, 224, 280, 360, 480, 720)
"""Strips of like width go together, so that little is padding and the shapes are few."""
_BATCH_COLUMNS = 4400
_ECHO_BUFFER = 3000  # Scenes.


@dataclass(frozen=True)
class Batch:
    strips: Array
    """N x HEIGHT x width."""
    transcripts: list[list[list[int]]]
    """For each strip, every row of outputs that is right."""
    unlabelled: Array
    """N x tokens: which outputs count as blank."""
    frame_labels: Array
    """N x frames."""
    edges: Array
    """N x 4 x frames."""
    is_own: Array
    is_turned: Array
    is_crowded: Array

    def only(self, chosen: Array) -> "Batch":
        arrays = {name: value[chosen] for name, value in vars(self).items() if name != "transcripts"}
        return Batch(transcripts=list(compress(self.transcripts, chosen)), **arrays)


def _batch(pairs: Sequence[tuple[Scene, Array]], width: int, index: dict[str, int]) -> Batch:
    scenes = [scene for scene, _ in pairs]
    targets = [FrameTargets.of(scene, strip.shape[1], width // STRIDE, index) for scene, strip in pairs]
    unlabelled = np.zeros((len(scenes), len(index)), bool)
    for row, scene in zip(unlabelled, scenes, strict=True):
        row[[index[name] for name in scene.unlabelled if name in index]] = True
    return Batch(
        strips=np.stack([with_margins(strip, width) for _, strip in pairs]),
        transcripts=[[[index[name] for name in row] for row in transcripts_of(scene)] for scene in scenes],
        unlabelled=unlabelled,
        frame_labels=np.stack([target.labels for target in targets]),
        edges=np.stack([target.edges for target in targets]),
        is_own=np.array([scene.is_own for scene in scenes]),
        is_turned=np.array([scene.is_turned for scene in scenes]),
        is_crowded=np.array([scene.is_crowded for scene in scenes]),
    )


def _strips(draw: Draw, rng: Generator) -> Iterator[tuple[Scene, Array]]:
    """Data echoing: drawing costs as much as learning, so each scene comes once more, in another width and weight."""
    earlier: list[tuple[Scene, Array]] = []
    while True:
        earlier.append((scene := draw(rng), to_strip(scene.grey)))
        yield earlier[-1]
        if len(earlier) > _ECHO_BUFFER:
            scene, strip = earlier.pop(int(rng.integers(_ECHO_BUFFER)))
            size = max(round(strip.shape[1] * rng.uniform(0.85, 1.18)), 1), HEIGHT
            gamma_curve = 255 * np.linspace(0, 1, 256) ** rng.uniform(0.75, 1.35)
            yield scene, cv2.LUT(cv2.resize(strip, size), gamma_curve.astype(np.uint8))


def batches(draw: Draw, names: Sequence[str], rng: Generator) -> Iterator[Batch]:
    """`names` is the network's alphabet."""
    cv2.setNumThreads(0)
    index = {name: number for number, name in enumerate(names)}
    waiting: dict[int, list[tuple[Scene, Array]]] = {width: [] for width in _WIDTHS}
    for scene, strip in _strips(draw, rng):
        if width := next((width for width in _WIDTHS if width >= strip.shape[1] + 2 * MARGIN), None):
            waiting[width].append((scene, strip))
            if len(waiting[width]) == _BATCH_COLUMNS // width:
                yield _batch(waiting[width], width, index)
                waiting[width] = []
