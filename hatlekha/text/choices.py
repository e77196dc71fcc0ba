"""A list of what a field may hold, and how much an image views like each."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from hatlekha.arrays import Array
from hatlekha.errors import InvalidParameter
from hatlekha.recognition.bangla_tokens import PUNCTUATION, SPACE, TEXT_TOKENS, spell
from hatlekha.text.decoder import log_likelihoods_over_views
from hatlekha.text.words import merged_into_blank

MOST_CHOICES, LONGEST_CHOICE = 10_000, 100
_NUMBERS = {token: number for number, token in enumerate(TEXT_TOKENS) if token not in (SPACE, *PUNCTUATION)}
_SILENT = [TEXT_TOKENS.index(token) for token in (SPACE, *PUNCTUATION)]
_BANGLA_DIGITS = str.maketrans("0123456789", "০১২৩৪৫৬৭৮৯")
_SHORTLIST = 12


def _tokens(choice: str) -> tuple[int, ...]:
    if len(choice) > LONGEST_CHOICE:
        raise InvalidParameter(f"choices: {choice[:20]!r}... is longer than {LONGEST_CHOICE} characters.")
    spelt = spell(choice.translate(_BANGLA_DIGITS)) or ()
    if not (tokens := tuple(_NUMBERS[token] for token in spelt if token in _NUMBERS)):
        raise InvalidParameter(f"choices: {choice!r} is not Bangla letters, digits and punctuation.")
    return tokens


class Choices:
    """Spaces and punctuation do not count, as people put them where they like. Of two that are alike, the first."""

    def __init__(self, texts: Sequence[str]) -> None:
        spelt: dict[tuple[int, ...], str] = {}
        for text in texts:
            spelt.setdefault(_tokens(text), unicodedata.normalize("NFC", text))
        self.texts, self.labels = list(spelt.values()), list(spelt)

    def likeliest(self, views: Sequence[Array]) -> list[tuple[int, float]]:
        """A few of their places in `texts`, each with the log of its probability by the network. The best first."""
        views = [merged_into_blank(probabilities, _SILENT) for probabilities in views]
        few = np.argsort(-log_likelihoods_over_views(views[-1:], self.labels), kind="stable")[:_SHORTLIST].tolist()
        seen = log_likelihoods_over_views(views, [self.labels[index] for index in few]).tolist()
        return sorted(zip(few, seen, strict=True), key=lambda pair: -pair[1])


_remembered = lru_cache(maxsize=4)(Choices)


def choices_of(given: Iterable[str]) -> Choices:
    """A batch gives the same list for every image, so the last few are kept."""
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, (str, bytes)) else None
    if texts is None or not all(isinstance(text, str) for text in texts):
        raise InvalidParameter("choices must be a list of texts.")
    if not 0 < len(texts := tuple(filter(None, map(str.strip, texts)))) <= MOST_CHOICES:
        raise InvalidParameter(f"choices must hold from 1 to {MOST_CHOICES} texts; it has {len(texts)}.")
    return _remembered(texts)
