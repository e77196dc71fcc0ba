"""What the caller expects of a number. It is a prior while decoding, and a check on the answer."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from hatlekha.errors import InvalidParameter, check_count
from hatlekha.numbers.dates import DATE_ORDERS, DateOrder
from hatlekha.numbers.grammar import Grammar, Number
from hatlekha.numbers.spelling import DECIMAL_MARKS, DecimalMark
from hatlekha.results import Reason
from hatlekha.store.directory import Directory

MOST_DIGITS = 64
EXPECTATIONS = ("length", "decimal_mark", "decimals", "min_value", "max_value", "date_order", "cells")
"""The parameters of `Expectation.of`, as the routes and the command name them."""
UNEXPECTED_PRIOR = 1 / 19
"""Of a number that breaks an expectation. It settles a doubtful reading, but one over 95% sure always outweighs it."""
_PLAIN_NUMBER = re.compile(r"-?\d+(\.(?P<fraction>\d+))?")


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
    def of(
        cls,
        length: int | None = None,
        decimal_mark: DecimalMark | None = None,
        decimals: int | None = None,
        min_value: float | None = None,
        max_value: float | None = None,
        date_order: DateOrder | None = None,
        cells: int | None = None,
    ) -> "Expectation":
        """From the parameters of `Reader.number`, which it checks."""
        check_count("length", length, 1, MOST_DIGITS)
        check_count("decimals", decimals, 0, MOST_DIGITS)
        check_count("cells", cells, 1, MOST_DIGITS)
        if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
            raise InvalidParameter("decimal_mark must be '.' or ','.")
        if date_order is not None and date_order not in DATE_ORDERS:
            raise InvalidParameter.choice("date_order", date_order, DATE_ORDERS)
        lowest, highest = _exact("min_value", min_value), _exact("max_value", max_value)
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
