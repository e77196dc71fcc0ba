"""Script identification for digits, and decoding within one script.

The line network has outputs for the digits of every script, but a number is written in one.
"""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.recognition.ctc_decoder import BEAM_THRESHOLD, Labelling, digit_mask, prefix_beam_search, prune_outputs
from hatlekha.recognition.network import CtcOutput

_SCRIPT_FLOOR = 1e-5  # The least probability that a digit is in a script, however unlike it looks.


@cache
def _label_mask(names: tuple[str, ...], labels: tuple[str, ...]) -> Array:
    return np.isin(names, labels)


def decode_in_script(output: CtcOutput, labels: Collection[str]) -> list[Labelling]:
    """The likeliest labellings, given that their digits are among `labels`."""
    is_digit = digit_mask(output.names)
    probabilities = output.probabilities * (~is_digit | _label_mask(output.names, tuple(labels)))
    # Whether there is a digit is judged over all scripts, and which one it is within this script.
    p_own_digit = probabilities[:, is_digit].sum(axis=1)
    p_any_digit = output.probabilities[:, is_digit].sum(axis=1)
    probabilities[:, is_digit] *= (p_any_digit / (p_own_digit + 1e-300))[:, None]
    return prefix_beam_search(prune_outputs(probabilities, BEAM_THRESHOLD))


def script_log_likelihoods(output: CtcOutput, scripts: Sequence[Collection[str]]) -> Array:
    """For each script's labels, the log-likelihood that every digit of the line is among them."""
    p_any_digit = output.probabilities[:, digit_mask(output.names)].sum(axis=1)
    masks = np.array([_label_mask(output.names, tuple(labels)) for labels in scripts])
    p_script = output.probabilities @ masks.T / (p_any_digit[:, None] + 1e-300)
    # A digit's peak is one to three frames wide, and should count once.
    peak_width = np.maximum(np.convolve(p_any_digit, np.ones(3))[1:-1], 1)
    return (p_any_digit / peak_width) @ np.log(p_script + _SCRIPT_FLOOR)
