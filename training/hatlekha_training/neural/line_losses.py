"""The line network's losses. `outputs` are always N x outputs x frames: the tokens' logits, then `EXTRA_OUTPUTS`."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hatlekha.recognition.network import EXTRA_OUTPUTS, LAYOUT_OUTPUTS, TURNED_BIAS, TURNED_WEIGHT
from hatlekha_training.neural.line_batches import Batch
from hatlekha_training.neural.line_targets import IGNORED

_TOKENS_A_STEP = 300
"""About. A fixed divisor gives a token the same weight in a batch of short strips as in one of long strips."""
_FRAME_WEIGHT = 0.5
_EDGE_WEIGHT = 1.5
_LAYOUT_WEIGHT = 0.7
_DISTILLATION_WEIGHT = 2.0
_DISTILLED_LAYOUT_WEIGHT = 0.02
_IMPOSSIBLE = -1e4  # A log-probability. Minus infinity would give gradients of NaN.


def _split(outputs: Tensor) -> tuple[Tensor, ...]:
    """The tokens' logits, the boxes' edges, and the layout's logits."""
    return outputs.tensor_split([-len(EXTRA_OUTPUTS), -len(LAYOUT_OUTPUTS)], dim=1)


def merged_into_blank(log_probabilities: Tensor, unlabelled: Tensor) -> Tensor:
    """With the probability of each strip's `unlabelled` tokens moved to its blank.

    It must be moved and not copied: torch's CTC gradient takes each frame's probabilities to sum to 1.
    """
    rows = unlabelled.any(dim=1).nonzero()[:, 0]
    some, is_moved = log_probabilities[rows], unlabelled[rows, :, None]
    blank = some[:, :1].logaddexp(some.masked_fill(~is_moved, _IMPOSSIBLE).logsumexp(1, keepdim=True))
    merged = torch.cat([blank, some.masked_fill(is_moved, _IMPOSSIBLE)[:, 1:]], dim=1)
    return log_probabilities.index_copy(0, rows, merged)


def ctc_loss(log_probabilities: Tensor, transcripts: list[list[list[int]]]) -> Tensor:
    """For each strip, minus the log-probability that it reads as any of its transcripts. 0 if none of them fits."""
    strips = torch.tensor([strip for strip, rows in enumerate(transcripts) for _ in rows])
    places = torch.tensor([place for rows in transcripts for place in range(len(rows))])
    labels = torch.tensor([label for rows in transcripts for row in rows for label in row], dtype=torch.long)
    lengths = torch.tensor([len(row) for rows in transcripts for row in rows])
    frames = log_probabilities[strips].permute(2, 0, 1)
    losses = functional.ctc_loss(
        frames, labels, torch.full_like(lengths, len(frames)), lengths, reduction="none", zero_infinity=True
    )
    likelihoods = torch.full((len(transcripts), int(places.max()) + 1), _IMPOSSIBLE).index_put(
        (strips, places), -losses
    )
    return -likelihoods.logsumexp(1)


def supervised_loss(outputs: Tensor, batch: Batch) -> Tensor:
    """CTC, plus cross-entropy at the pinned frames, L1 on the boxes, and cross-entropy on the layout."""
    logits, edges, layout = _split(outputs)
    log_probabilities = merged_into_blank(logits.log_softmax(1), torch.from_numpy(batch.unlabelled))
    is_readable = torch.from_numpy(~(batch.is_turned | batch.is_crowded))
    sequence = (ctc_loss(log_probabilities, batch.transcripts) * is_readable).sum()
    frame_labels = torch.from_numpy(batch.frame_labels)
    pinned = functional.nll_loss(log_probabilities, frame_labels, ignore_index=IGNORED, reduction="sum")
    wanted_edges = torch.from_numpy(batch.edges)
    boxes = (edges - wanted_edges)[~wanted_edges.isnan()].abs().sum() / 4
    whole_image = functional.binary_cross_entropy_with_logits(
        torch.stack([TURNED_WEIGHT * layout[:, 0].sum(1) + TURNED_BIAS, layout[:, 1].amax(1)]),
        torch.from_numpy(np.stack([batch.is_turned, batch.is_crowded])).float(),
        reduction="sum",
    )
    return (sequence + _FRAME_WEIGHT * pinned + _EDGE_WEIGHT * boxes + _LAYOUT_WEIGHT * whole_image) / _TOKENS_A_STEP


def distillation_loss(outputs: Tensor, teacher_outputs: Tensor) -> Tensor:
    """How far the outputs lie from a teacher's: KL divergence for the tokens, and L1 for the rest."""
    (logits, edges, layout), (teacher_logits, teacher_edges, teacher_layout) = _split(outputs), _split(teacher_outputs)
    wanted = teacher_logits.softmax(1)
    tokens = functional.kl_div(logits.log_softmax(1), wanted, reduction="sum")
    boxes = ((edges - teacher_edges).abs().mean(1) * (1 - wanted[:, 0])).sum()
    whole_image = functional.smooth_l1_loss(layout, teacher_layout, reduction="sum")
    total = tokens + _EDGE_WEIGHT * boxes + _DISTILLED_LAYOUT_WEIGHT * whole_image
    return _DISTILLATION_WEIGHT * total / _TOKENS_A_STEP
