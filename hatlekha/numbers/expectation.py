"""What the caller expects of a number. It is a prior while decoding, and a check on the answer."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from hatlekha.errors import InvalidParameter
from hatlekha.numbers.dates import DATE_ORDERS, DateOrder
from hatlekha.numbers.grammar import Grammar, Number
from hatlekha.numbers.spelling import DECIMAL_MARKS, DecimalMark
from hatlekha.options import ByMethod, Offered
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
    cells: Annotated[int | None, Offered("how many boxes a number stands in", "Boxes")] = Field(
        None, ge=1, le=MOST_DIGITS, description="How many boxes it stands in."
    )


def _exact(name: str, bound: float | None) -> Decimal | None:
    """The bound as it was typed, so that 0.1 is not a hair above a written 0.1."""
    if bound is None:
        return None
    if isinstance(bound, bool) or not isinstance(bound, (int, float, Decimal)) or not math.isfinite(Decimal(bound)):
        raise InvalidParameter(f"{name} must be a finite number.")
    return Decimal(str(bound))


@dataclass(frozen=True)
class Expectation:
    lengths: Collection[int] = ()
    """How many digits there may be. Empty for any number of them."""
    codes: Collection[str] | None = None
    grammar: Grammar = field(default_factory=Grammar)
    min_value: Decimal | None = None
    max_value: Decimal | None = None

    @classmethod
    def of(cls, options: NumberOptions) -> "Expectation":
        """Raises if the options contradict each other."""
        length, decimals, cells = options.length, options.decimals, options.cells
        decimal_mark, date_order = options.decimal_mark, options.date_order
        if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
            raise InvalidParameter("decimal_mark must be '.' or ','.")
        if date_order is not None and date_order not in DATE_ORDERS:
            raise InvalidParameter.choice("date_order", date_order, DATE_ORDERS)
        lowest, highest = _exact("min_value", options.min_value), _exact("max_value", options.max_value)
        if lowest is not None and highest is not None and lowest > highest:
            raise InvalidParameter("min_value must not be above max_value.")
        if date_order and (decimals, lowest, highest) != (None, None, None):
            raise InvalidParameter("A date has no decimals, min_value or max_value. Leave out those, or date_order.")
        if length and cells and length > cells:
            raise InvalidParameter("length must not be above cells, since each cell holds one digit.")
        return cls(
            [length] if length else (), None, Grammar(decimal_mark, decimals, date_order, cells), lowest, highest
        )

    @classmethod
    def within(cls, directory: Directory) -> "Expectation":
        return cls(directory.lengths, directory.codes)

    def _has_expected_value(self, number: Number) -> bool:
        if self.grammar.date_order:
            return number.date is not None
        decimals = self.grammar.decimals
        if decimals is None and self.min_value is None and self.max_value is None:
            return True
        if not (plain := _PLAIN_NUMBER.fullmatch(number.number)):
            return False
        has_decimals = decimals in (None, len(plain["fraction"] or ""))
        is_too_low = self.min_value is not None and Decimal(number.number) < self.min_value
        is_too_high = self.max_value is not None and Decimal(number.number) > self.max_value
        return has_decimals and not is_too_low and not is_too_high

    def rejection(self, number: Number) -> Reason | None:
        """The expectation that `number` breaks, if any."""
        count = len(number.code)
        if (self.lengths and count not in self.lengths) or count > (self.grammar.cells or count):
            return "wrong_length"
        if self.codes is not None and number.code not in self.codes:
            return "unknown_code"
        return None if self._has_expected_value(number) else "unexpected_value"

    def prior(self, number: Number) -> float:
        return UNEXPECTED_PRIOR if self.rejection(number) else 1.0
