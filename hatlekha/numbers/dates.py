"""Dates: groups of digits, checked by the Gregorian calendar."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate
from typing import Literal, get_args

DateOrder = Literal["dmy", "mdy", "ymd"]
DATE_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_YEARS_AHEAD = 10  # A two-digit year is one of the hundred that end so many years from now.


def _three_groups(groups: Sequence[str], order: DateOrder) -> Sequence[str] | None:
    """Where separators are missing, the day and the month must have two digits each."""
    if len(groups) == 3:
        return groups
    digits = "".join(groups)
    if len(digits) not in (6, 8):
        return None
    first, second, _ = ends = list(accumulate(len(digits) - 4 if part == "y" else 2 for part in order))
    if not set(accumulate(map(len, groups))) <= set(ends):
        return None
    return digits[:first], digits[first:second], digits[second:]


def _century_chosen(year: int, month: int, day: int, earliest: date | None, latest: date | None) -> int:
    """The full year that puts the day within the bounds. Of several, the one nearest to what it is with no bounds."""
    last = date.today().year + _YEARS_AHEAD
    usual = last - (last - year) % 100
    low, high = (earliest or date.min).timetuple()[:3], (latest or date.max).timetuple()[:3]
    if low <= (usual, month, day) <= high:
        return usual
    within = [full for full in range(1000 + year, 10_000, 100) if low <= (full, month, day) <= high]
    return min(within, key=lambda full: abs(full - usual), default=usual)


def iso_date(
    groups: Sequence[str], order: DateOrder, earliest: date | None = None, latest: date | None = None
) -> str | None:
    """The ISO 8601 date that groups of ASCII digits give in `order`. None if there is no such day.

    The bounds only choose a two-digit year's century.
    """
    if (three := _three_groups(groups, order)) is None:
        return None
    day, month, year = (three[order.index(part)] for part in "dmy")
    if len(day) not in (1, 2) or len(month) not in (1, 2) or len(year) not in (2, 4):
        return None
    full_year = int(year) if len(year) == 4 else _century_chosen(int(year), int(month), int(day), earliest, latest)
    try:
        return date(full_year, int(month), int(day)).isoformat() if full_year >= 1000 else None
    except ValueError:
        return None


def could_be_a_date(groups: Sequence[str]) -> bool:
    """Whether three groups are a date in some order."""
    return len(groups) == 3 and any(iso_date(groups, order) for order in DATE_ORDERS)
