"""Fine-tune the text network on corrected words and lines."""

import tempfile
from copy import deepcopy
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from hatlekha import Reader
from hatlekha.errors import InvalidData
from hatlekha.store.catalogue import Store
from hatlekha.store.text_model import TextModel
from hatlekha.text.layout import find_layout
from hatlekha.text.spelling import spell, to_text
from hatlekha_training.data.loading import credits, merged_credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.text import Errors, legible, read_texts
from hatlekha_training.fitting.text import text_model, write_text_model
from hatlekha_training.neural.exchange import members_of
from hatlekha_training.neural.line_network import fit_lines, in_integers
from hatlekha_training.scenes.prose import Prose, RealWord, ink_of
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.supplies import Supplies
from hatlekha_training.scenes.text import draw_own_text, draw_text
from hatlekha_training.tuning.memory import remembered
from hatlekha_training.tuning.strings import steps_for
from hatlekha_training.tuning.verdict import Change, Verdict, held_out

_CHECKED_SCENES = 400
_OWN_SHARE, _RATE = 0.25, 0.15  # Gentler than for numbers, as there is far more to forget.


def _own_lines(samples: Samples, model: TextModel) -> list[RealWord]:
    """Each image's one line, cut out and upright."""
    lines = []
    for grey, label in zip(samples.images, samples.labels.tolist(), strict=True):
        if not (tokens := spell(label)):
            raise InvalidData(f"The label {label!r} is not Bangla letters, digits and punctuation.")
        looks = [look for row in find_layout(model.network, grey).rows for look in row]
        if len(looks) < 2:
            lines.append(RealWord(ink_of(looks[0].region.cut(looks[0].grey) if looks else grey), to_text(tokens)))
    if not lines:
        raise InvalidData("Every image holds several lines. Crop the images to one word or line each.")
    if len(lines) < len(samples):
        print(f"Left out {len(samples) - len(lines)} images of several lines. Crop them to one each.")
    return lines


def _draw(prose: Prose, supplies: Supplies, lines: list[RealWord], rng: Generator) -> Scene:
    return draw_own_text(lines, prose, supplies, rng) if rng.random() < _OWN_SHARE else draw_text(prose, supplies, rng)


def _rehearsal(glyphs: Samples, model: TextModel) -> tuple[Prose, Supplies]:
    """Words put together from remembered letters, and from fonts."""
    return Prose(glyphs[:0], [], glyphs, model.lexicon.frequencies(commonest=20_000)), Supplies(glyphs)


def _check(glyphs: Samples, model: TextModel, seed: int) -> Samples:
    draw, rng = partial(draw_text, *_rehearsal(glyphs, model)), np.random.default_rng(seed)
    scenes = [scene for _ in range(_CHECKED_SCENES) if not ((scene := draw(rng)).is_turned or scene.is_crowded)]
    texts = [" ".join(word.text for word in scene.tokens if spell(word.text)) for scene in scenes]
    return Samples.of([scene.grey for scene in scenes], texts, "composed")


def _change(before: Reader, after: Reader, samples: Samples) -> Change:
    """In characters that are right."""
    labels = samples.labels.tolist()
    old, new = (Errors.of(labels, [one.text for one in read_texts(reader, samples)]) for reader in (before, after))
    count = old.character_count
    return Change(max(count - sum(old.characters), 0), max(count - sum(new.characters), 0), count, "characters")


def tune_text(store: Store, samples: Samples, epochs: int | None, seed: int) -> tuple[TextModel, Verdict]:
    start, (rehearsed, checked) = store.text_model(), remembered()
    manifest = start.manifest
    fitting, validation = held_out(legible(samples), seed)
    lines = _own_lines(fitting, start)
    teachers = members_of(start.files[manifest.network])
    draw, steps = partial(_draw, *_rehearsal(rehearsed, start), lines), steps_for(len(lines), epochs)
    network = fit_lines(
        deepcopy(teachers[-1]), draw, steps, seed, rate=_RATE, names=start.network.names, teachers=teachers
    )
    data = merged_credits(manifest.data, credits(fitting))
    tuned = text_model(in_integers(draw, network), start.files[manifest.lexicon], manifest.decoding, data)
    with tempfile.TemporaryDirectory() as folder:
        write_text_model(Path(folder), tuned)
        change = partial(_change, Reader(store), Reader(folder))
        return tuned, Verdict(change(validation), change(_check(checked, start, seed)))
