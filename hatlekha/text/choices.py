"""A closed list of what a field may hold, and the likelihood of each entry in an image."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hatlekha.arrays import Array
from hatlekha.english.choices import LatinChoices
from hatlekha.errors import InvalidParameter
from hatlekha.recognition.bangla_tokens import PUNCTUATION, SPACE, TEXT_TOKENS, spell
from hatlekha.recognition.ctc_decoder import ctc_log_likelihoods
from hatlekha.recognition.latin_tokens import spell_latin
from hatlekha.text.decoder import Labels, log_likelihoods_over_views
from hatlekha.text.words import EnsembleView, merged_into_blank

MOST_CHOICES = 10_000
LONGEST_CHOICE = 100
_IGNORED_TOKENS = (SPACE, *PUNCTUATION)
_IGNORED_LABELS = [TEXT_TOKENS.index(token) for token in _IGNORED_TOKENS]
_LABELS = {token: label for label, token in enumerate(TEXT_TOKENS) if token not in _IGNORED_TOKENS}
_AS_THE_NETWORK_READS = str.maketrans("0123456789ৰৱ", "০১২৩৪৫৬৭৮৯রব")  # The last two are Assamese.
_DIRECTION_MARKS = dict.fromkeys(
    map(ord, "\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff")
)
_SHORTLIST = 12


def _symbols(choice: str) -> str:
    """Those such as + and ৳, which the network cannot read, though they may tell two choices apart."""
    return "".join(character for character in choice if unicodedata.category(character).startswith("S"))


def _labels(choice: str) -> Labels:
    """Of the choice's letters and digits."""
    readable = "".join(
        character if unicodedata.category(character)[0] in "LMN" or character == "\u200d" else " "
        for character in choice.translate(_AS_THE_NETWORK_READS)
    )
    tokens = spell(readable) or ()
    if not (labels := tuple(_LABELS[token] for token in tokens if token in _LABELS)):
        raise InvalidParameter(f"choices: {choice!r} needs digits, or letters that are all Bangla or all Latin.")
    return labels


def _with_bangla_digits(probabilities: Array) -> Array:
    """Frames x tokens, with each Latin digit's probability moved to the Bangla digit of the same value."""
    merged, latin = np.split(probabilities.copy(), [_LABELS["0"]], axis=1)
    merged[:, _LABELS["০"] :][:, : latin.shape[1]] += latin
    return merged


class Choices:
    """Spaces and punctuation do not count, as people put them where they like. Of two that are alike, the first stays.

    Two that differ in a symbol both stay, and tie, so neither is accepted.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        distinct: dict[tuple[Labels, str], str] = {}
        for text in texts:
            distinct.setdefault((_labels(text), _symbols(text)), unicodedata.normalize("NFC", text))
        self.texts, self.labels = list(distinct.values()), [labels for labels, _ in distinct]

    def likeliest(self, views: Sequence[EnsembleView]) -> list[tuple[int, float]]:
        """The best few, the best first: each one's place in `texts`, and its log-likelihood over the views."""
        views = [[_with_bangla_digits(merged_into_blank(one, _IGNORED_LABELS)) for one in view] for view in views]
        roughly = ctc_log_likelihoods(views[-1][0], self.labels)
        shortlist = np.argsort(-roughly, kind="stable")[:_SHORTLIST].tolist()
        likelihoods = log_likelihoods_over_views(views, [self.labels[place] for place in shortlist]).tolist()
        return sorted(zip(shortlist, likelihoods, strict=True), key=lambda pair: -pair[1])


class ChoiceLists(NamedTuple):
    """A list's texts by their letters. One of digits alone is in both."""

    bangla: Choices | None
    latin: LatinChoices | None
    has_bangla_letters: bool
    has_latin_letters: bool

    def matching(self, typed: str) -> str | None:
        """The choice that somebody has typed, give or take case, spaces and punctuation."""

        def bare(text: str) -> str:
            return "".join(one for one in text.casefold() if unicodedata.category(one)[0] in "LMNS")

        texts = [text for own in (self.bangla, self.latin) if own for text in own.texts]
        return typed if typed in texts else next((text for text in texts if bare(text) == bare(typed)), None)


@lru_cache(maxsize=4)
def _prepared(given: tuple[str, ...]) -> ChoiceLists:
    """A batch gives the same list for every image, so the last few are kept."""
    texts = list(filter(None, (text.translate(_DIRECTION_MARKS).strip() for text in given)))
    if not 0 < len(texts) <= MOST_CHOICES:
        raise InvalidParameter(f"choices must hold from 1 to {MOST_CHOICES} texts; it has {len(texts)}.")
    if len(longest := max(texts, key=len)) > LONGEST_CHOICE:
        raise InvalidParameter(f"choices: {longest[:20]!r}... is longer than {LONGEST_CHOICE} characters.")
    latin = dict.fromkeys(text for text in texts if spell_latin(text))
    bangla = [text for text in texts if text not in latin or not any(map(str.isalpha, text))]
    return ChoiceLists(
        Choices(bangla) if bangla else None,
        LatinChoices(list(latin)) if latin else None,
        any(text not in latin for text in bangla),
        len(bangla) < len(texts),
    )


def choices_of(given: Iterable[str]) -> ChoiceLists:
    """The `choices` parameter, checked."""
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, (str, bytes)) else None
    if texts is None or not all(isinstance(text, str) for text in texts):
        raise InvalidParameter("choices must be a list of texts.")
    return _prepared(texts)
