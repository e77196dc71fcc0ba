"""How the bundled line network, and the confidence model that goes with it, are fitted."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from numpy.random import Generator

from hatlekha import Reader
from hatlekha.arrays import Grey
from hatlekha.charsets import LATIN
from hatlekha.errors import InvalidData
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.calibrators import ConfidenceModel
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.selection import AUTO
from hatlekha_training.corpus import CHEQUES, CLINIC, MORE_CHEQUES, PARIS, PARISH, SEED, TALLY, WORDS, YEARS, Corpus
from hatlekha_training.data.fields import Fields, field_sources
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.troubles import EXPECTED, NAMED_CHARSETS, TROUBLES, draw_trouble
from hatlekha_training.fitting.lines import Lines, write_lines
from hatlekha_training.fitting.number_confidence import Observation, fit_confidence_model, observe
from hatlekha_training.neural.layers import Stack
from hatlekha_training.neural.line_network import fit_lines, new_line_stack, quantise_line_networks, warm_line_stack
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.progress import progress
from hatlekha_training.resuming import Steps
from hatlekha_training.scenes.field import draw_field
from hatlekha_training.scenes.real import Label, RealString, cropped, draw_real, located
from hatlekha_training.scenes.scene import Draw, Scene
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import weighted


@dataclass(frozen=True)
class _Stage:
    name: str
    steps: int
    rate: float
    eval_mode_share: float


_ON_SCENES_ALONE = _Stage("scenes", 3_000, 1.0, 0.12)
_FROM_NOTHING = _Stage("first", 38_000, 0.7, 0.7)
_SECOND = _Stage("second", 36_000, 0.3, 1.0)
_FINAL = _Stage("final", 36_000, 0.17, 1.0)
_REAL_SHARES = {
    PARIS: 0.105,
    PARISH: 0.06,
    CLINIC: 0.07,
    YEARS: 0.012,
    CHEQUES: 0.02,
    MORE_CHEQUES: 0.05,
    TALLY: 0.012,
    WORDS: 0.002,
}
"""Of the training images. The years all begin with 19, so a larger share of them would teach that."""
_TALLY_CELLS = 3
_FEWEST_HAND_FONTS = 30
_OBSERVED_A_SOURCE = 400
_OBSERVED_A_TROUBLE = 24


def _real_string(source: str, network: LineNetwork, grey: Grey, text: str) -> RealString | None:
    if source == TALLY:
        return cropped(grey, Label.in_cells(text, _TALLY_CELLS))
    label = Label.with_signs(text) if source in (CLINIC, PARIS) else Label.of_digits(text)
    return (located if source == PARISH else cropped)(grey, label, network)


def _real_strings(corpus: Corpus, network: LineNetwork) -> dict[str, list[RealString]]:
    """Each source's training strings, located in their images by `network`."""
    found = {}
    for source in _REAL_SHARES:
        samples = corpus.numbers(source)[0]
        pairs = progress(list(zip(samples.images, samples.labels.tolist(), strict=True)), f"locating {source}")
        found[source] = list(filter(None, (_real_string(source, network, *pair) for pair in pairs)))
    return found


def _draw(sources: Sources, real: dict[str, list[RealString]], rng: Generator) -> Scene:
    source = weighted(_REAL_SHARES | {"": 1 - sum(_REAL_SHARES.values())}, rng)
    return draw_real(real[source], rng) if source else draw_field(sources, rng)


def fit_line_network(corpus: Corpus, checkpoints: Path, start: bytes | None) -> bytes:
    """The int8 network. `start` is an exported line network, which takes the place of all stages but the last."""
    sources = Sources(corpus.line_digits(), corpus.strings(WORDS)[0])
    if len(sources.hand_fonts) < _FEWEST_HAND_FONTS:
        raise InvalidData(f"Only {len(sources.hand_fonts)} handwriting fonts are installed. Run `make fonts`.")

    def run(stack: Stack, stage: _Stage, draw: Draw) -> bytes:
        checkpoint, seed = Checkpoint(checkpoints / f"lines-{stage.name}.pt"), SEED + stage.steps
        return fit_lines(stack, draw, stage.steps, seed, checkpoint, stage.rate, eval_mode_share=stage.eval_mode_share)

    stack = new_line_stack(SEED)
    locator = start or run(stack, _ON_SCENES_ALONE, partial(draw_field, sources))
    draw = partial(_draw, sources, _real_strings(corpus, LineNetwork(locator)))
    start = start or run(warm_line_stack(run(stack, _FROM_NOTHING, draw), draw, SEED), _SECOND, draw)
    return quantise_line_networks(draw, run(warm_line_stack(start, draw, SEED), _FINAL, draw))


def _familiar_fields(corpus: Corpus) -> Iterator[Fields]:
    """Validation images of the sources that the network was fitted on, and troubles drawn with validation digits."""
    for source in (CLINIC, PARIS, PARISH, CHEQUES, MORE_CHEQUES):
        yield Fields(corpus.numbers(source)[1].draw(_OBSERVED_A_SOURCE, SEED), LATIN)
    digits = Samples.join([corpus.parts(name)[1] for name in ("cmaterdb-3.1.1", "mnist")])
    kinds = [kind for kind in TROUBLES if kind not in NAMED_CHARSETS and kind not in EXPECTED]
    troubles = Samples.join(
        list(filter(None, (draw_trouble(kind, digits, _OBSERVED_A_TROUBLE, SEED) for kind in kinds)))
    )
    yield Fields(Samples.of(troubles.images, troubles.labels.tolist(), "troubles"))


def observations(reader: Reader, corpus: Corpus, folders: Sequence[Path]) -> list[Observation]:
    """What the confidence model learns from: each field of `folders`, and familiar ones, with `auto` and named."""
    unseen = [(fields, False) for folder in folders for fields in field_sources(folder)]
    return [
        observation
        for fields, is_familiar in [*unseen, *((fields, True) for fields in _familiar_fields(corpus))]
        for charset in filter(None, (AUTO, fields.charset))
        for observation in observe(reader, fields, charset, is_familiar)
    ]


def fit_line_reader(corpus: Corpus, steps: Steps, bundled: Lines, folders: Sequence[Path], is_warm: bool) -> Lines:
    """`folders` hold fields from sources that no network is fitted on. With none, the confidence model is kept."""
    network = steps.once(
        "lines.onnx", partial(fit_line_network, corpus, steps.folder, bundled.network if is_warm else None)
    )
    lines = Lines(network, bundled.confidence, bundled.name if is_warm else None)

    def confidence_model() -> bytes:
        with tempfile.TemporaryDirectory() as store:
            write_lines(Path(store), Store(), lines, [], [DEFAULT_METHOD])
            return fit_confidence_model(observations(Reader(store), corpus, folders)).model_dump_json().encode()

    if not folders:
        return lines
    return replace(
        lines, confidence=ConfidenceModel.model_validate_json(steps.once("confidence.json", confidence_model))
    )
