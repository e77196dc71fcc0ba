"""What the caller expects of a number, as a prior and as a check."""

from collections.abc import Collection
from dataclasses import dataclass

from hatlekha.results import Reason
from hatlekha.store.directory import Directory

MOST_DIGITS = 64
# These odds can decode_with_more_views a doubtful digit, but a clear one (over 95% sure) always outweighs them.
UNEXPECTED_PRIOR = 1 / 19


@dataclass(frozen=True)
class Expectation:
    lengths: Collection[int] = ()
    codes: Collection[str] | None = None

    @classmethod
    def of(cls, length: int | None) -> "Expectation":
        return cls([length] if length else ())

    @classmethod
    def within(cls, directory: Directory) -> "Expectation":
        return cls(directory.lengths, directory.codes)

    def rejection(self, code: str) -> Reason | None:
        if self.lengths and len(code) not in self.lengths:
            return "wrong_length"
        return "unknown_code" if self.codes is not None and code not in self.codes else None

    def odds(self, code: str) -> float:
        return UNEXPECTED_PRIOR if self.rejection(code) else 1.0
