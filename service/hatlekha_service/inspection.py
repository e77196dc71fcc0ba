"""Show what the models saw."""

from dataclasses import dataclass

import numpy as np

from hatlekha import CharacterReading, Reader
from hatlekha.characters.reading import read_glyphs
from hatlekha.files.decode import decode
from hatlekha_service.previews import data_url


@dataclass
class ComparedReading(CharacterReading):
    normalised: str | None


@dataclass
class Comparison:
    results: list[ComparedReading]


@dataclass
class Preview:
    image: str
    width: int
    height: int


def compare_methods(reader: Reader, image: bytes, charset: str | None) -> Comparison:
    """The default method first. Times leave out decoding and finding the ink, which all methods share."""
    default, glyph = reader.store.model(charset), reader.glyph(image)
    others = [
        model
        for (name, _), model in reader.store.models.items()
        if name == default.manifest.charset and model is not default
    ]
    results = []
    for model in (default, *others):
        normaliser = model.pipelines[0].spec.normaliser if model.pipelines else model.network.normaliser
        seen = None if glyph is None else data_url(np.rint(255 - 255 * normaliser([glyph])[0]).astype(np.uint8))
        results.append(ComparedReading(**vars(read_glyphs(model, [glyph], top_k=3)[0]), normalised=seen))
    return Comparison(results)


def make_preview(reader: Reader, image: bytes) -> Preview:
    picture = decode(image, reader.limits)
    return Preview(data_url(picture.grey, "jpeg"), *picture.whole_box[2:])
