"""CTC decoders, which turn the network's probabilities at each frame into sequences of tokens.

A path gives every frame one output. Merging its repeats and dropping its blanks gives a labelling, and a labelling's
probability is the sum over all its paths (Graves et al. 2006). Output 0 is the blank.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hatlekha.arrays import Array
from hatlekha.compiled import compiled_twin
from hatlekha.recognition import ctc_search
from hatlekha.recognition.ctc_search import Emission, FrameCandidates, Prior
from hatlekha.recognition.network import CtcOutput
from hatlekha.recognition.tokens import SPANS, Token

BEAM_THRESHOLD = 2e-4
"""Prefixes below this share of the best one's probability are pruned. Their mass is then missing from the sum."""
COMPILED = compiled_twin(ctc_search)
_LENGTH_BUCKET = 12  # Labellings whose lengths share a bucket are scored as one padded array.


class Labelling(NamedTuple):
    """A sequence of tokens with its likeliest alignment, and its probability over all alignments."""

    emissions: tuple[Emission, ...]
    probability: float


@cache
def digit_mask(names: tuple[str, ...]) -> Array:
    """Which of a network's outputs are digits."""
    return np.array([name.isdecimal() for name in names])


def _token_of(output: CtcOutput, emission: Emission) -> Token:
    label, first, last, probability = emission
    name = output.names[label]
    peak = first + int(output.probabilities[first : last + 1, label].argmax()) if last > first else first
    left, top, right, bottom = output.edges[peak].tolist()
    if name in SPANS:
        left, right = float(output.edges[first, 0]), float(output.edges[last, 2])
    return Token(name, (left, top, max(right, left + 1), max(bottom, top + 1)), probability)


def tokens_of(
    output: CtcOutput, emissions: Sequence[Emission], known: dict[Emission, Token] | None = None
) -> list[Token]:
    """The emissions as tokens with boxes. A span that was emitted twice in a row becomes one token.

    The labellings of one output have most of their tokens in common, and may share them through `known`.
    """
    tokens: list[Token] = []
    known = {} if known is None else known
    for emission in emissions:
        if (token := known.get(emission)) is None:
            token = known[emission] = _token_of(output, emission)
        if tokens and tokens[-1].text == token.text and token.text in SPANS:
            before = tokens.pop()
            edges = min(before.edges[0], token.edges[0]), *token.edges[1:]
            token = Token(token.text, edges, max(token.probability, before.probability))
        tokens.append(token)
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


def prefix_beam_search(
    candidates: FrameCandidates, prior: Prior | None = None, threshold: float = BEAM_THRESHOLD
) -> list[Labelling]:
    """The likeliest labellings, in no order."""
    return list(map(Labelling._make, (COMPILED or ctc_search).beam_search(candidates, prior, threshold)))


def _forward_by_arrays(probabilities: Array, states: Array, forward: Array) -> None:
    """What `ctc_search.forward_algorithm` does. Its loops are only quicker than this when they are compiled."""
    may_skip = states[2:] != states[:-2]
    for frame in probabilities:
        forward[2:] = (forward[2:] + forward[1:-1] + forward[:-2] * may_skip) * frame[states[2:]]


def ctc_log_likelihoods(probabilities: Array, labellings: Sequence[Sequence[int]], blank: int = 0) -> Array:
    """Each labelling's log-probability under frames x outputs `probabilities`, by CTC's forward algorithm."""
    likelihoods = np.zeros(len(labellings))
    lengths = np.array([len(labelling) for labelling in labellings])
    run_forward = COMPILED.forward_algorithm if COMPILED else _forward_by_arrays
    for bucket in set((lengths // _LENGTH_BUCKET).tolist()):
        members = np.flatnonzero(lengths // _LENGTH_BUCKET == bucket)
        last_states = 2 * lengths[members] + 2
        states = np.full((last_states.max() + 1, len(members)), blank, np.intc)
        for column, member in enumerate(members.tolist()):
            states[3 : last_states[column] : 2, column] = labellings[member]
        forward = np.zeros(states.shape)
        forward[2] = 1
        run_forward(np.asarray(probabilities, np.float64), states, forward)
        columns = np.arange(len(members))
        likelihoods[members] = forward[last_states, columns] + forward[last_states - 1, columns]
    return np.log(likelihoods + 1e-300)
