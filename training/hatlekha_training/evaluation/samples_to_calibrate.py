"""Read a labelled sample with no threshold, and sort its answers by the threshold that each would meet."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from hatlekha import Reader, TextReading
from hatlekha.charsets import ascii_digits
from hatlekha.corrections import in_script
from hatlekha.errors import InvalidData
from hatlekha.files.decode import read_file
from hatlekha.files.lists import entries_of_list, list_text
from hatlekha.kinds import KINDS
from hatlekha.numbers.expectation import Expectation, NumberOptions
from hatlekha.store.english_model import ENGLISH_CHARSET
from hatlekha.store.model import checksum
from hatlekha.store.selection import AUTO
from hatlekha_training.data.exported import LabelledImage, labelled_images
from hatlekha_training.data.form_fields import labelled_forms, template_of
from hatlekha_training.data.form_labels import NO_LABEL
from hatlekha_training.data.table_labels import labelled_tables
from hatlekha_training.evaluation.english import comparable
from hatlekha_training.evaluation.forms import mark_answers
from hatlekha_training.evaluation.strings import OR, REFUSE, right_numbers
from hatlekha_training.evaluation.tables import is_right, placed
from hatlekha_training.evaluation.text import word_outcomes
from hatlekha_training.fitting import thresholds
from hatlekha_training.fitting.thresholds import Setting
from hatlekha_training.progress import progress


class Answer(NamedTuple):
    setting: Setting
    confidence: float
    """Below 0 if no threshold would accept it."""
    is_wrong: bool
    page: str


def _confidence(reading: Any) -> float:
    return reading.confidence if reading.accepted else -1


def _readings(reader: Reader, arguments: Namespace) -> Iterator[tuple[LabelledImage, Any, Any]]:
    """Each image with its options and its reading. A flag overrules the rules that the sample was exported with."""
    kind = KINDS[arguments.kind]
    flags = {name: getattr(arguments, name, None) for name in kind.options.model_fields}
    flags = {name: value for name, value in flags.items() if value is not None} | {"min_confidence": 0}
    if arguments.choices:
        flags["choices"] = entries_of_list(list_text(read_file(arguments.choices)))
    images = [image for path in arguments.data for image in labelled_images(path, arguments.encoding)]
    for image in progress(images, "reading the sample"):
        if unknown := image.rules.keys() - kind.options.model_fields.keys():
            raise InvalidData(f"The sample was read with {min(unknown)}, which does not go with --as {kind.name}.")
        options = kind.options.of(**image.rules | flags)
        yield image, options, kind.read(reader, image.grey, options)


def _characters(reader: Reader, arguments: Namespace) -> Iterator[Answer]:
    for image, options, reading in _readings(reader, arguments):
        model = reader.store.model(options.charset, options.method)
        is_wrong = reading.text != in_script(image.label, model)
        yield Answer(thresholds.of_characters(reader.store, model), _confidence(reading), is_wrong, image.page)


def _is_right_number(label: str, options: NumberOptions, number: str | None) -> bool:
    grammar = Expectation.of(options).grammar
    return bool(right_numbers(label)) and any(grammar.typed(one).number == number for one in label.split(OR))


def _strings(reader: Reader, arguments: Namespace) -> Iterator[Answer]:
    for image, options, reading in _readings(reader, arguments):
        is_code = arguments.kind == "postal-code"
        scripts = reader.store.directory(options.country).charsets if is_code else None
        models = reader.digit_models(options.charset or AUTO, options.method, scripts)
        is_same = (
            reading.code == ascii_digits(image.label)
            if is_code
            else _is_right_number(image.label, options, reading.number)
        )
        setting = (
            thresholds.of_characters(reader.store, models[0])
            if models[0].pipelines
            else thresholds.of_numbers(reader.store, models)
        )
        yield Answer(setting, _confidence(reading), not is_same, image.page)


def _words(reader: Reader, image: LabelledImage, reading: TextReading) -> Iterator[Answer]:
    def judged(text: str) -> str:
        return comparable(text) if comparable(text).isascii() else text

    words = [replace(word, text=judged(word.text)) for line in reading.lines for word in line.words]
    label = " ".join(filter(None, map(judged, image.label.split())))
    whole = replace(reading, lines=[replace(line, words=words) for line in reading.lines[:1]])
    if outcomes := word_outcomes([label], [whole]):
        for word, is_same in zip(words, outcomes.right.tolist(), strict=True):
            yield Answer(
                thresholds.of_text(reader.store, word.language, False), _confidence(word), not is_same, image.page
            )


def _texts(reader: Reader, arguments: Namespace) -> Iterator[Answer]:
    for image, options, reading in _readings(reader, arguments):
        if options.choices is None:
            yield from _words(reader, image, reading)
        else:
            setting = thresholds.of_text(reader.store, "en" if reading.charset == ENGLISH_CHARSET else "bn", True)
            is_wrong = image.label == REFUSE or comparable(reading.text) != comparable(image.label)
            yield Answer(setting, _confidence(reading), is_wrong, image.page)


def _marks(reader: Reader, arguments: Namespace) -> Iterator[Answer]:
    setting = thresholds.of_marks(reader.store)
    for path in arguments.data:
        template = template_of(path, arguments.template)
        for page, answer, label in mark_answers(reader, template, labelled_forms(path, "test", template)):
            yield Answer(setting, _confidence(answer), answer.answer != label, f"{path} {page}")


def _cells(reader: Reader, arguments: Namespace) -> Iterator[Answer]:
    setting, charset = thresholds.of_tables(reader.store), arguments.charset or AUTO
    for path in arguments.data:
        for _, image, labels in labelled_tables(path, arguments.encoding):
            cells = placed(
                labels, reader.table(image, charset=charset, language=arguments.language or "auto", min_confidence=0)
            ).cells
            for label, cell in zip(chain(*labels), chain(*cells), strict=True):
                if cell and label != NO_LABEL:
                    # Under a threshold, a doubtful cell may take the blame for a failed sum, and the others pass.
                    confidence = cell.confidence if cell.reason == "check_failed" else _confidence(cell)
                    yield Answer(setting, confidence, not is_right(label, cell), checksum(image))


MEASURES: dict[str, Callable[[Reader, Namespace], Iterator[Answer]]] = {
    "character": _characters,
    "number": _strings,
    "postal-code": _strings,
    "text": _texts,
    "mark": _marks,
    "table": _cells,
}
