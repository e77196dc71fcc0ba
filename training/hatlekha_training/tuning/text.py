"""Fine-tune the text networks on corrected words and lines."""

import tempfile
from copy import deepcopy
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from hatlekha import Reader
from hatlekha.errors import InvalidData
from hatlekha.recognition.bangla_tokens import TEXT_TOKENS, spell, to_text
from hatlekha.recognition.network import EXTRA_OUTPUTS
from hatlekha.store.catalogue import Store
from hatlekha.store.text_model import TextModel
from hatlekha.text.layout import find_layout
from hatlekha_training.data.loading import credits, merged_credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.text import Errors, legible, read_texts
from hatlekha_training.fitting.text import text_model, write_text_model
from hatlekha_training.neural.exchange import members_of
from hatlekha_training.neural.line_network import fit_lines, quantise_line_networks
from hatlekha_training.scenes.prose import Prose, RealWord, ink_of
from hatlekha_training.scenes.scene import Draw, Scene
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.text import draw_own_text, draw_text
from hatlekha_training.tuning.comparison import BeforeAndAfter, Comparison, held_out
from hatlekha_training.tuning.replay import replay_glyphs
from hatlekha_training.tuning.strings import steps_for

_CHECKED_SCENES = 400
_OWN_SHARE = 0.25
_RATE = 0.15  # Gentler than for numbers, as there is far more to forget.


def _own_lines(samples: Samples, model: TextModel) -> list[RealWord]:
    """Each image's one line, cut out and upright."""
    lines, has_several = [], []
    for grey, label in zip(samples.images, samples.labels.tolist(), strict=True):
        if not (tokens := spell(label)):
            raise InvalidData(f"The label {label!r} is not Bangla letters, digits and punctuation.")
        views = [view for row in find_layout(model.network, grey).rows for view in row]
        has_several.append(len(views) > 1)
        if len(views) < 2:
            lines.append(RealWord(ink_of(views[0].region.cut(views[0].grey) if views else grey), to_text(tokens)))
    if not lines:
        raise InvalidData("Every image holds several lines. Crop the images to one word or line each.")
    samples[np.array(has_several)].report_left_out("they hold several lines")
    return lines


def _draw(prose: Prose, sources: Sources, lines: list[RealWord], rng: Generator) -> Scene:
    return draw_own_text(lines, prose, sources, rng) if rng.random() < _OWN_SHARE else draw_text(prose, sources, rng)


def _replay_sources(glyphs: Samples, model: TextModel) -> tuple[Prose, Sources]:
    """Words put together from the replay set's letters, and from fonts."""
    return Prose(glyphs[:0], [], glyphs, model.lexicon.frequencies(commonest=20_000)), Sources(glyphs)


def _check(glyphs: Samples, model: TextModel, seed: int) -> Samples:
    draw, rng = partial(draw_text, *_replay_sources(glyphs, model)), np.random.default_rng(seed)
    scenes = [scene for _ in range(_CHECKED_SCENES) if not ((scene := draw(rng)).is_turned or scene.is_crowded)]
    texts = [" ".join(word.text for word in scene.tokens if spell(word.text)) for scene in scenes]
    return Samples.of([scene.grey for scene in scenes], texts, "composed")


def _change(before: Reader, after: Reader, samples: Samples) -> BeforeAndAfter:
    """In characters that are right."""
    labels = samples.labels.tolist()
    old, new = (Errors.of(labels, [one.text for one in read_texts(reader, samples)]) for reader in (before, after))
    count = old.character_count
    return BeforeAndAfter(max(count - sum(old.characters), 0), max(count - sum(new.characters), 0), count, "characters")


def _tuned(network: bytes, draw: Draw, steps: int, seed: int) -> bytes:
    teachers = members_of(network, [*TEXT_TOKENS, *EXTRA_OUTPUTS])
    return fit_lines(deepcopy(teachers[-1]), draw, steps, seed, rate=_RATE, names=TEXT_TOKENS, teachers=teachers)


def tune_text(store: Store, samples: Samples, epochs: int | None, seed: int) -> tuple[TextModel, Comparison]:
    start, (replayed, checked) = store.text_model(), replay_glyphs()
    manifest = start.manifest
    fitting, validation = held_out(legible(samples), seed)
    lines = _own_lines(fitting, start)
    draw, steps = partial(_draw, *_replay_sources(replayed, start), lines), steps_for(len(lines), epochs)
    first, *others = (_tuned(start.files[name], draw, steps, seed) for name in manifest.networks)
    networks = [quantise_line_networks(draw, first), *others]
    data = merged_credits(manifest.data, credits(fitting))
    tuned = text_model(networks, start.files[manifest.lexicon], manifest.decoding, data)
    with tempfile.TemporaryDirectory() as folder:
        write_text_model(Path(folder), tuned)
        change = partial(_change, Reader(store), Reader(folder))
        return tuned, Comparison(change(validation), change(_check(checked, start, seed)))
