"""Find an image's lines the right way up: the image itself if it is one line's crop, or else the detector's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median
from typing import Protocol, Self, TypeVar

from hatlekha.arrays import Grey
from hatlekha.imaging.ink import darkness, find_ink
from hatlekha.imaging.polarity import is_light_on_dark
from hatlekha.lines.detector import Piece, find_pieces, lines_of, runs_sideways
from hatlekha.lines.look import Look, look_at
from hatlekha.lines.network import LineNetwork
from hatlekha.lines.region import Region

_PIXELS = 416 * 288, 704 * 512, 1024 * 768  # What the detector is shown. Its time and memory go by this.
_CLOSER = 2.5  # Times the pixels, for a second search.
_LARGE_PHOTO = 640 * 448
_SMALLEST_LINE = 16  # Pixels high, as the detector saw it. Smaller lines run together or are missed.
_LEAST_SIDE = 96
_MOST_PIECES, _MOST_LINES = 80, 40
_BESIDE, _ABOVE = 0.8, 0.06  # Heights round a detected line that a look takes in.
_NARROWEST_LINE = 0.45  # Width over height. Even one digit's crop is wider.
_TALL = 1.3  # Height over width, from which a crop may be a line on its side.
_FEW_PIECES = _FEW_DIGITS = _TELLING_LINES = 3
_DOUBTFUL_TURN, _PLAINLY_CROWDED = 0.15, 0.95
_TURN_COST = 0.25  # What reads well both ways up is read as given.
_LINE_TURN_COST = 0.45  # The same, in the chance of being turned, for a detected line of one token.
_STACKED = 0.6  # The share of a crowded line's height that each of its two halves gets.


class _Doubtable(Protocol):
    @property
    def chance(self) -> float: ...

    def doubted(self, trust: float) -> Self: ...


Found = TypeVar("Found", bound=_Doubtable)


def is_blank(grey: Grey, is_searched: bool) -> bool:
    """Faint writing in a large, dim photo escapes the ink finder, so such a photo is blank only after a search."""
    return (is_searched or grey.size < _LARGE_PHOTO) and find_ink(grey) is None


def searches(grey: Grey, smallest: float = _SMALLEST_LINE, most: int = _MOST_PIECES) -> Iterator[list[Piece]]:
    """From cheap to costly: the image at the least size at which its lines are `smallest` pixels high, and then
    larger and with its light flattened, for faint writing."""
    natural, zoom, height = max(_LEAST_SIDE / min(grey.shape), 1), 0.0, math.inf
    for pixels in _PIXELS:
        zoom = min(natural, (pixels / grey.size) ** 0.5)
        is_last = zoom == natural or pixels == _PIXELS[-1]
        if is_last or zoom * height >= smallest:
            pieces = find_pieces(grey, zoom, most)
            height = median(piece.region(piece.angle).height for piece in pieces) if pieces else 0
            if is_last or zoom * height >= smallest or not pieces:
                yield pieces
                break
    closer = min(_CLOSER * zoom**2 * grey.size if pieces else math.inf, _PIXELS[-1])
    yield find_pieces(255 - darkness(grey), min(1.3 * natural, (closer / grey.size) ** 0.5), most)


def _turned(looks: list[Look]) -> float:
    """The lines of one image are mostly the same way up, and the long ones know best."""
    weights = [look.region.width * bool(look.tokens) + 1e-6 for look in looks]
    return sum(weight * look.sight.turned for weight, look in zip(weights, looks, strict=True)) / sum(weights)


def halves(network: LineNetwork, look: Look) -> list[Look]:
    """Two things, one above the other, may have come as one piece."""
    region = look.region
    height = _STACKED * region.height
    bands = [region.corners((0, top, region.width, top + height)) for top in (0, region.height - height)]
    return [look_at(network, look.grey, Region.holding(corners, region.angle)) for corners in bands]


def _parted(network: LineNetwork, look: Look) -> list[Look]:
    parts = halves(network, look) if look.sight.crowded > 0.5 else [look]
    return parts if max(part.sight.crowded for part in parts) < 0.5 else [look]


@dataclass(frozen=True)
class _WayUp:
    """Looks at the longest lines, which are enough to judge it by, and where the others are."""

    looks: list[Look]
    others: list[Region]

    @classmethod
    def of(cls, network: LineNetwork, grey: Grey, regions: list[Region]) -> "_WayUp":
        count = len(regions) if len(regions) <= _TELLING_LINES + 1 else _TELLING_LINES
        return cls([look_at(network, grey, region) for region in regions[:count]], regions[count:])

    def unlikeliness(self) -> float:
        """The more there is to judge by, the less a turn costs."""
        tokens, is_turned = sum(len(look.tokens) for look in self.looks), self.looks[0].region.rotation != 0
        return _turned(self.looks) + (_LINE_TURN_COST * is_turned / (tokens + len(self.others)) ** 0.5 if tokens else 1)


def _ways_up(network: LineNetwork, grey: Grey, pieces: list[Piece], most: int) -> Iterator[_WayUp]:
    is_sideways = runs_sideways(pieces)
    # One tall piece may be a 1, but many that run sideways are a turned page.
    for sideways in (True, False) if is_sideways and len(pieces) <= _FEW_PIECES else (is_sideways,):
        lines = sorted(lines_of(pieces, sideways), key=lambda line: -line.width)[:most]
        regions = [line.grown(_BESIDE, _ABOVE).clipped(grey) for line in lines]
        yield (way := _WayUp.of(network, grey, regions))
        if _turned(way.looks) > (_DOUBTFUL_TURN if len(regions) == 1 else _DOUBTFUL_TURN / 5):
            yield _WayUp.of(network, grey, [region.turned(2) for region in regions])


def upright_lines(network: LineNetwork, grey: Grey, pieces: list[Piece], most: int = _MOST_LINES) -> list[Look]:
    if not pieces:
        return []
    way = min(_ways_up(network, grey, pieces, most), key=_WayUp.unlikeliness)
    if way.unlikeliness() > 0.5 and is_light_on_dark(grey):
        way = min([way, *_ways_up(network, 255 - grey, pieces, most)], key=_WayUp.unlikeliness)
    looks = way.looks + [look_at(network, way.looks[0].grey, region) for region in way.others]
    return [part for look in looks for part in _parted(network, look)]


def _is_a_photo(look: Look) -> bool:
    """Plainly of several lines, and so large that further tries on the whole of it would be slow."""
    return look.sight.crowded > _PLAINLY_CROWDED and look.grey.size > _LARGE_PHOTO


def _whole(network: LineNetwork, grey: Grey) -> tuple[Look, bool]:
    """A look at the image, as dark writing on light paper, and whether it is one line."""
    whole = Region.whole(grey)
    look = look_at(network, grey, whole)
    if (look.sight.turned > _DOUBTFUL_TURN or not look.digits) and not _is_a_photo(look) and is_light_on_dark(grey):
        negative = look_at(network, 255 - grey, whole)
        look = negative if negative.sight.turned < max(look.sight.turned, 0.5) else look
    return look, look.sight.crowded < 0.5 and whole.width > _NARROWEST_LINE * whole.height


def crop_as_line(network: LineNetwork, grey: Grey) -> Look | None:
    """The image the right way up, if it is one line, or one narrow mark."""
    look, is_line = _whole(network, grey)
    if look.sight.turned > 0.5 and look.sight.crowded < 0.5:
        others = [look_at(network, look.grey, look.region.turned(turn)) for turn in ((2,) if is_line else (1, 3))]
        other = min(others, key=lambda one: max(one.sight.turned, one.sight.crowded))
        if other.sight.crowded > 0.5:
            return None
        look = other if other.sight.turned + _LINE_TURN_COST < look.sight.turned else look
    return look if look.sight.crowded < 0.5 else None


def on_the_crop(network: LineNetwork, grey: Grey, settle: Callable[[Look], Found | None]) -> Found | None:
    """The image as one line, in whichever turn and polarity it reads. None if it is not one line."""
    look, is_line = _whole(network, grey)
    whole = look.region
    if _is_a_photo(look):
        return None
    best = settle(look) if is_line and look.tokens else None
    quarters = [2] if is_line and look.sight.turned > 0.5 else []
    quarters += [1, 3] if whole.height > _TALL * whole.width and (best is None or best.chance < 0.5) else []
    for turn in quarters:
        other = look_at(network, look.grey, whole.turned(turn))
        is_upright_line = len(other.digits) > turn % 2 and max(other.sight.turned, other.sight.crowded) < 0.5
        if is_upright_line and (found := settle(other)):
            found = found.doubted(look.sight.turned if turn == 2 else 1)
            least = 0.5 if len(other.digits) <= _FEW_DIGITS else 0.0
            if (1 - _TURN_COST) * found.chance > (best.chance if best else least):
                best = found
    return best
