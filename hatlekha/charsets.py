"""The character sets that have a name. A fit on one's own data may name any other."""

import unicodedata


def _characters(spaced: str) -> tuple[str, ...]:
    return tuple(unicodedata.normalize("NFC", spaced).split())


def _digits(zero: str) -> tuple[str, ...]:
    return tuple(chr(ord(zero) + value) for value in range(10))


_BANGLA_LETTERS = _characters(
    "অ আ ই ঈ উ ঊ ঋ এ ঐ ও ঔ ক খ গ ঘ ঙ চ ছ জ ঝ ঞ ট ঠ ড ঢ ণ ত থ দ ধ ন প ফ ব ভ ম য র ল শ ষ স হ ড় ঢ় য় ৎ ং ঃ ঁ"
)
_BANGLA_COMPOUNDS = _characters("ক্ষ ব্দ ঙ্গ স্ক স্ফ স্থ চ্ছ ক্ত স্ন ষ্ণ ম্প হ্ম প্ত ম্ব ণ্ড দ্ভ ত্থ ষ্ঠ ল্প ষ্প ন্দ ন্ধ ম্ম ণ্ঠ")
_DEVANAGARI_CONSONANTS = _characters("क ख ग घ ङ च छ ज झ ञ ट ठ ड ढ ण त थ द ध न प फ ब भ म य र ल व श ष स ह क्ष त्र ज्ञ")

CHARSETS: dict[str, tuple[str, ...]] = {
    "bangla-digits": _digits("০"),
    "bangla-letters": _BANGLA_LETTERS,
    "bangla-basic": _BANGLA_LETTERS + _digits("০"),
    "bangla-all": _BANGLA_LETTERS + _digits("০") + _BANGLA_COMPOUNDS,
    "devanagari-digits": _digits("०"),
    "devanagari-all": _DEVANAGARI_CONSONANTS + _digits("०"),
    "telugu-digits": _digits("౦"),
    "arabic-digits": _digits("٠"),
    "odia-digits": _digits("୦"),
    "odia-vowels": _characters("ଅ ଆ ଇ ଈ ଉ ଋ ଏ ଐ ଓ ଔ"),
    "latin-digits": _digits("0"),
    "persian-digits": _digits("۰"),
    "kannada-digits": _digits("೦"),
    "gujarati-digits": _digits("૦"),
    "gurmukhi-digits": _digits("੦"),
}
ARABIC = "arabic-digits"
BANGLA = "bangla-digits"
DEVANAGARI = "devanagari-digits"
LATIN = "latin-digits"
PERSIAN = "persian-digits"
DEFAULT_CHARSET = BANGLA
DIGIT_CHARSETS = tuple(name for name in CHARSETS if name.endswith("-digits"))
AUTO_CHARSETS = (ARABIC, BANGLA, DEVANAGARI, LATIN, "telugu-digits")
"""What `auto` stands for by default. Each further script would be one more source of look-alikes."""
EXPERIMENTAL = frozenset({"odia-digits", "odia-vowels", "gujarati-digits", "gurmukhi-digits"})
"""Charsets whose models have seen only a few writers."""
DOT_ZERO_CHARSETS = (ARABIC, PERSIAN)
"""Scripts whose zero is a dot or a tiny ring."""
SAME_SHAPES = ({"8", "৪"}, {"9", "৭"}, {"0", "০", "०", "౦", "୦", "೦", "૦", "੦"})
"""Digits of different scripts that are written alike."""
SIMILAR_SHAPES = ({"2", "২", "२"},)
"""Those that only some hands write alike."""
RELATED_SHAPES = tuple(
    map(set, ["9৭૧੧۹", "१૧੧", "२૨੨", "३૩੩", "४૪੪", "५૫੫", "६૬੬", "८૮੮", "٠۰", "١۱", "٧۷", "٨۸", "٩۹"])
)
"""Digits of kindred scripts, which a network tells apart mostly by their data sets' pens."""


def digit_value(text: str) -> int | None:
    """The value of one digit of any script. None for anything else."""
    return unicodedata.decimal(text, None) if len(text) == 1 else None


def ascii_digits(text: str) -> str:
    """The digits of `text`, in any script, as ASCII; everything else is left out."""
    return "".join(str(value) for value in map(digit_value, text) if value is not None)
