"""`Reader`, the library's public entry point. Each of its methods hands on to a kind of reading."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, TypeAlias

from hatlekha.addresses.kind import POSTAL_CODE, PostalOptions
from hatlekha.addresses.reading import looked_up
from hatlekha.addresses.results import PostalReading
from hatlekha.arrays import Ink
from hatlekha.characters.kind import CHARACTER, PAGE, PAGE_CHARSET, CharacterOptions, PageOptions
from hatlekha.characters.results import CharacterReading, PageReading
from hatlekha.errors import HatlekhaError, InvalidParameter, check_range
from hatlekha.files.decode import File, Source, decode, file_bytes, open_document
from hatlekha.files.picture import Picture
from hatlekha.forms.kind import FORM, FormOptions
from hatlekha.forms.library import TemplateLibrary, TemplateSource
from hatlekha.forms.records import NamedResult
from hatlekha.forms.results import FormReading
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.kind import Own, stamped
from hatlekha.limits import DEFAULT_LIMITS, Limits
from hatlekha.numbers.by_cutting import read_separate_digits
from hatlekha.numbers.dates import DateOrder
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation, NumberOptions
from hatlekha.numbers.kind import NUMBER
from hatlekha.numbers.results import NumberReading
from hatlekha.numbers.spelling import DecimalMark
from hatlekha.results import Failure
from hatlekha.store.catalogue import Store
from hatlekha.store.model import Model
from hatlekha.store.selection import AUTO, charset_list, digit_models
from hatlekha.tables.kind import TABLE
from hatlekha.tables.options import TableOptions
from hatlekha.tables.results import TableReading
from hatlekha.text.kind import TEXT, Languages, TextOptions
from hatlekha.text.results import TextReading
from hatlekha.timing import Stopwatch

Images: TypeAlias = Iterable["Source | HatlekhaError"]


def _options(model: type[Own], arguments: dict[str, Any]) -> Own:
    """Those of a method's arguments that are the model's fields."""
    return model.of(**{name: arguments[name] for name in model.model_fields})


class Reader:
    """Reads handwriting with the models of a store, the bundled one by default. Safe to share between threads.

    An image is a path, bytes, an open file, an array or a PIL image. Bad input raises a `HatlekhaError`.
    `min_confidence` overrides the threshold in the model's manifest. With `overlay`, the bundled models lie beneath.
    `scripts` are the charsets that `auto` stands for in a number. A postal code has its country's.
    """

    def __init__(
        self,
        store: "str | os.PathLike[str] | Store | None" = None,
        limits: Limits = DEFAULT_LIMITS,
        *,
        overlay: bool = False,
        scripts: str | Sequence[str] | None = None,
    ) -> None:
        self.store = store if isinstance(store, Store) else Store(store, overlay)
        self.limits = limits
        self.scripts = charset_list(scripts) if scripts else None
        if self.scripts and AUTO in self.scripts:
            raise InvalidParameter("scripts says what auto stands for, so it must name charsets of digits.")
        if self.scripts:
            digit_models(self.store, self.scripts, None)  # A wrong name is an error now, and not at each reading.
        # With the reader itself, the library would tie a cycle, and keep the models long after a reload.
        self.templates = TemplateLibrary(copy.copy(self))

    def character(
        self,
        image: Source,
        *,
        method: str | None = None,
        charset: str | None = None,
        top_k: int = 3,
        min_confidence: float | None = None,
    ) -> CharacterReading:
        """One character. `top_k` counts the answer and its alternatives."""
        return CHARACTER.read(self, image, _options(CharacterOptions, locals()))

    def characters(
        self,
        images: Images,
        *,
        method: str | None = None,
        charset: str | None = None,
        top_k: int = 3,
        min_confidence: float | None = None,
    ) -> list[CharacterReading | Failure]:
        """Many characters, batched through the model. A bad image gets a `Failure` in its place."""
        return CHARACTER.read_each(self, images, _options(CharacterOptions, locals()))

    def number(
        self,
        image: Source,
        *,
        charset: str | Sequence[str] = AUTO,
        method: str | None = None,
        length: int | None = None,
        min_confidence: float | None = None,
        decimal_mark: DecimalMark | None = None,
        decimals: int | None = None,
        min_value: float | None = None,
        max_value: float | None = None,
        date_order: DateOrder | None = None,
        cells: int | None = None,
        pattern: str | None = None,
        min_date: date | str | None = None,
        max_date: date | str | None = None,
        upright: bool = False,
    ) -> NumberReading:
        """A number, in any script of `charset`, which may be a list.

        The other keywords say what the field should hold: `length` digits, of which `decimals` follow the decimal
        mark; a value or a date within bounds; digits that fit a `pattern` such as 01#########; or one digit in each of
        `cells` boxes. They settle a doubtful reading, and a clear one that breaks them comes back as written, with a
        reason. `decimal_mark` says whether 1.497 is a fraction, and `upright` that the image is the right way up.
        """
        return NUMBER.read(self, image, _options(NumberOptions, locals()))

    def postal_code(
        self,
        image: "Source | None" = None,
        *,
        digits: Sequence[Source] | None = None,
        country: str = "BD",
        charset: str | Sequence[str] = AUTO,
        method: str | None = None,
        min_confidence: float | None = None,
    ) -> PostalReading:
        """A postal code, from an image of it or of a whole address, or from `digits`, one image each."""
        if (image is None) == (digits is None):
            raise InvalidParameter("Send either one image of the code, or `digits` with one image a digit.")
        options = _options(PostalOptions, locals())
        if image is not None:
            return POSTAL_CODE.read(self, image, options)
        directory = self.store.directory(country)
        models = self.digit_models(charset, method, directory.charsets)
        check_range("The number of digits", len(digits or ()), 1, MOST_DIGITS)
        watch, pictures = Stopwatch(), (decode(digit, self.limits) for digit in digits or ())
        reading = read_separate_digits(pictures, models, Expectation.within(directory), min_confidence, watch)
        return stamped(looked_up(reading, directory), watch)

    def text(
        self,
        image: Source,
        *,
        choices: Iterable[str] | None = None,
        min_confidence: float | None = None,
        word_list: bool = True,
        language: Languages = "bn",
        pattern: str | None = None,
        cells: int | None = None,
    ) -> TextReading:
        """A word, line or page of Bangla, English or both. With `choices`, the one of them that it says.

        English may be held to a `pattern` such as AA-####, and may stand in so many `cells`.
        """
        return TEXT.read(self, image, _options(TextOptions, locals()))

    def texts(self, images: Images, **options: Any) -> list[TextReading | Failure]:
        """Many texts, with the keywords of `text`. A bad image gets a `Failure` in its place."""
        return TEXT.read_each(self, images, TextOptions.of(**options))

    def numbers(self, images: Images, **options: Any) -> list[NumberReading | Failure]:
        """Many numbers, with the keywords of `number`. A bad image gets a `Failure` in its place."""
        return NUMBER.read_each(self, images, NumberOptions.of(**options))

    def postal_codes(self, images: Images, **options: Any) -> list[PostalReading | Failure]:
        """Many codes, with the keywords of `postal_code`. A bad image gets a `Failure` in its place."""
        return POSTAL_CODE.read_each(self, images, PostalOptions.of(**options))

    def form(
        self,
        image: Source,
        template: "TemplateSource | os.PathLike[str] | None" = None,
        *,
        min_confidence: float | None = None,
    ) -> FormReading:
        """A whole form. `template` is a `Template`, a `Path`, parsed JSON, or the name of one in the store.

        With none, the store's template that fits the page is used. A form of several pages is one PDF or TIFF.
        """
        return FORM.read(self, image, _options(FormOptions, locals()))

    def forms(
        self, images: Images, template: "TemplateSource | os.PathLike[str] | None" = None, **options: Any
    ) -> list[FormReading | Failure]:
        """Many forms, with the parameters of `form`. A bad image gets a `Failure` in its place.

        Where a template has several pages, each image is a page, and consecutive pages are joined into one result.
        """
        asked = FormOptions.of(template=template, **options)
        results, collator = FORM.read_each(self, images, asked), FORM.collator(self, asked)
        if collator is None:
            return results
        records = [one for place, page in enumerate(results, 1) for one in collator.add(NamedResult(str(place), page))]
        return [record.result for record in records + collator.finish()]

    def table(
        self,
        image: Source,
        *,
        charset: str | Sequence[str] = AUTO,
        language: Languages = "auto",
        columns: str | Sequence[Mapping[str, Any]] | None = None,
        grids: str | Sequence[Any] | None = None,
        min_confidence: float | None = None,
    ) -> TableReading:
        """Every table of a page, with no template.

        `columns` says what some of them hold, such as `[{"column": "Fee", "kind": "number", "decimals": 2}]`.
        `grids` gives each table's lines, as a reading's `grid` does, in place of those that would be found.
        """
        return TABLE.read(self, image, _options(TableOptions, locals()))

    def tables(self, images: Images, **options: Any) -> list[TableReading | Failure]:
        """Many pages, with the keywords of `table`. A bad image gets a `Failure` in its place."""
        return TABLE.read_each(self, images, TableOptions.of(**options))

    def split(self, file: File) -> Iterator[Picture | HatlekhaError]:
        """The pages of a PDF or a TIFF, decoded one at a time, for the methods that take many images."""
        document = open_document(file_bytes(file, self.limits.for_batch_files), self.limits)
        for index in range(document.pages):
            try:
                yield document.page(index)
            except HatlekhaError as error:
                yield error

    def page(
        self,
        image: Source,
        *,
        charset: str | None = None,
        method: str | None = None,
        min_confidence: float | None = None,
    ) -> PageReading:
        """Lines of separate letters, read one by one. The charset is bangla-basic by default."""
        return PAGE.read(self, image, _options(PageOptions, locals()))

    def glyph(self, image: Source) -> Ink | None:
        """The ink of an image's one character, or None if it is blank."""
        watch = Stopwatch()
        picture = decode(image, self.limits)
        watch.lap("decode")
        glyph = find_glyph(picture.grey)
        watch.lap("ink")
        return glyph

    def character_model(
        self, charset: str | None, method: str | None, top_k: int, min_confidence: float | None
    ) -> Model:
        """The model that reads a character, once these parameters are checked."""
        CharacterOptions.of(top_k=top_k, min_confidence=min_confidence)
        return self.store.model(charset, method)

    def page_model(self, charset: str | None, method: str | None, min_confidence: float | None) -> Model:
        """The same for a page."""
        return self.character_model(
            self.store.default_charset(PAGE_CHARSET) if charset is None else charset, method, 1, min_confidence
        )

    def digit_models(
        self, charset: str | Sequence[str], method: str | None, scripts: Sequence[str] | None = None
    ) -> list[Model]:
        """The models that a string may be in: the named charsets', and for `auto` those of `scripts`."""
        return digit_models(self.store, charset, method, scripts or self.scripts)
