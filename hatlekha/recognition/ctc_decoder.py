"""CTC decoders, which turn the network's probabilities at each frame into sequences of tokens.

A path gives every frame one output. Merging its repeats and dropping its blanks gives a labelling, and a labelling's
probability is the sum over all its paths (Graves et al. 2006). Output 0 is the blank.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import TypeAlias

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.network import CtcOutput
from hatlekha.recognition.tokens import SPANS, Token

BEAM_THRESHOLD = 2e-4
"""Prefixes below this share of the best one's probability are pruned. Their mass is then missing from the sum."""
_BEAM_WIDTH = 16
_LENGTH_BUCKET = 12  # Labellings whose lengths share a bucket are scored as one padded array.
Emission: TypeAlias = tuple[int, int, int, float]
"""One token of a labelling: its output, its first and last frame, and its highest probability."""
FrameCandidates: TypeAlias = list[list[tuple[int, float]]]
"""For each frame, the outputs that are worth trying, with their probabilities."""
_Prefix: TypeAlias = tuple[int, ...]
_BeamEntry: TypeAlias = tuple[float, float, tuple[Emission, ...]]
"""A prefix's probability over paths that end in a blank, and over the others, and its likeliest alignment."""


@dataclass(frozen=True)
class Labelling:
    """A sequence of tokens with its likeliest alignment, and its probability over all alignments."""

    emissions: tuple[Emission, ...]
    probability: float


@cache
def digit_mask(names: tuple[str, ...]) -> Array:
    """Which of a network's outputs are digits."""
    return np.array([name.isdecimal() for name in names])


def tokens_of(output: CtcOutput, emissions: Sequence[Emission]) -> list[Token]:
    """The emissions as tokens with boxes. A span that was emitted twice in a row becomes one token."""
    tokens: list[Token] = []
    for label, first, last, probability in emissions:
        name = output.names[label]
        peak = first + int(output.probabilities[first : last + 1, label].argmax()) if last > first else first
        left, top, right, bottom = output.edges[peak].tolist()
        if name in SPANS:
            left, right = float(output.edges[first, 0]), float(output.edges[last, 2])
            if tokens and tokens[-1].text == name:
                before = tokens.pop()
                left, probability = before.edges[0], max(probability, before.probability)
        tokens.append(Token(name, (left, top, max(right, left + 1), max(bottom, top + 1)), probability))
    return tokens


def greedy_decode(output: CtcOutput) -> list[Token]:
    """Best-path decoding: the likeliest output at each frame, in any mixture of scripts."""
    is_digit = digit_mask(output.names)
    # Scripts share shapes, so a digit's probability may be split among them: they compete with the rest as one.
    p_digit = output.probabilities[:, is_digit].sum(axis=1)
    is_eligible = is_digit == (p_digit > 0.5)[:, None]
    best_path = np.where(is_eligible, output.probabilities, 0).argmax(axis=1).tolist()
    emissions: list[Emission] = []
    for frame, label in enumerate(best_path):
        if not label:
            continue
        probability = float(p_digit[frame] if is_digit[label] else output.probabilities[frame, label])
        if frame and label == best_path[frame - 1]:
            emissions[-1] = _extended(emissions[-1], frame, probability)
        else:
            emissions.append((label, frame, frame, probability))
    return tokens_of(output, emissions)


def _extended(emission: Emission, frame: int, probability: float) -> Emission:
    label, first, _, highest = emission
    return label, first, frame, max(probability, highest)


def prune_outputs(probabilities: Array, threshold: float, most: int | None = None) -> FrameCandidates:
    """Each frame's outputs above `threshold` times its best one, and at most `most` of them."""
    least = threshold * probabilities.max(axis=1, keepdims=True)
    if most:
        least = np.maximum(least, np.partition(probabilities, -most - 1, axis=1)[:, -most - 1, None])
    frames, labels = np.nonzero(probabilities > least)
    kept = probabilities[frames, labels]
    candidates: FrameCandidates = [[] for _ in probabilities]
    for frame, label, probability in zip(frames.tolist(), labels.tolist(), kept.tolist(), strict=True):
        candidates[frame].append((label, probability))
    return candidates


def _merge(
    beam: dict[_Prefix, _BeamEntry], prefix: _Prefix, p_blank: float, p_token: float, alignment: tuple[Emission, ...]
) -> None:
    """Add more paths to a prefix of the beam. It keeps the alignment of whichever paths are likelier."""
    if (old := beam.get(prefix)) is None:
        beam[prefix] = p_blank, p_token, alignment
    else:
        is_likelier = p_blank + p_token > old[0] + old[1]
        beam[prefix] = old[0] + p_blank, old[1] + p_token, alignment if is_likelier else old[2]


def prefix_beam_search(
    candidates: FrameCandidates, prior: Callable[[_Prefix], float] | None = None, threshold: float = BEAM_THRESHOLD
) -> list[Labelling]:
    """The likeliest labellings, in no order, by CTC prefix beam search (Hannun et al. 2014).

    `prior` is a language model: given a prefix, it returns the factor for its last token after the others.
    """
    beam: dict[_Prefix, _BeamEntry] = {(): (1.0, 0.0, ())}
    for frame, outputs in enumerate(candidates):
        if len(outputs) == 1 and not outputs[0][0]:  # Most frames are plainly blank, which changes no ranking.
            beam = {prefix: ((entry[0] + entry[1]) * outputs[0][1], 0.0, entry[2]) for prefix, entry in beam.items()}
            continue
        grown: dict[_Prefix, _BeamEntry] = {}
        negligible = threshold / 4 * max(entry[0] + entry[1] for entry in beam.values())
        for prefix, (p_blank, p_token, alignment) in beam.items():
            for label, probability in outputs:
                if (p_path := (p_blank + p_token) * probability) < negligible:
                    continue
                if not label:
                    _merge(grown, prefix, p_path, 0.0, alignment)
                    continue
                longer, is_repeat = (*prefix, label), bool(prefix) and prefix[-1] == label
                p_longer = p_blank * probability if is_repeat else p_path  # A token comes twice only across a blank.
                p_longer = p_longer * prior(longer) if prior else p_longer
                _merge(grown, longer, 0.0, p_longer, (*alignment, (label, frame, frame, probability)))
                if is_repeat:
                    held = (*alignment[:-1], _extended(alignment[-1], frame, probability))
                    _merge(grown, prefix, 0.0, p_token * probability, held)
        totals = sorted([entry[0] + entry[1] for entry in grown.values()], reverse=True)
        least = max(threshold * totals[0], totals[min(_BEAM_WIDTH, len(totals)) - 1])
        survivors = ((prefix, entry) for prefix, entry in grown.items() if entry[0] + entry[1] >= least)
        beam = dict(islice(survivors, _BEAM_WIDTH))
    return [Labelling(alignment, p_blank + p_token) for p_blank, p_token, alignment in beam.values()]


def ctc_log_likelihoods(probabilities: Array, labellings: Sequence[Sequence[int]], blank: int = 0) -> Array:
    """Each labelling's log-probability under frames x outputs `probabilities`, by CTC's forward algorithm."""
    likelihoods = np.zeros(len(labellings))
    lengths = np.array([len(labelling) for labelling in labellings])
    for bucket in set((lengths // _LENGTH_BUCKET).tolist()):
        members = np.flatnonzero(lengths // _LENGTH_BUCKET == bucket)
        last_states = 2 * lengths[members] + 2
        # States x members. Two unused states before the first spare the loop its special cases.
        states = np.full((last_states.max() + 1, len(members)), blank)
        for column, member in enumerate(members.tolist()):
            states[3 : last_states[column] : 2, column] = labellings[member]
        may_skip = states[2:] != states[:-2]
        forward = np.zeros(states.shape)
        forward[2] = 1
        for frame in probabilities:
            forward[2:] = (forward[2:] + forward[1:-1] + forward[:-2] * may_skip) * frame[states[2:]]
        columns = np.arange(len(members))
        likelihoods[members] = forward[last_states, columns] + forward[last_states - 1, columns]
    return np.log(likelihoods + 1e-300)
