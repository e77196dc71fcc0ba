"""Segment a line of digits into slots: one glyph for each digit that may be there."""

from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.classifiers.scores import softmax
from hatlekha.classifiers.string_network import MARGIN, STRIDE, StringNetwork
from hatlekha.segmentation.cut_search import search_cuts
from hatlekha.segmentation.seams import FREE, Seams, without_separators
from hatlekha.store.model import Model

_FAINTEST = 0.02


@dataclass(frozen=True)
class Slot:
    """One glyph of a line, with its box."""

    ink: Ink
    box: Box
    presence: float = 1.0
    """The probability that there is a digit here at all."""
    string_probabilities: dict[str, Array] | None = None
    """The string network's probability of each digit, by charset."""
    is_entangled: bool = False
    """The string network found it, but no cut parts it cleanly from its neighbours."""


def find_slots(ink: Ink, models: list[Model]) -> list[Slot]:
    """By the string network's peaks if the models have one, and else by a search over cuts."""
    network = models[0].string_network
    if network and all(model.string_network is network for model in models):
        return _by_network(ink, network, models)
    return [Slot(cut.ink, cut.box) for cut in search_cuts(ink, models, 0.9 * len(ink))]


def _peaks(p_digit: list[float], values: list[int]) -> list[slice]:
    """The runs of frames that each belong to one digit. A run ends at a blank, a dip, or a change of digit."""
    runs: list[slice] = []
    for frame, strength in enumerate(p_digit):
        if strength < _FAINTEST:
            continue
        if runs and runs[-1].stop == frame:
            run, before = runs[-1], p_digit[frame - 1]
            is_after_dip = before < 0.5 * min(max(p_digit[run]), strength)
            is_new_digit = (
                values[frame] != values[frame - 1]
                and min(before, strength) > 0.5
                and sum(p_digit[run.start : frame + 3]) > 3.5
            )
            if not (is_after_dip or is_new_digit):
                runs[-1] = slice(run.start, frame + 1)
                continue
        runs.append(slice(frame, frame + 1))
    return runs


def _by_network(ink: Ink, network: StringNetwork, models: list[Model]) -> list[Slot]:
    probabilities = softmax(network(ink))
    digits = {model.manifest.charset: probabilities[:, network.columns(model.labels)] for model in models}
    p_digit = 1 - probabilities[:, 0]
    runs = _peaks(p_digit.tolist(), max(digits.values(), key=np.sum).argmax(axis=1).tolist())
    pixels = len(ink[0]) / max(len(probabilities) * STRIDE - 2 * MARGIN - STRIDE / 2, 1)
    frame_x = ((np.arange(len(probabilities)) + 0.5) * STRIDE - MARGIN) * pixels
    centres = [float(np.average(frame_x[run], weights=p_digit[run])) for run in runs]
    presences = [float(1 - probabilities[run, 0].prod()) for run in runs]
    likely = [centre for centre, presence in zip(centres, presences, strict=True) if presence > 0.5]
    seams = Seams(ink)
    reach = 1.1 * len(ink)

    # Each slot is cut as if only it and the likely digits were there.
    bounds = []
    for centre in centres:
        left = max((other for other in likely if other < centre), default=centre - 2 * reach)
        right = min((other for other in likely if other > centre), default=centre + 2 * reach)
        bounds += [(left, centre), (centre, right)]
    inner = {
        pair: seams.cheapest_between(*pair)
        for pair in set(bounds)
        if pair[0] > -reach / 2 and pair[1] < seams.width + reach / 2
    }
    columns = sorted(set(inner.values()))
    paths = seams.paths(columns)
    path_of = {pair: paths[1 + columns.index(column)] for pair, column in inner.items()}

    slots = []
    for index, run in enumerate(runs):
        piece = seams.between(path_of.get(bounds[2 * index], paths[0]), path_of.get(bounds[2 * index + 1], paths[-1]))
        if piece is not None:
            string_probabilities = {
                charset: own[run].sum(axis=0) / p_digit[run].sum() for charset, own in digits.items()
            }
            crossed = [seams.cost[inner[pair]] for pair in bounds[2 * index : 2 * index + 2] if pair in inner]
            slots.append(
                Slot(
                    *without_separators(*piece), presences[index], string_probabilities, max(crossed, default=0) > FREE
                )
            )
    return slots
