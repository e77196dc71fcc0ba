"""Text as a kind of reading."""

import re
import unicodedata
from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import Field

from hatlekha.corrections import Correction
from hatlekha.english.pattern import Pattern
from hatlekha.errors import InvalidParameter
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.options import CELLS, MOST_CELLS, PATTERN, Offered, Thresholded
from hatlekha.recognition.bangla_tokens import spell
from hatlekha.recognition.latin_tokens import spell_latin
from hatlekha.results import ORIGIN, SURE, one_line, several_lines
from hatlekha.store.text_model import TEXT_CHARSET
from hatlekha.text.choices import MOST_CHOICES, ChoiceLists, choices_of
from hatlekha.text.reading import TextRequest
from hatlekha.text.results import TextReading
from hatlekha.text.with_english import EnglishRequest

Languages: TypeAlias = Literal["bn", "en", "auto"]
LANGUAGE = Offered(
    "of a text: bn, en, or auto for both (default: bn)",
    "Language",
    ("Default", "Bangla", "English", "Either"),
)
_OLD_KHANDA_TA = "ত\u09cd\u200d"  # How ৎ was typed before Unicode had it.
_CHOICES = Offered("what a text may say, one in each line", "Choices, one in each line")


class TextOptions(Thresholded):
    choices: Annotated[list[str] | None, _CHOICES] = Field(
        None, description=f"What the field may hold, repeated: up to {MOST_CHOICES}. Send a long list in the body."
    )
    word_list: Annotated[bool, Offered("lean on the Bangla word list (default: yes)")] = Field(
        True, description="Lean on the list of Bangla words where the writing leaves doubt."
    )
    language: Annotated[Languages, LANGUAGE] = Field(
        "bn",
        description="With `auto`, each word is Bangla or English. Latin `choices`, `pattern` and `cells` need none.",
    )
    pattern: Annotated[str | None, PATTERN] = Field(
        None,
        description="A mask of English text, such as `AA-####`: `A` is a letter and `#` a digit. Digits, spaces and "
        "punctuation stand for themselves.",
    )
    cells: Annotated[int | None, CELLS] = Field(
        None, ge=1, le=MOST_CELLS, description="How many boxes English letters stand in."
    )


def _language(options: TextOptions, lists: ChoiceLists | None) -> Languages:
    """The one that was named, unless the other options need English."""
    if options.language not in get_args(Languages):
        raise InvalidParameter.choice("language", options.language, get_args(Languages))
    if lists and options.pattern is not None:
        raise InvalidParameter("Give choices or a pattern, and not both.")
    is_english = options.language == "en" or options.pattern is not None or options.cells is not None
    if lists and is_english and not lists.latin:
        raise InvalidParameter("English, a pattern and cells need choices in Latin letters.")
    if is_english or (lists and lists.has_latin_letters and not lists.has_bangla_letters):
        return "en"
    return "auto" if lists and lists.has_latin_letters else options.language


def text_request(models: Models, options: TextOptions) -> TextRequest | EnglishRequest:
    lists = None if options.choices is None else choices_of(options.choices)
    bangla, latin = lists[:2] if lists else (None, None)
    request: TextRequest | EnglishRequest
    request = TextRequest(models.store.text_model(), bangla, options.min_confidence, options.word_list)
    if (language := _language(options, lists)) != "bn":
        pattern = None if options.pattern is None else Pattern(options.pattern)
        request = EnglishRequest(
            request, models.store.english_model(), language == "auto", latin, pattern, options.cells
        )
    return request


def _prepare(models: Models, options: TextOptions) -> ReadPicture[TextReading]:
    request = text_request(models, options)
    return lambda picture, _: request.read(picture)


def check_text(typed: str, options: TextOptions | None = None) -> Correction:
    """The text as it was typed, with its line breaks, but in NFC and with single spaces."""
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", typed).splitlines())
    text = re.sub(f"{_OLD_KHANDA_TA}(?!\u09cd)", "ৎ", "\n".join(filter(None, lines)))
    options = options or TextOptions()
    lists = None if options.choices is None else choices_of(options.choices)
    language, labels = _language(options, lists), spell_latin(text)
    if lists:
        listed = lists.matching(text)
        return Correction(listed or text, None if listed else "no_match")
    words = [(bool(spell(word)), spell_latin(word) is not None) for word in text.split()]
    if not words or not all({"bn": bangla, "en": latin, "auto": bangla or latin}[language] for bangla, latin in words):
        return Correction(text, "not_a_character")
    if options.pattern is not None:
        pattern = Pattern(options.pattern)
        if pattern.fits(labels or ()):
            return Correction(pattern.filled([one for one in text if one.isalnum()]), None)
        if len(labels or ()) == len(pattern):
            return Correction(text, "unexpected_value", detail=f"It does not fit the pattern {pattern.mask}.")
        return Correction(text, "wrong_length")
    return Correction(text, "wrong_length" if options.cells and len(labels or ()) > options.cells else None)


_WORD = {"text": "ঢাকা", "box": [12, 8, 110, 41]}
_CHARSET = {"charset": TEXT_CHARSET}
_OTHERS = {"alternatives": [{"text": "টাকা", "confidence": 0.004}]}
_LINES = [{**_WORD, "words": [{**_WORD, "confidence": 0.994, "accepted": True, "language": "bn", **_OTHERS}]}]
TEXT = Kind(
    "text",
    TextOptions,
    TextReading,
    _prepare,
    summary="Read a word, a line or a page of Bangla or English, or say which of `choices` it is.",
    batch_summary="Read the text of each item, in order.",
    label="text",
    example={"text": "ঢাকা", "skew": 0.4, "rotation": 0, "lines": _LINES, **SURE, **_OTHERS, **ORIGIN, **_CHARSET},
    previews={"crop": str, "line_crops": list[str | None]},
    describe=lambda row: several_lines(row) if "\n" in row["text"] else one_line(row),
    check=lambda models, typed, options: check_text(typed, options),
    fills_a_page=True,
    why_no_model="--as text has one model for each language",
)
