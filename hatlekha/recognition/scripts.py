"""Script identification for digits, and decoding within one script.

The line network has outputs for the digits of every script, but a number is written in one. Where two scripts share a
shape, such as 8 and ৪, the network's preference comes from the pen or the paper, so it counts for almost nothing.
"""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import CHARSETS, DOT_ZERO_CHARSETS, RELATED_SHAPES, SAME_SHAPES, SIMILAR_SHAPES
from hatlekha.recognition.ctc_decoder import Labelling, digit_mask, prefix_beam_search, prune_outputs
from hatlekha.recognition.network import CtcOutput

_BEAM_THRESHOLD = 1e-3  # A caller's expectations weigh 19 to 1, so they cannot lift a number that is less likely.
_SCRIPT_FLOOR = 1e-5  # The least probability that a digit is in a script, however unlike it looks.
_LOOKALIKE_WEIGHTS = (
    (RELATED_SHAPES, 0.1),
    (SIMILAR_SHAPES, 0.08),
    (SAME_SHAPES, 0.75),  # Just under 1, so that the network still breaks a tie.
)
"""What a digit counts for as its look-alike in another script. A later table overrules an earlier one."""
_DOT_ZEROS = frozenset(CHARSETS[name][0] for name in DOT_ZERO_CHARSETS)


@cache
def _into_script(names: tuple[str, ...], labels: tuple[str, ...]) -> Array:
    """Names x names: how much each digit output counts for each of `labels`."""
    matrix = np.diag(np.isin(names, labels)).astype(np.float64)
    for shapes, weight in _LOOKALIKE_WEIGHTS:
        for alike in shapes:
            own, others = np.isin(names, list(alike & set(labels))), np.isin(names, list(alike - set(labels)))
            matrix[np.ix_(others, own)] = weight
    return matrix


@cache
def _script_weights(names: tuple[str, ...], scripts: tuple[tuple[str, ...], ...]) -> Array:
    """Names x scripts."""
    return np.stack([_into_script(names, labels).sum(axis=1) for labels in scripts], axis=1)


def _dots_as_points(output: CtcOutput) -> Array:
    """The probabilities for a script with a round zero, in which an Arabic or Persian zero is a raised point."""
    probabilities = output.probabilities.copy()
    for zero in _DOT_ZEROS.intersection(output.names):
        probabilities[:, output.names.index(".")] += probabilities[:, output.names.index(zero)]
        probabilities[:, output.names.index(zero)] = 0
    return probabilities


def decode_in_script(output: CtcOutput, labels: Collection[str]) -> list[Labelling]:
    """The likeliest labellings, given that their digits are among `labels`."""
    is_digit = digit_mask(output.names)
    probabilities = _dots_as_points(output) if _DOT_ZEROS.isdisjoint(labels) else output.probabilities
    own = probabilities @ _into_script(output.names, tuple(labels))
    # Whether there is a digit is judged over all scripts, and which one it is within this script.
    own *= (probabilities @ is_digit / (own.sum(axis=1) + 1e-300))[:, None]
    return prefix_beam_search(
        prune_outputs(np.where(is_digit, own, probabilities), _BEAM_THRESHOLD), threshold=_BEAM_THRESHOLD
    )


def script_log_likelihoods(output: CtcOutput, scripts: Sequence[Collection[str]]) -> Array:
    """For each script's labels, the log-likelihood that every digit of the line is among them."""
    p_any_digit = output.probabilities @ digit_mask(output.names)
    weights = _script_weights(output.names, tuple(map(tuple, scripts)))
    p_script = output.probabilities @ weights / (p_any_digit[:, None] + 1e-300)
    # A digit's peak is one to three frames wide, and should count once.
    peak_width = np.maximum(np.convolve(p_any_digit, np.ones(3))[1:-1], 1)
    return (p_any_digit / peak_width) @ np.log(p_script + _SCRIPT_FLOOR)
