"""Read an image that is itself the crop of one line, which needs no detector, in whichever turn and polarity fits."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Protocol, Self, TypeVar

from hatlekha.arrays import Grey
from hatlekha.detection.orientation import DOUBTFUL_TURN, TURN_PENALTY
from hatlekha.detection.search import LARGE_PHOTO
from hatlekha.geometry import RotatedBox
from hatlekha.glyphs.polarity import is_light_on_dark
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.view import View, recognise_view

_NARROWEST_LINE = 0.45  # Width over height. Even one digit's crop is wider.
_TALL = 1.3  # Height over width, from which a crop may be a line on its side.
_FEW_DIGITS = 3  # So few may read well in any turn by accident.
_DIGITS_EITHER_WAY_UP = frozenset("01689০৪৭०९")
_PLAINLY_CROWDED = 0.95
_SIDEWAYS_PRIOR = 0.75  # Against the given orientation.
_UPSIDE_DOWN_PRIOR = 0.3  # The same. What reads well both ways up is read as given.


class _Scored(Protocol):
    @property
    def probability(self) -> float: ...

    def discounted(self, factor: float) -> Self: ...


Decoded = TypeVar("Decoded", bound=_Scored)


def _is_a_photo(view: View) -> bool:
    """Whether the image plainly has several lines, and is so large that further passes over all of it would be slow."""
    return view.output.p_crowded > _PLAINLY_CROWDED and view.grey.size > LARGE_PHOTO


def view_of_whole(network: LineNetwork, grey: Grey) -> View:
    """A view of the whole image as dark writing on light paper."""
    whole = RotatedBox.whole(grey)
    view = recognise_view(network, grey, whole)
    reads_badly = view.output.p_turned > DOUBTFUL_TURN or not view.digits
    if reads_badly and not _is_a_photo(view) and is_light_on_dark(grey):
        negative = recognise_view(network, 255 - grey, whole)
        view = negative if negative.output.p_turned < max(view.output.p_turned, 0.5) else view
    return view


def _is_one_line(view: View) -> bool:
    return view.output.p_crowded < 0.5 and view.region.width > _NARROWEST_LINE * view.region.height


def crop_as_line(network: LineNetwork, grey: Grey) -> View | None:
    """An upright view of the image, if it is one line or one narrow mark."""
    view = view_of_whole(network, grey)
    if view.p_turned > 0.5 and view.output.p_crowded < 0.5:
        turns = (2,) if _is_one_line(view) else (1, 3)
        others = [recognise_view(network, view.grey, view.region.turned(turn)) for turn in turns]
        other = min(others, key=lambda one: max(one.output.p_turned, one.output.p_crowded))
        if other.output.p_crowded > 0.5:
            return None
        view = other if other.output.p_turned + TURN_PENALTY < view.output.p_turned else view
    return view if view.output.p_crowded < 0.5 else None


def _reads_both_ways_up(view: View, half_turned: Callable[[], View]) -> bool:
    """Whether it is a short number like 18 and 81. The network then judges its turn by the writer's habits alone."""
    if not 0 < len(view.digits) <= _FEW_DIGITS:
        return False
    turned = half_turned().digits
    return len(turned) == len(view.digits) and all(digit.text in _DIGITS_EITHER_WAY_UP for digit in turned)


def decode_crop(network: LineNetwork, view: View, decode: Callable[[View], Decoded | None]) -> Decoded | None:
    """What `decode` makes of `view_of_whole` as one line of digits, in its best turn. None if it is not one line."""
    whole, is_line = view.region, _is_one_line(view)
    if _is_a_photo(view):
        return None
    if view.is_taken_as_upright:
        return decode(view) if view.output.p_crowded < 0.5 and view.tokens else None
    turned = cache(lambda turn: recognise_view(network, view.grey, whole.turned(turn)))
    if is_line and view.output.p_turned > DOUBTFUL_TURN and _reads_both_ways_up(view, partial(turned, 2)):
        return decode(replace(view, is_taken_as_upright=True))
    best = decode(view) if is_line and view.tokens else None
    turns = [2] if is_line and view.output.p_turned > 0.5 else []
    if whole.height > _TALL * whole.width and (best is None or best.probability < 0.5):
        turns += [1, 3]
    for turn in turns:
        other = turned(turn)
        has_digits = len(other.digits) > turn % 2  # One digit on its side is likelier a 1 that stands upright.
        is_upright_line = max(other.output.p_turned, other.output.p_crowded) < 0.5
        if has_digits and is_upright_line and (found := decode(other)):
            found = found.discounted(view.output.p_turned if turn == 2 else 1)
            least = 0.5 if len(other.digits) <= _FEW_DIGITS else 0.0
            prior = _UPSIDE_DOWN_PRIOR if turn == 2 else _SIDEWAYS_PRIOR
            if prior * found.probability > (best.probability if best else least):
                best = found
    return best
