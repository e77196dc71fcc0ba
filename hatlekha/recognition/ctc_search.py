"""CTC's two inner loops, in plain Python that Cython can compile with the types in ctc_search.pxd."""

from collections.abc import Callable
from typing import TypeAlias

from hatlekha.arrays import Array

Emission: TypeAlias = tuple[int, int, int, float]
"""One token of a labelling: its output, its first and last frame, and its highest probability."""
FrameCandidates: TypeAlias = list[list[tuple[int, float]]]
"""For each frame, the outputs that are worth trying, with their probabilities."""
Prior: TypeAlias = Callable[[tuple[int, ...]], float]
"""A language model: given a prefix, it returns the factor for its last token after the others."""
_BEAM_WIDTH = 16


class _Alignment:
    """An emission, after those of `before`. Prefixes share what their alignments have in common."""

    def __init__(self, before: "_Alignment | None", label: int, first: int, last: int, highest: float) -> None:
        self.before = before
        self.label, self.first, self.last, self.highest = label, first, last, highest


class _Prefix:
    """A node of the trie of labellings, with its probability over paths that end in a blank, and over the others."""

    def __init__(self, labels: tuple[int, ...], factor: float) -> None:
        self.labels, self.factor = labels, factor
        self.label = labels[-1] if labels else 0
        self.longer: dict[int, _Prefix] = {}
        self.p_blank = self.p_token = self.next_blank = self.next_token = 0.0
        self.alignment: _Alignment | None = None
        self.next_alignment: _Alignment | None = None
        self.reached_at = -1


def _extended(prefix: _Prefix, label: int, prior: Prior | None) -> _Prefix:
    longer = prefix.longer.get(label)
    if longer is None:
        labels = (*prefix.labels, label)
        longer = prefix.longer[label] = _Prefix(labels, 1.0 if prior is None else prior(labels))
    return longer


def _add_paths(reached: list[_Prefix], prefix: _Prefix, frame: int, p_blank: float, p_token: float) -> bool:
    """Whether these paths are likelier than all that had reached the prefix, and so give it their alignment."""
    if prefix.reached_at != frame:
        prefix.reached_at, prefix.next_blank, prefix.next_token = frame, p_blank, p_token
        reached.append(prefix)
        return True
    is_likelier = p_blank + p_token > prefix.next_blank + prefix.next_token
    prefix.next_blank += p_blank
    prefix.next_token += p_token
    return is_likelier


def _advance(
    reached: list[_Prefix], prefix: _Prefix, frame: int, label: int, probability: float, prior: Prior | None
) -> None:
    """Follow the paths of `prefix` through one output of a frame."""
    p_path, last = (prefix.p_blank + prefix.p_token) * probability, prefix.alignment
    if label == 0:
        if _add_paths(reached, prefix, frame, p_path, 0.0):
            prefix.next_alignment = last
        return
    longer = _extended(prefix, label, prior)
    if label == prefix.label:  # A token comes twice only across a blank.
        p_path = prefix.p_blank * probability
    if _add_paths(reached, longer, frame, 0.0, p_path * longer.factor):
        longer.next_alignment = _Alignment(last, label, frame, frame, probability)
    if label == prefix.label and _add_paths(reached, prefix, frame, 0.0, prefix.p_token * probability):
        assert last is not None
        prefix.next_alignment = _Alignment(last.before, label, last.first, frame, max(last.highest, probability))


def _survivors(reached: list[_Prefix], threshold: float) -> list[_Prefix]:
    totals = []
    for prefix in reached:
        prefix.p_blank, prefix.p_token, prefix.alignment = prefix.next_blank, prefix.next_token, prefix.next_alignment
        totals.append(prefix.p_blank + prefix.p_token)
    totals.sort(reverse=True)
    least, beam = max(threshold * totals[0], totals[min(_BEAM_WIDTH, len(totals)) - 1]), []
    for prefix in reached:
        if prefix.p_blank + prefix.p_token >= least:
            beam.append(prefix)
    return beam[:_BEAM_WIDTH]


def _emissions(alignment: _Alignment | None) -> tuple[Emission, ...]:
    emissions = []
    while alignment is not None:
        emissions.append((alignment.label, alignment.first, alignment.last, alignment.highest))
        alignment = alignment.before
    return tuple(emissions[::-1])


def beam_search(
    candidates: FrameCandidates, prior: Prior | None, threshold: float
) -> list[tuple[tuple[Emission, ...], float]]:
    """CTC prefix beam search (Hannun et al. 2014): each surviving labelling's alignment and probability."""
    prefix = _Prefix((), 1.0)
    prefix.p_blank, beam = 1.0, [prefix]
    for frame, outputs in enumerate(candidates):
        if len(outputs) == 1 and outputs[0][0] == 0:  # Most frames are plainly blank, which changes no ranking.
            probability = outputs[0][1]
            for prefix in beam:
                prefix.p_blank, prefix.p_token = (prefix.p_blank + prefix.p_token) * probability, 0.0
            continue
        negligible = 0.0
        reached: list[_Prefix] = []
        for prefix in beam:
            negligible = max(negligible, threshold / 4 * (prefix.p_blank + prefix.p_token))
        for prefix in beam:
            for label, probability in outputs:
                if (prefix.p_blank + prefix.p_token) * probability >= negligible:
                    _advance(reached, prefix, frame, label, probability, prior)
        beam = _survivors(reached, threshold)
    found = []
    for prefix in beam:
        found.append((_emissions(prefix.alignment), prefix.p_blank + prefix.p_token))
    return found


def forward_algorithm(probabilities: Array, states: Array, forward: Array) -> None:
    """Carry `forward`, which is states x labellings like `states`, through frames x outputs `probabilities`.

    The first two states are unused, which spares the loop its special cases.
    """
    for member in range(states.shape[1]):
        for frame in range(probabilities.shape[0]):
            for state in range(states.shape[0] - 1, 1, -1):
                total = forward[state, member] + forward[state - 1, member]
                if states[state, member] != states[state - 2, member]:
                    total += forward[state - 2, member]
                forward[state, member] = total * probabilities[frame, states[state, member]]
