"""What the caller expects of a number. It is a prior while decoding, and a check on the answer."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from hatlekha.charsets import ascii_digits
from hatlekha.errors import InvalidParameter
from hatlekha.numbers.dates import DATE_ORDERS, DateOrder
from hatlekha.numbers.grammar import Grammar, Number
from hatlekha.numbers.spelling import DECIMAL_MARKS, DecimalMark
from hatlekha.options import CELLS, MOST_CELLS, PATTERN, ByMethod, Offered
from hatlekha.results import Reason
from hatlekha.store.directory import Directory
from hatlekha.store.selection import AUTO

MOST_DIGITS = 64
UNEXPECTED_PRIOR = 1 / 19
"""Of a number that breaks an expectation. It settles a doubtful reading, but one over 95% sure always outweighs it."""
_PLAIN_NUMBER = re.compile(r"-?\d+(\.(?P<fraction>\d+))?")
_DECIMAL_MARK = Offered("settles whether 1.497 is a fraction", "Decimal mark", ("Detect", "Point", "Comma"))
_DECIMALS = Offered("how many digits follow the decimal mark; 0 for none", "Decimal places")
_ORDERS = ("Not a date", "Day, month, year", "Month, day, year", "Year, month, day")


class InDigits(ByMethod):
    charset: Annotated[str, Offered("", takes_list=True)] = Field(
        AUTO, description="A charset of digits, several with commas between them, or `auto`."
    )


class NumberOptions(InDigits):
    length: Annotated[int | None, Offered("how many digits a number should have", "Digits")] = Field(
        None, ge=1, le=MOST_DIGITS, description="How many digits there should be."
    )
    decimal_mark: Annotated[DecimalMark | None, _DECIMAL_MARK] = Field(
        None, description="Settles whether `1.497` is a fraction or thousands."
    )
    decimals: Annotated[int | None, _DECIMALS] = Field(
        None, ge=0, le=MOST_DIGITS, description="How many digits follow the decimal mark; 0 for a whole number."
    )
    min_value: Annotated[float | None, Offered("the least that a number may be", "Lowest value")] = Field(
        None, description="The least that the number may be."
    )
    max_value: Annotated[float | None, Offered("the most that a number may be", "Highest value")] = Field(
        None, description="The most that the number may be."
    )
    date_order: Annotated[DateOrder | None, Offered("the number is a date, in this order", "Date order", _ORDERS)] = (
        Field(None, description="It is a date in this order, which `date` then gives.")
    )
    cells: Annotated[int | None, CELLS] = Field(None, ge=1, le=MOST_CELLS, description="How many boxes it stands in.")
    pattern: Annotated[str | None, PATTERN] = Field(
        None, description="A mask of its digits, such as `01#########`: `#` is any digit, and a digit is itself."
    )
    min_date: Annotated[date | None, Offered("the earliest that a date may be, as 2024-03-12", "Earliest date")] = (
        Field(None, description="The earliest that the date may be. It also chooses a two-digit year's century.")
    )
    max_date: Annotated[date | None, Offered("the latest that a date may be", "Latest date")] = Field(
        None, description="The latest that the date may be. It also chooses a two-digit year's century."
    )
    upright: Annotated[bool, Offered("the images are the right way up", "The right way up")] = Field(
        False, description="The image is known to be the right way up."
    )


def _exact(name: str, bound: float | None) -> Decimal | None:
    """The bound as it was typed, so that 0.1 is not a hair above a written 0.1."""
    if bound is None:
        return None
    if isinstance(bound, bool) or not isinstance(bound, (int, float, Decimal)) or not math.isfinite(Decimal(bound)):
        raise InvalidParameter(f"{name} must be a finite number.")
    return Decimal(str(bound))


def _day(name: str, bound: date | str | None) -> date | None:
    if bound is None or isinstance(bound, date):
        return bound.date() if isinstance(bound, datetime) else bound
    try:
        return datetime.strptime(bound, "%Y-%m-%d").date()
    except (TypeError, ValueError):
        raise InvalidParameter(f"{name} must be a date, such as 2024-03-12.") from None


def _mask(pattern: str | None) -> str | None:
    if pattern is None:
        return None
    if not isinstance(pattern, str) or not re.fullmatch(rf"[#\d]{{1,{MOST_DIGITS}}}", pattern):
        raise InvalidParameter(f"A number's pattern is 1 to {MOST_DIGITS} digits and #, such as 01#########.")
    return "".join(ascii_digits(one) or one for one in pattern)


@dataclass(frozen=True)
class Expectation:
    lengths: Collection[int] = ()
    """How many digits there may be. Empty for any number of them."""
    codes: Collection[str] | None = None
    grammar: Grammar = field(default_factory=Grammar)
    min_value: Decimal | None = None
    max_value: Decimal | None = None
    pattern: str | None = None
    is_upright: bool = False

    @classmethod
    def of(cls, options: NumberOptions) -> "Expectation":
        """Raises if the options contradict each other."""
        decimals, cells, pattern = options.decimals, options.cells, _mask(options.pattern)
        decimal_mark, date_order = options.decimal_mark, options.date_order
        if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
            raise InvalidParameter("decimal_mark must be '.' or ','.")
        if date_order is not None and date_order not in DATE_ORDERS:
            raise InvalidParameter.choice("date_order", date_order, DATE_ORDERS)
        lowest, highest = _exact("min_value", options.min_value), _exact("max_value", options.max_value)
        earliest, latest = _day("min_date", options.min_date), _day("max_date", options.max_date)
        length = len(pattern) if pattern else options.length
        if lowest is not None and highest is not None and lowest > highest:
            raise InvalidParameter("min_value must not be above max_value.")
        if earliest and latest and earliest > latest:
            raise InvalidParameter("min_date must not be after max_date.")
        if (earliest or latest) and not date_order:
            raise InvalidParameter("min_date and max_date need date_order, which says that the number is a date.")
        if date_order and (decimals, lowest, highest) != (None, None, None):
            raise InvalidParameter("A date has no decimals, min_value or max_value. Leave out those, or date_order.")
        if options.length not in (None, length):
            raise InvalidParameter(f"The pattern has {length} digits, and length says {options.length}.")
        if length and cells and length > cells:
            raise InvalidParameter("length must not be above cells, since each cell holds one digit.")
        grammar = Grammar(decimal_mark, decimals, date_order, cells, earliest, latest)
        return cls([length] if length else (), None, grammar, lowest, highest, pattern, bool(options.upright))

    @classmethod
    def within(cls, directory: Directory) -> "Expectation":
        return cls(directory.lengths, directory.codes)

    def _broken_date_rule(self, day: str | None) -> str | None:
        earliest, latest = self.grammar.min_date, self.grammar.max_date
        if day is None:
            return f"It is not a date in the order {self.grammar.date_order}."
        if earliest and day < earliest.isoformat():
            return f"It is before min_date, {earliest}."
        return f"It is after max_date, {latest}." if latest and day > latest.isoformat() else None

    def _broken_rule(self, number: Number) -> str | None:
        if self.pattern and any(own not in ("#", digit) for own, digit in zip(self.pattern, number.code, strict=False)):
            return f"Its digits do not fit the pattern {self.pattern}."
        if self.grammar.date_order:
            return self._broken_date_rule(number.date)
        decimals = self.grammar.decimals
        if decimals is None and self.min_value is None and self.max_value is None:
            return None
        if not (plain := _PLAIN_NUMBER.fullmatch(number.number)):
            return "It is not a plain number, so it has no value to check."
        if decimals not in (None, found := len(plain["fraction"] or "")):
            return f"Its decimal places are {found}, and decimals is {decimals}."
        if self.min_value is not None and Decimal(number.number) < self.min_value:
            return f"It is below min_value, {self.min_value.normalize():f}."
        if self.max_value is not None and Decimal(number.number) > self.max_value:
            return f"It is above max_value, {self.max_value.normalize():f}."
        return None

    def detail(self, number: Number, reason: Reason | None) -> str | None:
        """With `unexpected_value`, a sentence that says which rule `number` breaks."""
        return self._broken_rule(number) if reason == "unexpected_value" else None

    def rejection(self, number: Number) -> Reason | None:
        """The expectation that `number` breaks, if any."""
        count = len(number.code)
        if (self.lengths and count not in self.lengths) or count > (self.grammar.cells or count):
            return "wrong_length"
        if self.codes is not None and number.code not in self.codes:
            return "unknown_code"
        return "unexpected_value" if self._broken_rule(number) else None

    def prior(self, number: Number) -> float:
        return UNEXPECTED_PRIOR if self.rejection(number) else 1.0
