"""A mask that a text should fit: A is a letter, # a digit, and digits, spaces and punctuation stand for themselves."""

import string
from collections.abc import Sequence

from hatlekha.arrays import Array
from hatlekha.errors import InvalidParameter
from hatlekha.recognition.latin_tokens import LATIN_TOKENS

LONGEST_PATTERN = 100
_MISFIT = 1e-7  # Not 0, as the beam must never be empty.
_LOOKALIKES = ("o0", "i1", "l1", "z2", "s5", "b8", "g6", "g9", "q9")
_LOOKALIKE_WEIGHT = 0.6
_SLOTS = {
    symbol: frozenset(map(LATIN_TOKENS.index, allowed))
    for symbol, allowed in {
        "A": string.ascii_lowercase,
        "#": string.digits,
        **{one: one for one in string.digits},
    }.items()
}


class Pattern:
    def __init__(self, mask: str) -> None:
        is_text = isinstance(mask, str) and len(mask) <= LONGEST_PATTERN
        self._slots = [_SLOTS[symbol] for symbol in mask if symbol in _SLOTS] if is_text else []
        if not self._slots or not set(mask) <= {*_SLOTS, " ", *string.punctuation}:
            raise InvalidParameter(
                f"A text's pattern is up to {LONGEST_PATTERN} of A for a letter, # for a digit, and digits, spaces and "
                "punctuation that stand for themselves, such as AA-####."
            )
        self.mask = mask

    def __len__(self) -> int:
        """How many letters and digits it has."""
        return len(self._slots)

    def prior(self, prefix: Sequence[int]) -> float:
        """For the beam search: the factor on a prefix's last label."""
        return 1.0 if len(prefix) <= len(self) and prefix[-1] in self._slots[len(prefix) - 1] else _MISFIT

    def fits(self, labels: Sequence[int]) -> bool:
        return len(labels) == len(self) and all(map(frozenset.__contains__, self._slots, labels))

    @staticmethod
    def with_lookalikes(probabilities: Array) -> Array:
        """Frames x tokens in which O also counts for 0, and 0 for O. A place of the pattern takes only one of them."""
        shared = probabilities.copy()
        for letter, digit in (map(LATIN_TOKENS.index, pair) for pair in _LOOKALIKES):
            shared[:, [letter, digit]] += _LOOKALIKE_WEIGHT * probabilities[:, [digit, letter]]
        return shared

    def filled(self, characters: Sequence[str]) -> str:
        """The text whose letters and digits are `characters`."""
        remaining = iter(characters)
        return "".join(next(remaining) if symbol in _SLOTS else symbol for symbol in self.mask)
