"""One character, and a page of separate ones, as kinds of reading."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from hatlekha.characters.batches import read_in_stages
from hatlekha.characters.page import read_page
from hatlekha.characters.reading import read_glyphs
from hatlekha.characters.results import CharacterReading, PageReading
from hatlekha.charsets import digit_value
from hatlekha.corrections import Correction, in_script
from hatlekha.errors import HatlekhaError
from hatlekha.files.decode import decode
from hatlekha.files.picture import Picture
from hatlekha.kind import Kind, Models, ReadPicture
from hatlekha.options import ByMethod, Offered, Options
from hatlekha.results import ORIGIN, SURE, Failure, several_lines
from hatlekha.store.selection import AUTO
from hatlekha.timing import Stopwatch

PAGE_CHARSET = "bangla-basic"
_CHARSET = Offered("for numbers and codes it may be a list (default: bangla-digits, or for those auto)")


class InCharset(Options):
    charset: Annotated[str | None, _CHARSET] = Field(
        None, description="`bangla-digits` by default. `GET /methods` lists them all."
    )


class CharacterOptions(InCharset, ByMethod):
    top_k: Annotated[int, Offered("candidates for a character (default: 3)")] = Field(
        3, ge=1, le=100, description="How many candidates: the answer and its alternatives."
    )


class PageOptions(ByMethod):
    charset: str | None = Field(None, description=f"`{PAGE_CHARSET}` by default.")


def _prepare(models: Models, options: CharacterOptions) -> ReadPicture[CharacterReading]:
    model = models.store.model(options.charset, options.method)

    def read(picture: Picture, watch: Stopwatch) -> CharacterReading:
        (reading,) = read_glyphs(model, [models.glyph(picture)], options.top_k, options.min_confidence)
        watch.skip()
        return reading

    return read


def _read_together(
    models: Models, images: Iterable[Any], options: CharacterOptions
) -> list[CharacterReading | Failure]:
    def decoded(image: Any) -> Any:
        if isinstance(image, HatlekhaError):
            raise image
        return decode(image, models.limits)

    model, results = models.store.model(options.charset, options.method), list[CharacterReading | Failure]()
    for result in read_in_stages(images, decoded, model, options.top_k, options.min_confidence):
        if isinstance(result, Exception) and not isinstance(result, HatlekhaError):
            raise result
        results.append(Failure.of(result) if isinstance(result, HatlekhaError) else result)
    return results


def _check(models: Models, typed: str, options: CharacterOptions) -> Correction:
    model = models.store.model(None if options.charset == AUTO else options.charset, options.method)
    text = in_script(typed, model)
    return Correction(text, None if text in model.labels else "not_a_character", digit_value(text))


def _prepare_page(models: Models, options: PageOptions) -> ReadPicture[PageReading]:
    return partial(read_page, models.page_model(options.charset, options.method, None), options.min_confidence)


CHARACTER = Kind(
    "character",
    CharacterOptions,
    CharacterReading,
    _prepare,
    summary="Read one digit or letter.",
    batch_summary="Read one character from each image, ZIP entry, or TIFF or PDF page, in order.",
    label="a character",
    route="recognize",
    example={"text": "৭", "value": 7, **SURE, **ORIGIN, "alternatives": [{"text": "৯", "confidence": 0.004}]},
    check=_check,
    read_together=_read_together,
)
_LETTER = {"text": "ক", "box": [12, 8, 30, 41]}
_WORD = {**_LETTER, "characters": [{**_LETTER, **SURE}]}
PAGE = Kind(
    "page",
    PageOptions,
    PageReading,
    _prepare_page,
    summary="Read lines of separate letters, one by one. A character that was not accepted is U+FFFD in `text`.",
    example={
        "text": "ক",
        "skew": 0.4,
        "lines": [{**_LETTER, "words": [_WORD]}],
        **SURE,
        **ORIGIN,
        "charset": PAGE_CHARSET,
    },
    describe=several_lines,
    fills_a_page=True,
)
