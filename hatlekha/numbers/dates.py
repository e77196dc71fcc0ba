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


def iso_date(groups: Sequence[str], order: DateOrder) -> str | None:
    """The ISO 8601 date that groups of ASCII digits give in `order`. None if there is no such day."""
    if (three := _three_groups(groups, order)) is None:
        return None
    day, month, year = (three[order.index(part)] for part in "dmy")
    if len(day) not in (1, 2) or len(month) not in (1, 2) or len(year) not in (2, 4):
        return None
    latest = date.today().year + _YEARS_AHEAD
    full_year = int(year) if len(year) == 4 else latest - (latest - int(year)) % 100
    try:
        return date(full_year, int(month), int(day)).isoformat() if full_year >= 1000 else None
    except ValueError:
        return None


def could_be_a_date(groups: Sequence[str]) -> bool:
    """Whether three groups are a date in some order."""
    return len(groups) == 3 and any(iso_date(groups, order) for order in DATE_ORDERS)
