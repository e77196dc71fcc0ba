"""Find which way up detected lines are, and in which polarity, by the line network's `p_turned`."""

from collections.abc import Iterator
from dataclasses import dataclass

from hatlekha.arrays import Grey
from hatlekha.detection.detector import Detection
from hatlekha.detection.grouping import group_into_lines, runs_sideways
from hatlekha.geometry import RotatedBox
from hatlekha.glyphs.polarity import is_light_on_dark
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.view import View, recognise_view

DOUBTFUL_TURN = 0.15
"""The `p_turned` from which another orientation is tried."""
TURN_PENALTY = 0.45
"""Added to the `p_turned` of an orientation that is not the given one, for a line of one token."""
_MOST_LINES = 40
_MARGIN_BESIDE = 0.8  # Heights round a detected line that its view takes in.
_MARGIN_ABOVE = 0.06
_FEW_DETECTIONS = 3
_PROBED_LINES = 3  # The longest lines are enough to tell an orientation by.
_HALF_HEIGHT = 0.6  # The share of a crowded line's height that each of its two halves gets.


def _mean_p_turned(views: list[View]) -> float:
    """Weighted by length: the lines of one image are mostly the same way up, and the long ones show it best."""
    weights = [view.region.width * bool(view.tokens) + 1e-6 for view in views]
    return sum(weight * view.output.p_turned for weight, view in zip(weights, views, strict=True)) / sum(weights)


def halves(network: LineNetwork, view: View) -> list[View]:
    """Views of the upper and the lower part of a view, since two stacked lines may have been detected as one."""
    region = view.region
    height = _HALF_HEIGHT * region.height
    bands = [region.corners((0, top, region.width, top + height)) for top in (0, region.height - height)]
    return [recognise_view(network, view.grey, RotatedBox.holding(corners, region.angle)) for corners in bands]


def _split_if_stacked(network: LineNetwork, view: View) -> list[View]:
    parts = halves(network, view) if view.output.p_crowded > 0.5 else [view]
    return parts if max(part.output.p_crowded for part in parts) < 0.5 else [view]


@dataclass(frozen=True)
class _Orientation:
    """One candidate orientation: views of the longest lines, and the boxes of the others, which are not yet read."""

    views: list[View]
    unread: list[RotatedBox]

    @classmethod
    def of(cls, network: LineNetwork, grey: Grey, regions: list[RotatedBox]) -> "_Orientation":
        count = len(regions) if len(regions) <= _PROBED_LINES + 1 else _PROBED_LINES
        return cls([recognise_view(network, grey, region) for region in regions[:count]], regions[count:])

    def cost(self) -> float:
        """Lower is likelier. The more writing there is to judge by, the less a turn is penalised."""
        token_count = sum(len(view.tokens) for view in self.views)
        is_turned = self.views[0].region.rotation != 0
        penalty = TURN_PENALTY * is_turned / (token_count + len(self.unread)) ** 0.5 if token_count else 1
        return _mean_p_turned(self.views) + penalty


def _orientations(network: LineNetwork, grey: Grey, detections: list[Detection], most: int) -> Iterator[_Orientation]:
    is_sideways = not network.is_told_upright and runs_sideways(detections)
    # One tall detection may be a 1, but many that run sideways are a turned page.
    is_ambiguous = is_sideways and len(detections) <= _FEW_DETECTIONS
    for sideways in (True, False) if is_ambiguous else (is_sideways,):
        lines = sorted(group_into_lines(detections, sideways), key=lambda line: -line.width)[:most]
        regions = [line.grown(_MARGIN_BESIDE, _MARGIN_ABOVE).clipped(grey) for line in lines]
        yield (orientation := _Orientation.of(network, grey, regions))
        doubtful = DOUBTFUL_TURN if len(regions) == 1 else DOUBTFUL_TURN / 5
        if not network.is_told_upright and _mean_p_turned(orientation.views) > doubtful:
            yield _Orientation.of(network, grey, [region.turned(2) for region in regions])


def upright_lines(network: LineNetwork, grey: Grey, detections: list[Detection], most: int = _MOST_LINES) -> list[View]:
    """A view of each of the `most` longest lines, all in the likeliest orientation and polarity."""
    if not detections:
        return []
    best = min(_orientations(network, grey, detections, most), key=_Orientation.cost)
    if best.cost() > 0.5 and is_light_on_dark(grey):
        best = min([best, *_orientations(network, 255 - grey, detections, most)], key=_Orientation.cost)
    views = best.views + [recognise_view(network, best.views[0].grey, region) for region in best.unread]
    return [part for view in views for part in _split_if_stacked(network, view)]
