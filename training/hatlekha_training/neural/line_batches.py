"""An endless stream of batches for the line network. No scene comes more than twice, so none is learnt by heart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array
from hatlekha.recognition.bangla_tokens import SPACE, spell
from hatlekha.recognition.strip import HEIGHT, MARGIN, STRIDE, to_strip, with_margins
from hatlekha.recognition.tokens import SPANS
from hatlekha_training.scenes.scene import Draw, Scene

IGNORED = -100
_WIDTHS = (48, 64, 80, 104, 128, 152, 184, 224, 280, 360, 480, 720)
"""Strips of like width go together, so that little is padding and the shapes are few."""
_BATCH_COLUMNS = 4400
_ECHO_DELAY = 3000  # Scenes.


@dataclass(frozen=True)
class Batch:
    strips: Array
    targets: list[list[int]]
    frames: Array
    """Strips x frame_count: the token that must be said there, where that is known."""
    edges: Array
    """Strips x 4 x frame_count, NaN where no token is."""
    is_read: Array
    is_digits_only: Array
    is_own: Array
    is_turned: Array
    is_crowded: Array

    def only(self, chosen: Array) -> "Batch":
        arrays = {name: value[chosen] for name, value in vars(self).items() if name != "targets"}
        return Batch(targets=list(compress(self.targets, chosen)), **arrays)


def _said(scene: Scene) -> list[str]:
    if not scene.is_text:
        return [token.text for token in scene.tokens]
    return [name for word in scene.tokens for name in (SPACE, *(spell(word.text) or [word.text]))][1:]


def _frames(scene: Scene, strip: Array, frame_count: int, index: dict[str, int]) -> tuple[Array, Array]:
    """A token at its centre, free choice beside it, and silence elsewhere: that ties each peak to its place."""
    frames, edges = np.zeros(frame_count, np.int64), np.full((4, frame_count), np.nan, np.float32)
    if scene.is_turned or scene.is_crowded or (scene.is_own and scene.is_text):
        return frames + IGNORED, edges
    across, down = strip.shape[1] / scene.grey.shape[1], HEIGHT / len(scene.grey)
    columns = (np.arange(frame_count) + 0.5) * STRIDE
    if scene.is_digits_only:  # Each token has the whole string's edges, if those are known.
        left, top, right, bottom = scene.tokens[0].edges
        within = (columns > MARGIN + across * left) & (columns < MARGIN + across * right)
        edges[1, within], edges[3, within] = (down * y / HEIGHT - 0.5 for y in (top, bottom))
        return frames + IGNORED, edges
    if scene.is_text:  # Only the spaces are tied down. Every position in a word has that word's edges.
        ends = [[MARGIN + across * x for x in word.edges[::2]] for word in scene.tokens]
        for word, (left, right) in zip(scene.tokens, ends, strict=True):
            within = (columns > left - STRIDE) & (columns < right + STRIDE)
            edges[1, within], edges[3, within] = (down * y / HEIGHT - 0.5 for y in word.edges[1::2])
            edges[0, within] = ((left - columns[within]) / HEIGHT).clip(-1)
            edges[2, within] = ((right - columns[within]) / HEIGHT).clip(max=1)
        frames[columns < max((right for _, right in ends), default=0) + MARGIN] = IGNORED
        for (_, right), (left, _) in pairwise(ends):
            frames[min(int((left + right) / 2 // STRIDE), frame_count - 1)] = index[SPACE]
        return frames, edges
    pins = []
    for token in scene.tokens:
        left, right = (MARGIN + across * x for x in token.edges[::2])
        first = last = min(int((left + right) / 2 // STRIDE), frame_count - 1)
        slack = 1
        if token.text in SPANS:
            first, last, slack = min(int(left // STRIDE) + 1, first), max(int(right // STRIDE) - 1, last), 2
        near = slice(max(first - slack, 0), last + slack + 1)
        frames[near] = IGNORED
        pins.append((slice(first, last + 1), index[token.text], near, (left, right), token))
    for is_near in (True, False):  # A token's own frame_count win over a neighbour's slack.
        for own, label, near, (left, right), token in pins:
            frames[own], where = label, near if is_near else own
            edges[1, where], edges[3, where] = (down * y / HEIGHT - 0.5 for y in token.edges[1::2])
            edges[0, where] = ((left - columns[where]) / HEIGHT).clip(-0.6)
            edges[2, where] = ((right - columns[where]) / HEIGHT).clip(max=0.6)
    return frames, edges


def _batch(pairs: Sequence[tuple[Scene, Array]], width: int, index: dict[str, int]) -> Batch:
    scenes = [scene for scene, _ in pairs]
    frames, edges = zip(*(_frames(scene, strip, width // STRIDE, index) for scene, strip in pairs), strict=True)
    return Batch(
        np.stack([with_margins(strip, width) for _, strip in pairs]),
        [[index[name] for name in _said(scene)] for scene in scenes],
        np.stack(frames),
        np.stack(edges),
        np.array([not (scene.is_turned or scene.is_crowded) for scene in scenes]),
        np.array([scene.is_digits_only for scene in scenes]),
        np.array([scene.is_own for scene in scenes]),
        np.array([scene.is_turned for scene in scenes]),
        np.array([scene.is_crowded for scene in scenes]),
    )


def _strips(draw: Draw, rng: Generator) -> Iterator[tuple[Scene, Array]]:
    """Drawing costs as much as learning, so each scene comes again much later, in another width and weight."""
    earlier: list[tuple[Scene, Array]] = []
    while True:
        earlier.append((scene := draw(rng), to_strip(scene.grey)))
        yield earlier[-1]
        if len(earlier) > _ECHO_DELAY:
            scene, strip = earlier.pop(int(rng.integers(_ECHO_DELAY)))
            size = max(round(strip.shape[1] * rng.uniform(0.85, 1.18)), 1), HEIGHT
            weights = 255 * np.linspace(0, 1, 256) ** rng.uniform(0.75, 1.35)
            yield scene, cv2.LUT(cv2.resize(strip, size), weights.astype(np.uint8))


def batches(draw: Draw, names: Sequence[str], rng: Generator) -> Iterator[Batch]:
    cv2.setNumThreads(0)
    index = {name: number for number, name in enumerate(names)}
    waiting: dict[int, list[tuple[Scene, Array]]] = {width: [] for width in _WIDTHS}
    for scene, strip in _strips(draw, rng):
        if width := next((width for width in _WIDTHS if width >= strip.shape[1] + 2 * MARGIN), None):
            waiting[width].append((scene, strip))
            if len(waiting[width]) == _BATCH_COLUMNS // width:
                yield _batch(waiting[width], width, index)
                waiting[width] = []
