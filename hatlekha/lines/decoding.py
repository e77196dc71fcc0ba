"""From the network's chances at each position to rows of tokens."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from hatlekha.arrays import Array
from hatlekha.lines.network import Sight
from hatlekha.lines.tokens import SPANS, Token

_BEAM = 16
_RAREST = 2e-4
"""Relative to the likeliest. What is dropped is not forgotten: it is missing from the sum of the chances."""
_OTHER_SCRIPT = 1e-5  # The least chance that a digit is in a script, however unlike it looks.
_LIKE_LENGTH = 12
_Step = tuple[int, int, int, float]
"""A token's output, its first and last position, and its highest chance."""
_Path = tuple[float, float, tuple[_Step, ...]]
"""The chances of ending in silence and of ending in the last token, and where the tokens were."""
_Options = list[list[tuple[int, float]]]


@dataclass(frozen=True)
class Spelling:
    steps: tuple[_Step, ...]
    chance: float


@cache
def _digits(names: tuple[str, ...]) -> Array:
    return np.array([name.isdecimal() for name in names])


@cache
def _among(names: tuple[str, ...], labels: tuple[str, ...]) -> Array:
    return np.isin(names, labels)


def tokens_of(sight: Sight, steps: Sequence[_Step]) -> list[Token]:
    tokens: list[Token] = []
    for output, first, last, chance in steps:
        name = sight.names[output]
        peak = first + int(sight.chances[first : last + 1, output].argmax()) if last > first else first
        left, top, right, bottom = sight.edges[peak].tolist()
        if name in SPANS:
            left, right = float(sight.edges[first, 0]), float(sight.edges[last, 2])
            if tokens and tokens[-1].text == name:
                before = tokens.pop()
                left, chance = before.edges[0], max(chance, before.chance)
        tokens.append(Token(name, (left, top, max(right, left + 1), max(bottom, top + 1)), chance))
    return tokens


def likeliest_tokens(sight: Sight) -> list[Token]:
    """Position by position, in any mixture of scripts."""
    is_digit = _digits(sight.names)
    # Scripts share shapes, so a digit's chance may be split among them: they compete with the rest as one.
    digit = sight.chances[:, is_digit].sum(axis=1)
    best = np.where(is_digit == (digit > 0.5)[:, None], sight.chances, 0).argmax(axis=1).tolist()
    steps: list[_Step] = []
    for position, output in enumerate(best):
        chance = float(digit[position] if is_digit[output] else sight.chances[position, output])
        if output and position and output == best[position - 1]:
            steps[-1] = output, steps[-1][1], position, max(chance, steps[-1][3])
        elif output:
            steps.append((output, position, position, chance))
    return tokens_of(sight, steps)


def options_of(chances: Array, rarest: float, most: int | None = None) -> _Options:
    """The outputs that are worth trying at each position."""
    least = rarest * chances.max(axis=1, keepdims=True)
    if most:
        least = np.maximum(least, np.partition(chances, -most - 1, axis=1)[:, -most - 1, None])
    positions, outputs = np.nonzero(chances > least)
    options: _Options = [[] for _ in chances]
    for position, output, chance in zip(
        positions.tolist(), outputs.tolist(), chances[positions, outputs].tolist(), strict=True
    ):
        options[position].append((output, chance))
    return options


def beam_search(
    options: _Options, odds: Callable[[tuple[int, ...]], float] | None = None, rarest: float = _RAREST
) -> list[Spelling]:
    """CTC's prefix beam search. `odds` says what the last of some outputs counts for, after the others."""
    beam: dict[tuple[int, ...], _Path] = {(): (1.0, 0.0, ())}
    for position, choices in enumerate(options):
        if len(choices) == 1 and not choices[0][0]:  # Plain silence, as most positions are, changes no order.
            beam = {key: ((path[0] + path[1]) * choices[0][1], 0.0, path[2]) for key, path in beam.items()}
            continue
        grown: dict[tuple[int, ...], _Path] = {}
        faintest = rarest / 4 * max(path[0] + path[1] for path in beam.values())
        for prefix, (silent, sounding, steps) in beam.items():
            for output, chance in choices:
                if (whole := (silent + sounding) * chance) < faintest:
                    continue
                moves = [(prefix, whole, 0.0, steps)]
                if output:
                    repeats = bool(prefix) and prefix[-1] == output
                    new = (*steps, (output, position, position, chance))
                    longer, reached = (*prefix, output), (silent + sounding * (not repeats)) * chance
                    moves = [(longer, 0.0, reached * odds(longer) if odds else reached, new)]
                    if repeats:
                        held = (*steps[:-1], (output, steps[-1][1], position, max(chance, steps[-1][3])))
                        moves.append((prefix, 0.0, sounding * chance, held))
                for key, quiet, loud, where in moves:
                    old = grown.get(key)
                    if old is None:
                        grown[key] = quiet, loud, where
                    else:
                        grown[key] = old[0] + quiet, old[1] + loud, where if quiet + loud > old[0] + old[1] else old[2]
        totals = sorted([path[0] + path[1] for path in grown.values()], reverse=True)
        least = max(rarest * totals[0], totals[min(_BEAM, len(totals)) - 1])
        beam = dict(islice((item for item in grown.items() if item[1][0] + item[1][1] >= least), _BEAM))
    return [Spelling(steps, silent + sounding) for silent, sounding, steps in beam.values()]


def spellings(sight: Sight, labels: Collection[str]) -> list[Spelling]:
    """The likeliest rows of tokens, given that their digits are among `labels`."""
    is_digit = _digits(sight.names)
    chances = sight.chances * (~is_digit | _among(sight.names, tuple(labels)))
    # Whether there is a digit is judged over all scripts, and which one within this script.
    own, every = chances[:, is_digit].sum(axis=1), sight.chances[:, is_digit].sum(axis=1)
    chances[:, is_digit] *= (every / (own + 1e-300))[:, None]
    return beam_search(options_of(chances, _RAREST))


def log_chances(chances: Array, rows: Sequence[Sequence[int]], silence: int = 0) -> Array:
    """That the positions say each row of outputs: CTC's forward sum, for all rows of like length at once."""
    found, lengths = np.zeros(len(rows)), np.array([len(row) for row in rows])
    for group in set((lengths // _LIKE_LENGTH).tolist()):
        members = np.flatnonzero(lengths // _LIKE_LENGTH == group)
        ends = 2 * lengths[members] + 2
        # Two states before the first spare the loop its special cases.
        states = np.full((ends.max() + 1, len(members)), silence)
        for column, member in enumerate(members.tolist()):
            states[3 : ends[column] : 2, column] = rows[member]
        may_skip, sums = states[2:] != states[:-2], np.zeros(states.shape)
        sums[2] = 1
        for position in chances:
            sums[2:] = (sums[2:] + sums[1:-1] + sums[:-2] * may_skip) * position[states[2:]]
        columns = np.arange(len(members))
        found[members] = sums[ends, columns] + sums[ends - 1, columns]
    return np.log(found + 1e-300)


def script_evidence(sight: Sight, scripts: Sequence[Collection[str]]) -> Array:
    """For each script's labels, the log-likelihood that every digit is among them."""
    every = sight.chances[:, _digits(sight.names)].sum(axis=1)
    own = sight.chances @ np.array([_among(sight.names, tuple(labels)) for labels in scripts]).T
    # A digit's peak is one to three positions wide, and should count once.
    breadth = np.maximum(np.convolve(every, np.ones(3))[1:-1], 1)
    return (every / breadth) @ np.log(own / (every[:, None] + 1e-300) + _OTHER_SCRIPT)
