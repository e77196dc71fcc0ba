"""How the bundled line network is fitted and calibrated."""

from functools import partial
from pathlib import Path

from numpy.random import Generator

from hatlekha.errors import InvalidData
from hatlekha.lines.network import LineNetwork
from hatlekha_training.corpus import CHEQUES, PARISH, SEED, WORDS, Corpus
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.judging import fit_judge
from hatlekha_training.fitting.lines import Lines
from hatlekha_training.neural.descent import Checkpoint
from hatlekha_training.neural.line_network import fit_lines, new_line_stack
from hatlekha_training.progress import progress
from hatlekha_training.scenes.field import draw_field
from hatlekha_training.scenes.real import RealString, cropped, draw_real, located
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.supplies import Supplies
from hatlekha_training.scenes.writing import weighted

_STEPS = 3_000, 24_000
"""On scenes alone, and then with the real strings."""
_SECOND_RATE = 0.7
_REAL_SHARES = {PARISH: 0.11, CHEQUES: 0.035, WORDS: 0.004}
_JUDGED_A_SOURCE = 400
_FEWEST_HAND_FONTS = 30


def _draw(supplies: Supplies, real: dict[str, list[RealString]], rng: Generator) -> Scene:
    source = weighted(_REAL_SHARES | {"": 1 - sum(_REAL_SHARES.values())}, rng)
    return draw_real(real[source], rng) if source else draw_field(supplies, rng)


def _real_strings(name: str, samples: Samples, network: LineNetwork) -> list[RealString]:
    pairs = list(zip(samples.images, samples.labels.tolist(), strict=True))
    if name != PARISH:
        return [cropped(grey, text) for grey, text in pairs]
    return [found for grey, text in progress(pairs, "finding the numbers") if (found := located(grey, text, network))]


def fit_line_reader(corpus: Corpus, checkpoints: Path) -> Lines:
    """The first stage has seen no real string, so the real sets can show how it fares on sources new to it."""
    supplies = Supplies(corpus.line_digits(), corpus.strings(WORDS)[0])
    if len(supplies.hand_fonts) < _FEWEST_HAND_FONTS:
        raise InvalidData(f"Only {len(supplies.hand_fonts)} handwriting fonts are installed. Run `make fonts`.")
    stack = new_line_stack(SEED)
    first = LineNetwork(
        fit_lines(
            stack, partial(draw_field, supplies), _STEPS[0], SEED, Checkpoint(checkpoints / "scenes.pt"), settling=0.12
        )
    )
    sets = {name: corpus.strings(name)[0].numbers() for name in _REAL_SHARES}
    judge = fit_judge(first, Samples.join(list(sets.values())).draw(_JUDGED_A_SOURCE, SEED))
    draw = partial(_draw, supplies, {name: _real_strings(name, samples, first) for name, samples in sets.items()})
    return Lines(
        fit_lines(stack, draw, _STEPS[1], SEED + 1, Checkpoint(checkpoints / "real.pt"), _SECOND_RATE, settling=0.55),
        judge,
    )
