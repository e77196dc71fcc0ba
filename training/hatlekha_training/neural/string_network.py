"""Fit the network that reads a string of digits whole."""

import json
from collections.abc import Callable, Iterator

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.arrays import Ink
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.classifiers.string_network import HEIGHT, STRIDE, to_strip
from hatlekha.imaging.line import find_line
from hatlekha_training.data.samples import Samples
from hatlekha_training.neural.descent import descend, warp
from hatlekha_training.neural.exchange import export
from hatlekha_training.neural.layers import Layer, Stack
from hatlekha_training.neural.strips import WIDTH, Strip, compose_strip
from hatlekha_training.progress import progress
from hatlekha_training.synthesis.strings import Hand

_LAYERS = [
    Layer(32, (4, 4), (2, 2)),
    Layer(64, stride=(2, 2)),
    Layer(64),
    Layer(96, stride=(2, 1)),
    Layer(96),
    Layer(192, (4, 3), padding=(0, 1)),
    Layer(192, (1, 3), padding=(0, 1), dropout=0.1),
    Layer(192, (1, 5), padding=(0, 2), dropout=0.1),
]
_SHARES = {
    "bangla-digits": 0.36,
    "latin-digits": 0.36,
    "devanagari-digits": 0.11,
    "telugu-digits": 0.08,
    "arabic-digits": 0.06,
    "odia-digits": 0.03,
}
_ROWS = 6
"""Each row of a batch holds nine composed strips and a real one."""
_BATCH = 9 * _ROWS
_REAL_WIDTH = 208
_REUSE = 3
_IGNORED = -100


def _composed(glyphs: Samples, count: int, rng: np.random.Generator) -> list[Strip]:
    hands, chances = [], []
    for charset, share in _SHARES.items():
        sources = [part for _, part in glyphs.within(CHARSETS[charset]).by_source()]
        weights = np.array([len(part) ** 0.3 for part in sources])
        hands += [Hand(part) for part in sources]
        chances += (share * weights / weights.sum()).tolist()
    picks = rng.choice(len(hands), count, p=np.array(chances) / sum(chances))
    return [compose_strip(hands[pick], rng) for pick in progress(picks, "composing strings")]


def _real_strip(grey: Ink, rng: np.random.Generator, is_distorted: bool) -> Ink | None:
    """A real string, through the same line finder that serves."""
    if is_distorted:
        grey = cv2.resize(grey, None, fx=rng.uniform(0.75, 1.3), fy=rng.uniform(0.9, 1.15))
        grey = cv2.erode(grey, np.ones(rng.integers(1, 3, 2), np.uint8))
        grey = cv2.GaussianBlur(grey, (0, 0), rng.uniform(0.2, 0.8))
    line = find_line(grey)
    if line is None:
        return None
    strip = to_strip(line.ink)
    if strip.shape[1] > _REAL_WIDTH:
        return cv2.resize(strip, (_REAL_WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
    left = int(rng.integers(_REAL_WIDTH - strip.shape[1] + 1))
    return np.pad(strip, ((0, 0), (left, _REAL_WIDTH - strip.shape[1] - left)))


def _distort(strips: Tensor, strength: float) -> Tensor:
    count, aspect = len(strips), strips.shape[2] / HEIGHT
    noise = torch.randn(count, 2, 2) * torch.tensor([[0.0, 0.2 / aspect], [0.015 * aspect, 0.05]])
    images = warp(
        strips[:, None] / 255,
        torch.eye(2) + strength * noise,
        torch.randn(count, 2, 1) * torch.tensor([[0.0], [0.04]]),
        0.7 * strength,
    )
    gain, floor = 1 + torch.rand(count, 1, 1, 1) * 0.6, torch.rand(count, 1, 1, 1) * 0.25 - 0.03
    return ((images - floor) * gain).clamp(0, 1)


def _ctc(logits: Tensor, targets: list[list[int]]) -> Tensor:
    chances = logits.log_softmax(1).permute(2, 0, 1)
    flat = torch.tensor([label for target in targets for label in target], dtype=torch.long)
    lengths = torch.tensor([len(target) for target in targets])
    total = functional.ctc_loss(
        chances, flat, torch.full_like(lengths, len(chances)), lengths, reduction="sum", zero_infinity=True
    )
    return total / max(len(flat), 1)


def _frames(strip: Strip, index: dict[str, int]) -> list[int]:
    """Each digit at its centre, free choice beside it, silence elsewhere: this makes the peaks usable for cutting."""
    frames = np.zeros(WIDTH // STRIDE, int)
    centres = [int(centre // STRIDE) for centre in strip.centres]
    for centre in centres:
        frames[max(centre - 1, 0) : centre + 2] = _IGNORED
    frames[centres] = [index[label] for label in strip.labels]
    return frames.tolist()


def _batches(count: int, size: int, rng: np.random.Generator) -> Iterator[list[int]]:
    while True:
        order = np.resize(rng.permutation(count), max(count // size, 1) * size)
        yield from order.reshape(-1, size).tolist()


def fit_string_network(glyphs: Samples, real: Samples, steps: int, seed: int) -> bytes:
    """`glyphs` are single digits of every script; `real` are grey images of whole strings."""
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    outputs = ["", *(label for charset in DIGIT_CHARSETS for label in CHARSETS[charset])]
    index = {label: number for number, label in enumerate(outputs)}
    strips = _composed(glyphs, max(steps * _BATCH // _REUSE, _BATCH), rng)
    images = torch.from_numpy(np.stack([strip.ink for strip in strips]))
    frames = torch.tensor([_frames(strip, index) for strip in strips])
    copies = [
        (strip, [index[label] for label in text])
        for copy in progress(range(min(steps // 200 + 1, 24)), "distorting real strings")
        for grey, text in zip(real.images, real.labels.tolist(), strict=True)
        if (strip := _real_strip(grey, rng, copy % 4 > 0)) is not None
    ]
    real_images = torch.from_numpy(np.stack([strip for strip, _ in copies]))
    composed_order, real_order = _batches(len(strips), _BATCH, rng), _batches(len(copies), _ROWS, rng)
    scripts = (np.arange(len(outputs)) + 9) // 10
    rivals = torch.from_numpy((scripts[:, None] == scripts) | (scripts == 0))
    stack = Stack(_LAYERS, len(outputs))

    def loss(forward: Callable[[Tensor], Tensor]) -> Tensor:
        chosen, real_chosen = next(composed_order), next(real_order)
        # Strips lie end to end, so that one pass, and one batch normalisation, covers both kinds.
        composed = _distort(images[chosen], 1.0).view(_ROWS, -1, HEIGHT, WIDTH).transpose(1, 2).flatten(2)
        logits = forward(torch.cat([composed[:, None], _distort(real_images[real_chosen], 1.3)], dim=3))[:, :, 0]
        split = composed.shape[2] // STRIDE
        ours = logits[:, :, :split].reshape(_ROWS, len(outputs), -1, WIDTH // STRIDE).transpose(1, 2).flatten(0, 1)
        theirs = logits[:, :, split:]
        targets = [[index[label] for label in strips[number].labels] for number in chosen]
        within_script = ours.masked_fill(~rivals[[target[0] for target in targets]][:, :, None], -1e4)
        pinned = functional.cross_entropy(ours, frames[chosen], ignore_index=_IGNORED, label_smoothing=0.005)
        return (
            _ctc(within_script, targets)
            + 3 * pinned
            + 0.25 * _ctc(theirs, [copies[number][1] for number in real_chosen])
        )

    descend(stack, loss, steps)
    return export(stack, {"outputs": json.dumps(outputs)}, images[:64, None].numpy().astype(np.float32) / 255)
