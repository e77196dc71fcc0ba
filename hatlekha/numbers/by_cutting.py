"""Read a number by cutting its ink into glyphs, for models that have no line network, or from one image a digit."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from hatlekha.files.picture import Picture
from hatlekha.glyphs.isolation import locate_glyph
from hatlekha.kind import ReadPicture, Result
from hatlekha.numbers.expectation import Expectation
from hatlekha.numbers.from_slots import read_slots
from hatlekha.numbers.results import NumberReading, unread
from hatlekha.segmentation.line import find_line
from hatlekha.segmentation.slots import Slot, find_slots
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch


def _read_by_cutting(
    picture: Picture, models: list[Model], expected: Expectation, min_confidence: float | None, watch: Stopwatch
) -> NumberReading:
    """The digits of a clean crop. Such a reading has no signs."""
    line = find_line(picture.grey)
    watch.lap("ink")
    if line is None:
        return unread(models[0], "blank")
    slots = [
        replace(slot, box=picture.original_box(line.image_box(slot.box, picture.grey.shape)))
        for slot in find_slots(line.ink, models)
    ]
    watch.lap("cut")
    return read_slots(slots, models, expected, min_confidence)


def or_by_cutting(
    read: ReadPicture[Result],
    expected: Expectation,
    models: list[Model],
    min_confidence: float | None,
    finish: Callable[[NumberReading], Any] = lambda reading: reading,
) -> ReadPicture[Result]:
    """`read`, unless the models have no line network for their digits, as in a store of format 1."""
    if all(model.line_network and set(model.labels) <= set(model.line_network.names) for model in models):
        return read
    return lambda picture, watch: finish(_read_by_cutting(picture, models, expected, min_confidence, watch))


def read_separate_digits(
    pictures: Iterable[Picture],
    models: list[Model],
    expected: Expectation,
    min_confidence: float | None,
    watch: Stopwatch,
) -> NumberReading:
    """The number whose digits are in `pictures`, which are decoded as they are needed. A blank one is passed over."""
    slots = []
    for picture in pictures:
        watch.lap("decode")
        if found := locate_glyph(picture.grey):
            slots.append(Slot(found[0], picture.original_box(found[1])))
        watch.lap("ink")
    return read_slots(slots, models, expected, min_confidence) if slots else unread(models[0], "blank")
