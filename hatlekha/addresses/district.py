"""The district that an address names, by which mail with no code can still be sorted."""

from hatlekha.addresses.blocks import BELOW, AddressLayout, word_width
from hatlekha.recognition.view import View
from hatlekha.store.gazetteer import Gazetteer, names_a_street

_LAST_LINES = 3  # Below the district there may be a state and a phone number. Further up are people's names.
_DECISIVE_LOG_ODDS = 2.0  # By which the addressee's address must lead another.


def _addressee(layout: AddressLayout) -> View | None:
    """The last line of the addressee's address. None if another address may as well be that."""
    ends = [line for line in layout.lines if line.tokens and not layout.beyond(line, BELOW)]
    longest = max((len(layout.block(line)) for line in ends), default=0)
    ends = [line for line in ends if len(layout.block(line)) >= min(longest, _LAST_LINES)]
    if len(ends) < 2:
        return ends[0] if ends else None
    odds = sorted(((layout.addressee_log_odds(line), place) for place, line in enumerate(ends)), reverse=True)
    first, second = (ends[place] for _, place in odds[:2])
    is_one_address = not {*map(id, layout.block(first))}.isdisjoint(map(id, layout.block(second)))
    return first if is_one_address or odds[0][0] - odds[1][0] >= _DECISIVE_LOG_ODDS else None


def named_district(layout: AddressLayout, code_line: View | None, gazetteer: Gazetteer) -> str | None:
    """The address is that of `code_line`, or else the addressee's."""
    if (line := code_line or _addressee(layout)) is None:
        return None
    above, below = (layout.beyond(line, direction) for direction in (-BELOW, BELOW))
    worded = [one for one in (*below[::-1], line, *above) if word_width(one.tokens)]
    region = None
    for own in worded[: max(min(_LAST_LINES, len(worded) - 1), 1)]:
        district = gazetteer.district_in(words := layout.words(own))
        if district and not gazetteer.is_region(district):
            return district if region is None or gazetteer.lies_in(district, region) else region
        region = region or district
        if names_a_street(words):  # Above it are people, and some are called Krishna or Anand.
            break
    return region
