"""How the bundled line network is fitted and calibrated."""

from functools import cache, partial

from numpy.random import Generator

from hatlekha.errors import InvalidData
from hatlekha.recognition.network import LineNetwork
from hatlekha.store.calibrators import NumberCalibrator
from hatlekha_training.corpus import CHEQUES, PARISH, SEED, WORDS, Corpus
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.troubles import draw_trouble
from hatlekha_training.fitting.lines import Lines
from hatlekha_training.fitting.number_confidence import fit_calibrator
from hatlekha_training.neural.line_network import fit_lines, new_line_stack, quantise_line_networks
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.progress import progress
from hatlekha_training.resuming import Steps
from hatlekha_training.scenes.field import draw_field
from hatlekha_training.scenes.real import RealString, cropped, draw_real, located
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import weighted

_SCENE_STEPS = 3_000
_REAL_STAGES = (24_000, 0.7, 0.55), (14_000, 0.5, 1.0)
"""Steps, rate and share in eval mode, with real strings among the scenes. The two err differently, so both serve."""
_REAL_SHARES = {PARISH: 0.12, CHEQUES: 0.03, WORDS: 0.003}
_JUDGED_A_SOURCE, _JUDGED_A_TROUBLE = 400, 80
_JUDGED_TROUBLES = ("decimal point", "wide gap", "slash", "date", "thousands comma", "printed label", "graph paper")
_FEWEST_HAND_FONTS = 30


def _draw(sources: Sources, real: dict[str, list[RealString]], rng: Generator) -> Scene:
    source = weighted(_REAL_SHARES | {"": 1 - sum(_REAL_SHARES.values())}, rng)
    return draw_real(real[source], rng) if source else draw_field(sources, rng)


def _real_strings(name: str, samples: Samples, network: LineNetwork) -> list[RealString]:
    pairs = list(zip(samples.images, samples.labels.tolist(), strict=True))
    if name != PARISH:
        return [cropped(grey, text) for grey, text in pairs]
    return [found for grey, text in progress(pairs, "finding the numbers") if (found := located(grey, text, network))]


def _troubles(corpus: Corpus) -> list[Samples]:
    """Clean paper, where only a digit's shape can leave doubt. They share no code with the scenes."""
    digits = Samples.join([corpus.parts(name)[1] for name in ("cmaterdb-3.1.1", "mnist")])
    return list(filter(None, (draw_trouble(kind, digits, _JUDGED_A_TROUBLE, SEED) for kind in _JUDGED_TROUBLES)))


def _fit(corpus: Corpus, steps: Steps) -> Lines:
    """The first stage has seen no real string, so the real sets can show how it fares on sources new to it."""
    sources = Sources(corpus.line_digits(), corpus.strings(WORDS)[0])
    if len(sources.hand_fonts) < _FEWEST_HAND_FONTS:
        raise InvalidData(f"Only {len(sources.hand_fonts)} handwriting fonts are installed. Run `make fonts`.")
    stack = new_line_stack(SEED)
    first = LineNetwork(
        fit_lines(
            stack,
            partial(draw_field, sources),
            _SCENE_STEPS,
            SEED,
            Checkpoint(steps.folder / "scenes.pt"),
            eval_mode_share=0.12,
        )
    )
    sets = {name: corpus.strings(name)[0].numbers() for name in _REAL_SHARES}
    judge = fit_calibrator(
        first, Samples.join([Samples.join(list(sets.values())).draw(_JUDGED_A_SOURCE, SEED), *_troubles(corpus)])
    )
    draw = partial(_draw, sources, {name: _real_strings(name, samples, first) for name, samples in sets.items()})
    networks = [
        fit_lines(
            stack, draw, count, SEED + stage, Checkpoint(steps.folder / f"real-{stage}.pt"), rate, eval_mode_share=share
        )
        for stage, (count, rate, share) in enumerate(_REAL_STAGES, 1)
    ]
    return Lines(quantise_line_networks(draw, *networks), judge)


def fit_line_reader(corpus: Corpus, steps: Steps) -> Lines:
    fitted = cache(partial(_fit, corpus, steps))
    judge = steps.once("judge.json", lambda: fitted().judge.model_dump_json().encode())
    return Lines(steps.once("lines.onnx", lambda: fitted().network), NumberCalibrator.model_validate_json(judge))
