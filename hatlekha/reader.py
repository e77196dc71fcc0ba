"""`Reader`, the library's public entry point. It checks parameters, picks the models, and hands on."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias, TypeVar

from hatlekha.addresses.reading import looked_up, read_postal_code
from hatlekha.addresses.results import PostalReading
from hatlekha.arrays import Ink
from hatlekha.characters.batches import read_in_stages
from hatlekha.characters.page import read_page
from hatlekha.characters.reading import read_glyphs
from hatlekha.characters.results import CharacterReading, PageReading
from hatlekha.errors import HatlekhaError, InvalidParameter, check_range
from hatlekha.files.decode import File, Source, decode, file_bytes, open_document
from hatlekha.files.picture import BLANK, Picture
from hatlekha.forms.library import TemplateLibrary, TemplateSource
from hatlekha.forms.reading import combined_version, read_form
from hatlekha.forms.results import FormReading
from hatlekha.forms.template import Template
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.limits import DEFAULT_LIMITS, Limits
from hatlekha.numbers.by_cutting import read_separate_digits
from hatlekha.numbers.dates import DateOrder
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.reading import read_number
from hatlekha.numbers.results import NumberReading
from hatlekha.numbers.spelling import DecimalMark
from hatlekha.results import Failure, Reading, attempt
from hatlekha.store.catalogue import Store
from hatlekha.store.model import Model
from hatlekha.store.selection import AUTO, charset_list, digit_models
from hatlekha.text.choices import choices_of
from hatlekha.text.reading import TextRequest
from hatlekha.text.results import TextReading
from hatlekha.timing import Stopwatch

AnyReading: TypeAlias = Reading | PageReading | TextReading | FormReading
Result = TypeVar("Result", bound=NumberReading | TextReading | FormReading)
Images: TypeAlias = Iterable["Source | HatlekhaError"]
MOST_TOP_K = 100
PAGE_CHARSET = "bangla-basic"


def _check_several(images: Images) -> None:
    if isinstance(images, (str, bytes, os.PathLike)) or hasattr(images, "read"):
        raise InvalidParameter("This takes a list of images. For one file's pages, pass reader.split(file).")


def _stamped(reading: Result, watch: Stopwatch) -> Result:
    watch.lap("model")
    reading.elapsed_ms = watch.elapsed_ms
    return reading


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
        self.templates = TemplateLibrary(self.store, limits, self._read_field)
        self.scripts = charset_list(scripts) if scripts else None
        if self.scripts and AUTO in self.scripts:
            raise InvalidParameter("scripts says what auto stands for, so it must name charsets of digits.")
        if self.scripts:
            digit_models(self.store, self.scripts, None)  # A wrong name is an error now, and not at each reading.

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
        watch = Stopwatch()
        model = self.character_model(charset, method, top_k, min_confidence)
        reading = read_glyphs(model, [self.glyph(image)], top_k, min_confidence)[0]
        reading.elapsed_ms = watch.elapsed_ms
        return reading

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
        _check_several(images)
        model = self.character_model(charset, method, top_k, min_confidence)
        results: list[CharacterReading | Failure] = []
        for result in read_in_stages(images, self._decoded, model, top_k, min_confidence):
            if isinstance(result, Exception) and not isinstance(result, HatlekhaError):
                raise result
            results.append(Failure.of(result) if isinstance(result, HatlekhaError) else result)
        return results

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
    ) -> NumberReading:
        """A number, in any script of `charset`, which may be a list.

        The other keywords say what the field should hold: `length` digits, of which `decimals` follow the decimal
        mark; a value within bounds; a date; or one digit in each of `cells` boxes. They settle a doubtful reading, and
        a clear one that breaks them comes back as written, with a reason. `decimal_mark` says whether 1.497 is a
        fraction.
        """
        expected = Expectation.of(length, decimal_mark, decimals, min_value, max_value, date_order, cells)
        check_range("min_confidence", min_confidence, 0, 1)
        return self._timed(image, partial(read_number, self.digit_models(charset, method), expected, min_confidence))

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
        directory = self.store.directory(country)
        models = self.digit_models(charset, method, directory.charsets)
        check_range("min_confidence", min_confidence, 0, 1)
        if image is not None:
            return self._timed(image, partial(read_postal_code, self.store, models, directory, min_confidence))
        check_range("The number of digits", len(digits or ()), 1, MOST_DIGITS)
        watch, pictures = Stopwatch(), (decode(digit, self.limits) for digit in digits or ())
        reading = read_separate_digits(pictures, models, Expectation.within(directory), min_confidence, watch)
        return _stamped(looked_up(reading, directory), watch)

    def text(
        self,
        image: Source,
        *,
        choices: Iterable[str] | None = None,
        min_confidence: float | None = None,
        word_list: bool = True,
    ) -> TextReading:
        """A Bangla word, line or page. With `choices`, the one of them that it says."""
        check_range("min_confidence", min_confidence, 0, 1)
        known = None if choices is None else choices_of(choices)
        request = TextRequest(self.store.text_model(), known, min_confidence, word_list)
        return self._timed(image, lambda picture, _: request.read(picture))

    def texts(self, images: Images, **options: Any) -> list[TextReading | Failure]:
        """Many texts, with the keywords of `text`. A bad image gets a `Failure` in its place."""
        if isinstance(options.get("choices"), Iterator):
            options["choices"] = list(options["choices"])
        return self._each(partial(self.text, **options), images)

    def numbers(self, images: Images, **options: Any) -> list[NumberReading | Failure]:
        """Many numbers, with the keywords of `number`. A bad image gets a `Failure` in its place."""
        return self._each(partial(self.number, **options), images)

    def postal_codes(self, images: Images, **options: Any) -> list[PostalReading | Failure]:
        """Many codes, with the keywords of `postal_code`. A bad image gets a `Failure` in its place."""
        return self._each(partial(self.postal_code, **options), images)

    def form(
        self,
        image: Source,
        template: "TemplateSource | os.PathLike[str] | None" = None,
        *,
        min_confidence: float | None = None,
    ) -> FormReading:
        """A whole form. `template` is a `Template`, a `Path`, parsed JSON, or the name of one in the store.

        With none, the store's template that fits the page is used.
        """
        check_range("min_confidence", min_confidence, 0, 1)
        given = Template.load(template, self.limits) if isinstance(template, os.PathLike) else template
        templates = self.templates.candidates(given)
        version = combined_version(list(map(self.templates.version, templates)))
        return self._timed(image, partial(read_form, templates, version, self._read_field, min_confidence))

    def forms(
        self, images: Images, template: "TemplateSource | os.PathLike[str] | None" = None, **options: Any
    ) -> list[FormReading | Failure]:
        """Many forms, with the parameters of `form`. A bad image gets a `Failure` in its place."""
        return self._each(partial(self.form, template=template, **options), images)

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
        watch = Stopwatch()
        model = self.page_model(charset, method, min_confidence)
        picture = decode(image, self.limits)
        watch.lap("decode")
        return read_page(picture, model, min_confidence, watch)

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
        check_range("top_k", top_k, 1, MOST_TOP_K)
        check_range("min_confidence", min_confidence, 0, 1)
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

    def _read_field(self, kind: str, picture: Picture, parameters: dict[str, Any]) -> Any:
        return getattr(self, kind.replace("-", "_"))(picture, **parameters)

    def _each(self, read: Callable[[Source], Result], images: Images) -> list[Result | Failure]:
        _check_several(images)
        read(BLANK)  # A bad parameter is raised, and does not fail every image.
        return [attempt(read, image) for image in images]

    def _decoded(self, image: "Source | HatlekhaError") -> Picture:
        if isinstance(image, HatlekhaError):
            raise image
        return decode(image, self.limits)

    def _timed(self, image: Source, read: Callable[[Picture, Stopwatch], Result]) -> Result:
        watch = Stopwatch()
        picture = decode(image, self.limits)
        watch.lap("decode")
        return _stamped(read(picture, watch), watch)
