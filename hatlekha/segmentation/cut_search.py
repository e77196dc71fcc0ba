"""Recognition-based segmentation: over-segment a line, and let the glyph network choose among the cuts.

The cuts are the nodes of a lattice. An edge is the ink between two cuts, scored by how surely it is one character, and
the best path is found by dynamic programming.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.classifiers.scores import softmax
from hatlekha.glyphs.ink import stroke_width
from hatlekha.segmentation.seams import FREE, Seams
from hatlekha.store.model import Model

_SURE = 0.9
_CUT_SPACING = 0.13  # Character heights between two candidate cuts.
_NARROWEST = 0.25  # Of a character, in heights.
_WIDEST = 2.0
_SCORE_FLOOR = 1e-3
"""What a segment as wide as it is high scores at worst, so that a sign in no charset does not spoil its neighbours."""
_MOST_CUTS = 150
_CUT_COST = 0.6  # In log-probability, for each stroke that is cut: two halves of a letter can both look whole.
_CHARACTER_COST = 0.1
_TALLEST_MARK = 0.25  # In heights: a dot, a dash or a stub of the headline, which a path may skip.
_SKIP_COST = 0.3
_SKIPPED_WIDTH_COST = 2  # For each height of a skipped mark's width.


@dataclass(frozen=True)
class Cut:
    """The ink between two cuts, and its box in the line."""

    ink: Ink
    box: Box


_Span: TypeAlias = tuple[int, int]
_Lattice: TypeAlias = dict[_Span, tuple[Cut | None, Array]]
"""For each pair of nodes, the ink between them if there is any, and its score by each model."""


def _scores(models: list[Model], cuts: list[Cut]) -> Array:
    """Segments x models: how surely each segment is one whole character."""
    if not cuts:
        return np.zeros((0, len(models)))
    inks = [cut.ink for cut in cuts]
    logits = {network: network(inks) for network in {model.network for model in models}}
    columns = []
    for model in models:
        own = logits[model.network]
        p_character = 1 - model.mask.p_non_character(own, after_cutting=True)
        columns.append(p_character * softmax(own[:, model.mask.columns]).max(axis=1) ** 0.5)
    return np.stack(columns, axis=1)


def search_cuts(ink: Ink, models: list[Model], height: float) -> list[Cut]:
    """The best way to cut a line whose characters are about `height` high, for whichever of `models` fits best."""
    seams = Seams(ink)
    columns = seams.candidates(max(_CUT_SPACING * height, seams.width / _MOST_CUTS))[: 2 * _MOST_CUTS]
    paths, node_x = seams.paths(columns), [0, *columns, seams.width]
    last = len(node_x) - 1
    gaps = [0, *(index + 1 for index, column in enumerate(columns) if seams.cost[column] < FREE), last]

    def edges_for(spans: list[_Span]) -> _Lattice:
        found = {span: Cut(*part) for span in spans if (part := seams.between(paths[span[0]], paths[span[1]]))}
        scored = dict(zip(found, _scores(models, list(found.values())), strict=True))
        return {span: (found.get(span), scored.get(span, np.ones(len(models)))) for span in spans}

    lattice = edges_for(list(pairwise(gaps)))
    # Ink that stands apart and is surely a character is not cut further, nor joined to another such character.
    sure = [span for span, (cut, scores) in lattice.items() if cut and scores.max() > _SURE]
    nodes = [node for node in range(last + 1) if not any(start < node < stop for start, stop in sure)]

    def is_worth_scoring(start: int, stop: int, is_next: bool) -> bool:
        has_usual_width = _NARROWEST * height <= node_x[stop] - node_x[start] <= _WIDEST * height
        sure_within = sum(start <= left and right <= stop for left, right in sure)
        return (start, stop) not in lattice and (has_usual_width or is_next) and sure_within < 2

    pairs = ((index, start, stop) for index, start in enumerate(nodes) for stop in nodes[index + 1 :])
    lattice |= edges_for(
        [(start, stop) for i, start, stop in pairs if is_worth_scoring(start, stop, stop == nodes[i + 1])]
    )
    strokes_cut = [0, *seams.cost[columns] / max(stroke_width(ink), 1), 0]
    costs = [0.0 if node in gaps else _CUT_COST * max(count, 1) for node, count in enumerate(strokes_cut)]
    best_paths = [_best_path(lattice, index, costs, height) for index in range(len(models))]
    return max(best_paths, key=lambda path: path[0])[1]


def _best_path(lattice: _Lattice, model: int, costs: list[float], height: float) -> tuple[float, list[Cut]]:
    """Its log score and its characters. `costs` are those of cutting at each node."""
    best: dict[int, tuple[float, list[Cut]]] = {0: (0.0, [])}
    for (start, stop), (cut, scores) in sorted(lattice.items(), key=lambda edge: edge[0]):
        if start not in best:
            continue
        score, path = best[start][0] - costs[start], best[start][1]
        if cut is not None and cut.box[3] < _TALLEST_MARK * height and scores[model] < 0.5:
            score = score - _SKIP_COST - _SKIPPED_WIDTH_COST * cut.box[2] / height
        elif cut is not None:
            floor = _SCORE_FLOOR ** max(cut.box[2] / height, 0.6)
            score, path = score + np.log(max(scores[model], floor)) - _CHARACTER_COST, [*path, cut]
        if stop not in best or score > best[stop][0]:
            best[stop] = score, path
    return best[len(costs) - 1]
