"""The text network's alphabet: Bangla in the order in which a pen makes it, and the way back to Unicode.

Unicode stores ি after its consonant, but it is written before it. CTC needs its labels in the order of the ink.
"""

import re
import unicodedata
from collections.abc import Sequence

from hatlekha.charsets import CHARSETS, LATIN
from hatlekha.recognition.tokens import STRUCK, WORD

SPACE = " "
PUNCTUATION = tuple("।,.-?!()\"':;/")
CLOSING_MARKS = "।,.?!):;"
LATIN_DIGITS = CHARSETS[LATIN]
"""They come last among the tokens, and a network that was fitted without them has no outputs for them."""
_VIRAMA = "\u09cd"
_JOINER = "\u200d"
_REPH = "র\u09cd"
_CONSONANTS = (*"কখগঘঙচছজঝঞটঠডঢণতথদধনপফবভমযরলশষসহ", *(f"{letter}\u09bc" for letter in "ডঢয"))
_KINDS = {
    "C": _CONSONANTS,
    "J": tuple(_VIRAMA + letter for letter in _CONSONANTS[:-3]),  # Joined to the consonant before it.
    "R": (_REPH,),
    "V": tuple("অআইঈউঊঋএঐওঔ"),
    "E": ("ে",),  # These and I stand before their consonants. E is also the left half of ো and ৌ.
    "I": ("ি", "ৈ"),
    "A": ("া",),
    "O": ("ৗ",),
    "U": ("ী", "ু", "ূ", "ৃ", _VIRAMA),
    "N": ("ঁ",),
    "M": ("ং", "ঃ"),
    "T": ("ৎ",),
    "P": (*CHARSETS["bangla-digits"], *PUNCTUATION, SPACE, *LATIN_DIGITS),
}
_KIND = {token: kind for kind, tokens in _KINDS.items() for token in tokens}
TEXT_TOKENS = ("", STRUCK, WORD, *_KIND)
"""WORD is writing that is not Bangla."""
LETTERS = frozenset(token for token, kind in _KIND.items() if kind != "P")
_WRITTEN_SYLLABLE = re.compile("(?:ER?CJ*[AO]?|IR?CJ*|R?CJ*[AU]?|V(?:JA)?)N?M?|R?T|[MP]")
_CONSONANT = "[ক-হ]\u09bc?"
_TYPED_SYLLABLE = re.compile(
    f"({_REPH}(?=[ক-হৎ]))?({_CONSONANT}|.)((?:{_JOINER}?{_VIRAMA}[ক-হ](?!\u09bc))*)(ঁ?)([িেৈ]?)([াৗীুূৃ{_VIRAMA}]?[ঁংঃ]*)",
    re.DOTALL,
)
_PLAIN_SIGNS = str.maketrans("‘’“”–—৷|", "''\"\"--।।", "\u200b\u200c\ufeff")


def spell(text: str) -> list[str] | None:
    """The tokens of `text`. None if it has a character that the network does not know."""
    tokens: list[str] = []
    plain = " ".join(unicodedata.normalize("NFD", text).translate(_PLAIN_SIGNS).replace("অা", "আ").split())
    for reph, letter, joined, nasal, before, after in _TYPED_SYLLABLE.findall(plain):
        tokens += [before, reph, letter.strip(_JOINER), *re.findall(f"{_VIRAMA}.", joined), *after, nasal]
    tokens = list(filter(None, tokens))
    return tokens if all(token in _KIND for token in tokens) else None


def syllables(tokens: Sequence[str]) -> list[str]:
    """Each in NFC. A sign with no letter to carry it is left out, so the text is always well formed."""
    found = []
    for match in _WRITTEN_SYLLABLE.finditer("".join(_KIND.get(token, "?") for token in tokens)):
        kinds, parts = match[0], list(tokens[match.start() : match.end()])
        if kinds[0] in "EI":
            parts.insert(len(kinds.rstrip("AONM")) - 1, parts.pop(0))
        if "J" in kinds and parts[(place := kinds.lstrip("EI").index("J")) - 1] == "র":  # Else it would be a reph.
            parts[place] = _JOINER + parts[place]
        found.append(unicodedata.normalize("NFC", "".join(parts)))
    return found


def to_text(tokens: Sequence[str]) -> str:
    """Well-formed Unicode, in NFC, for tokens in the pen's order."""
    return "".join(syllables(tokens)).replace("অা", "আ")
