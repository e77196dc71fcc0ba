"""Fine-tune a glyph network, keeping every label that it has."""

from collections.abc import Callable, Iterator
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.classifiers.network import LETTER, Network
from hatlekha_training.data.samples import Samples
from hatlekha_training.neural.exchange import export, restore
from hatlekha_training.neural.glyph_network import described, distort
from hatlekha_training.neural.pool import Pool, build_pool
from hatlekha_training.neural.quantisation import quantise
from hatlekha_training.neural.training import train
from hatlekha_training.tuning.replay import replay_glyphs

_OWN = 16  # The user's images in a batch.
_REPLAYED = 64  # The replay set's.
_RATE = 0.15
_DISTILLATION_TEMPERATURE = 2.0


def _batches(pool: Pool, size: int, rng: np.random.Generator) -> Iterator[tuple[Tensor, list[str]]]:
    while True:
        chosen = rng.choice(len(pool.images), size, p=pool.probabilities)
        yield distort(torch.from_numpy(pool.images[chosen, None]) / 255, 1.0), pool.labels[chosen].tolist()


def tune_glyph_network(start: bytes, glyphs: Samples, labels: list[str], draws: int, seed: int) -> bytes:
    """The fine-tuned network. While it learns `glyphs`, it is distilled from `start` on the replay set."""
    network, steps, rng = Network(start), max(draws // _OWN, 1), np.random.default_rng(seed)
    torch.manual_seed(seed)
    student = restore(start, network.outputs)
    teacher = deepcopy(student).eval()
    memory = replay_glyphs()[0]
    others = memory[~np.isin(memory.labels, labels)].draw(300, seed)
    letters, normalisers = others if LETTER in network.outputs else None, network.normalisers
    replayed = build_pool(memory.within(labels), letters, 20_000, 0, normalisers, seed)
    pool = build_pool(glyphs, None, draws, 0, normalisers, seed)
    own, replay = _batches(pool, _OWN, rng), _batches(replayed, _REPLAYED, rng)

    def loss(forward: Callable[[Tensor], Tensor]) -> Tensor:
        (images, names), (old, _) = next(own), next(replay)
        logits = forward(torch.cat([images, old])).flatten(1)
        with torch.no_grad():
            wanted = (teacher(old).flatten(1) / _DISTILLATION_TEMPERATURE).softmax(1)
        kept = functional.kl_div(
            (logits[_OWN:] / _DISTILLATION_TEMPERATURE).log_softmax(1), wanted, reduction="batchmean"
        )
        targets = torch.tensor([network.outputs.index(name) for name in names])
        return (
            functional.cross_entropy(logits[:_OWN], targets, label_smoothing=0.02) / 4
            + _DISTILLATION_TEMPERATURE**2 * kept
        )

    train(student, loss, steps, rate=_RATE, eval_mode_share=1)
    probes = [part.images[:: len(part.images) // 300 + 1, None].astype(np.float32) / 255 for part in (pool, replayed)]
    return quantise([export(student, described(network.outputs, normalisers), probes[0])], probes)
