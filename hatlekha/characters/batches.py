"""Read many characters one stage at a time, so that each stage's code stays in the processor's cache."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from hatlekha.arrays import Ink
from hatlekha.characters.reading import read_glyphs
from hatlekha.characters.results import CharacterReading
from hatlekha.errors import HatlekhaError
from hatlekha.files.picture import Picture
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch

Item = TypeVar("Item")
_CHUNK = 64
_RUN_PIXELS = 1 << 20


def _glyph(picture: Picture | Exception) -> Ink | Exception | None:
    try:
        return picture if isinstance(picture, Exception) else find_glyph(picture.grey)
    except Exception as error:
        return error


def _glyphs(items: Iterator[Item], decode: Callable[[Item], Picture]) -> Iterator[Ink | Exception | None]:
    while True:
        watch, pixels = Stopwatch(), 0
        run: list[Picture | Exception] = []
        for item in islice(items, _CHUNK):
            try:
                run.append(picture := decode(item))
                pixels += picture.grey.size
            except Exception as error:
                # A traceback would keep the image's bytes alive.
                run.append(error.with_traceback(None) if isinstance(error, HatlekhaError) else error)
            if pixels > _RUN_PIXELS:
                break
        if not run:
            return
        watch.lap("decode")
        glyphs = list(map(_glyph, run))
        watch.lap("ink")
        yield from glyphs


def read_in_stages(
    items: Iterable[Item], decode: Callable[[Item], Picture], model: Model, top_k: int, min_confidence: float | None
) -> Iterator[CharacterReading | Exception]:
    """A reading for each item, in order, with its share of the time. An item's error stands in its place."""
    found = _glyphs(iter(items), decode)
    while (watch := Stopwatch()) and (chunk := list(islice(found, _CHUNK))):
        readings = read_glyphs(model, [one for one in chunk if not isinstance(one, Exception)], top_k, min_confidence)
        share = round(watch.elapsed_ms / len(chunk), 3)
        for reading in readings:
            reading.elapsed_ms = share
        in_order = iter(readings)
        yield from (one if isinstance(one, Exception) else next(in_order) for one in chunk)
