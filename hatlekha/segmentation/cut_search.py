"""Cut a line into characters by trying candidate cuts and letting the network judge the components."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hatlekha.arrays import Array, Box, Ink
from hatlekha.classifiers.scores import softmax
from hatlekha.glyphs.ink import stroke_width
from hatlekha.segmentation.seams import FREE, Seams
from hatlekha.store.model import Model

_SURE = 0.9
_SPACING = 0.13
_WIDEST = 2.0
_FLOOR = 1e-3
"""What a piece as wide as it is high scores at worst, so that a sign in no charset does not spoil its neighbours."""
_MOST_CUTS = 150
_CUT_TOLL = 0.6  # In log-probability, for each stroke that is cut: two halves of a letter can both look whole.


@dataclass(frozen=True)
class Cut:
    ink: Ink
    box: Box


def _likeness(models: list[Model], cuts: list[Cut]) -> Array:
    """Components x models: how surely each piece is one whole character."""
    if not cuts:
        return np.zeros((0, len(models)))
    inks = [cut.ink for cut in cuts]
    logits = {network: network(inks) for network in {model.network for model in models}}
    columns = []
    for model in models:
        own = logits[model.network]
        columns.append(
            (1 - model.mask.p_non_character(own, after_cutting=True))
            * softmax(own[:, model.mask.columns]).max(axis=1) ** 0.5
        )
    return np.stack(columns, axis=1)


def search_cuts(ink: Ink, models: list[Model], height: float) -> list[Cut]:
    """The best way to cut a line whose characters are about `height` high, for whichever of `models` fits best."""
    seams = Seams(ink)
    columns = seams.candidates(max(_SPACING * height, seams.width / _MOST_CUTS))[: 2 * _MOST_CUTS]
    paths, positions = seams.paths(columns), [0, *columns, seams.width]
    last = len(positions) - 1
    gaps = [0, *(index + 1 for index, column in enumerate(columns) if seams.cost[column] < FREE), last]

    def cut_all(spans: list[tuple[int, int]]) -> dict[tuple[int, int], tuple[Cut | None, Array]]:
        found = {span: Cut(*piece) for span in spans if (piece := seams.between(paths[span[0]], paths[span[1]]))}
        scored = dict(zip(found, _likeness(models, list(found.values())), strict=True))
        return {span: (found.get(span), scored.get(span, np.ones(len(models)))) for span in spans}

    edges = cut_all(list(pairwise(gaps)))
    # A piece that stands apart and is surely a character is not cut further, nor joined to another such piece.
    sure = [span for span, (cut, likeness) in edges.items() if cut and likeness.max() > _SURE]
    nodes = [node for node in range(last + 1) if not any(start < node < stop for start, stop in sure)]
    spans = [
        (start, stop)
        for index, start in enumerate(nodes)
        for stop in nodes[index + 1 :]
        if (start, stop) not in edges
        and (positions[stop] - positions[start] <= _WIDEST * height or stop == nodes[index + 1])
        and (positions[stop] - positions[start] >= 0.25 * height or stop == nodes[index + 1])
        and sum(start <= left and right <= stop for left, right in sure) < 2
    ]
    edges |= cut_all(spans)
    crossed = [0, *seams.cost[columns] / max(stroke_width(ink), 1), 0]
    tolls = [0.0 if node in gaps else _CUT_TOLL * max(count, 1) for node, count in enumerate(crossed)]
    routes = [_best_route(edges, index, tolls, height) for index in range(len(models))]
    return max(routes, key=lambda route: route[0])[1]


def _best_route(
    edges: dict[tuple[int, int], tuple[Cut | None, Array]], model: int, tolls: list[float], height: float
) -> tuple[float, list[Cut]]:
    best: dict[int, tuple[float, list[Cut]]] = {0: (0.0, [])}
    for (start, stop), (cut, likeness) in sorted(edges.items(), key=lambda edge: edge[0]):
        if start not in best:
            continue
        score, route = best[start][0] - tolls[start], best[start][1]
        if cut is not None:
            gain = np.log(max(likeness[model], _FLOOR ** max(cut.box[2] / height, 0.6)))
            is_mark = cut.box[3] < 0.25 * height and likeness[model] < 0.5  # A dot, a dash or a stub of the headline.
            score, route = (
                (score - 0.3 - 2 * cut.box[2] / height, route) if is_mark else (score + gain - 0.1, [*route, cut])
            )
        if stop not in best or score > best[stop][0]:
            best[stop] = score, route
    return best[len(tolls) - 1]
