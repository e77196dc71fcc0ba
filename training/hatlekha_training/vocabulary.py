"""The Bangla and English words that there are, and how common each is."""

import unicodedata
from collections import Counter

from hatlekha.errors import InvalidData
from hatlekha.recognition.bangla_tokens import LETTERS, spell, to_text
from hatlekha.store.directory import Directory
from hatlekha.store.provenance import DataCredit

_RAREST_PLACE = 5e-7


def _listed(language: str, size: str) -> dict[str, float]:
    try:
        from wordfreq import get_frequency_dict
    except ImportError as error:
        raise InvalidData("The word list is built from a package: pip install wordfreq") from error
    return get_frequency_dict(language, size)


def english_words(count: int) -> list[str]:
    """The commonest first."""
    return [word for word in _listed("en", "small") if word.isascii() and word.isalpha()][:count]


def word_frequencies() -> dict[str, float]:
    """The Bangla ones of wordfreq that are all letters and well formed."""
    found: dict[str, float] = Counter()  # type: ignore[assignment]
    for word, frequency in _listed("bn", "large").items():
        tokens = spell(word)
        if tokens and LETTERS.issuperset(tokens) and (text := to_text(tokens)) == unicodedata.normalize("NFC", word):
            found[text] += frequency
    return found


def with_places(frequencies: dict[str, float], directory: Directory) -> dict[str, float]:
    """Addresses name post offices that little else does."""
    names = [place.local_name or "" for code in directory.codes for place in directory.places(code)]
    spelt = (spell(word) for name in (*names, *directory.local_names) for word in name.split())
    words = {to_text(tokens) for tokens in spelt if tokens and LETTERS.issuperset(tokens)}
    return frequencies | {word: max(frequencies.get(word, 0), _RAREST_PLACE) for word in words}


def vocabulary_credit(count: int) -> DataCredit:
    return DataCredit(name="wordfreq", samples=count, credit="Robyn Speer 2022", terms="CC BY-SA 4.0")
