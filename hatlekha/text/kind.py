"""Bangla text as a kind of reading."""

import re
import unicodedata
from typing import Annotated

from pydantic import Field

from hatlekha.corrections import Correction
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.options import Offered, Thresholded
from hatlekha.recognition.bangla_tokens import spell
from hatlekha.results import ORIGIN, SURE, one_line, several_lines
from hatlekha.store.text_model import TEXT_CHARSET
from hatlekha.text.choices import MOST_CHOICES, choices_of
from hatlekha.text.reading import TextRequest
from hatlekha.text.results import TextReading

_OLD_KHANDA_TA = "ত\u09cd\u200d"  # How ৎ was typed before Unicode had it.
_CHOICES = Offered("what a text may say, one in each line", "Choices, one in each line")


class TextOptions(Thresholded):
    choices: Annotated[list[str] | None, _CHOICES] = Field(
        None, description=f"What the field may hold, repeated: up to {MOST_CHOICES}. Send a long list in the body."
    )
    word_list: Annotated[bool, Offered("lean on the Bangla word list (default: yes)")] = Field(
        True, description="Lean on the list of Bangla words where the writing leaves doubt."
    )


def _prepare(models: Models, options: TextOptions) -> ReadPicture[TextReading]:
    known = None if options.choices is None else choices_of(options.choices)
    request = TextRequest(models.store.text_model(), known, options.min_confidence, options.word_list)
    return lambda picture, _: request.read(picture)


def check_text(typed: str) -> Correction:
    """The text as it was typed, with its line breaks, but in NFC and with single spaces."""
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", typed).splitlines())
    text = re.sub(f"{_OLD_KHANDA_TA}(?!\u09cd)", "ৎ", "\n".join(filter(None, lines)))
    return Correction(text, None if spell(text.replace("\n", " ")) else "not_a_character")


_WORD = {"text": "ঢাকা", "box": [12, 8, 110, 41]}
_CHARSET = {"charset": TEXT_CHARSET}
_OTHERS = {"alternatives": [{"text": "টাকা", "confidence": 0.004}]}
_LINES = [{**_WORD, "words": [{**_WORD, "confidence": 0.994, "accepted": True, **_OTHERS}]}]
TEXT = Kind(
    "text",
    TextOptions,
    TextReading,
    _prepare,
    summary="Read a word, a line or a page of Bangla handwriting, or say which of `choices` it is.",
    batch_summary="Read the Bangla text of each item, in order.",
    label="Bangla text",
    example={"text": "ঢাকা", "skew": 0.4, "rotation": 0, "lines": _LINES, **SURE, **_OTHERS, **ORIGIN, **_CHARSET},
    previews={"crop": str, "line_crops": list[str | None]},
    describe=lambda row: several_lines(row) if "\n" in row["text"] else one_line(row),
    check=lambda models, typed, options: check_text(typed),
    fills_a_page=True,
    why_no_model="--as text has one model, for Bangla",
)
