"""Fine-tune the line network on corrected numbers and codes."""

import tempfile
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from hatlekha import Reader
from hatlekha.charsets import AUTO_CHARSETS, CHARSETS, DEFAULT_CHARSET, DIGIT_CHARSETS, ascii_digits
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.numbers.spelling import OTHER_SIGNS, SURE_MARK
from hatlekha.recognition.network import EXTRA_OUTPUTS, LineNetwork
from hatlekha.recognition.scripts import script_log_likelihoods
from hatlekha.recognition.tokens import DIGIT_TOKENS
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.provenance import DataCredit
from hatlekha.store.selection import AUTO
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.composed import compose_codes, digit_sources
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.evaluation.strings import read_strings
from hatlekha_training.fitting.calibration import fit_offset
from hatlekha_training.fitting.lines import Lines, lines_of, write_lines
from hatlekha_training.neural.exchange import members_of
from hatlekha_training.neural.line_network import fit_lines, quantise_line_networks
from hatlekha_training.progress import progress
from hatlekha_training.scenes.field import draw_field
from hatlekha_training.scenes.real import Label, RealString, cropped, draw_real, located
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.tuning.comparison import BeforeAndAfter, Comparison, held_out
from hatlekha_training.tuning.replay import replay_glyphs

_OWN_SHARE = 0.3
_OWN_A_STEP = 18  # About, at that share.
_EPOCHS = 45
_FEWEST_STEPS = 100
_MOST_STEPS = 1500
_RATE = 0.3
_CHECKED_CODES = 300


def steps_for(count: int, epochs: int | None) -> int:
    if epochs:
        return epochs * count // _OWN_A_STEP + 1
    return min(max(_EPOCHS * count // _OWN_A_STEP, _FEWEST_STEPS), _MOST_STEPS)


def _labels(samples: Samples, network: LineNetwork, charset: str | None, has_signs: bool) -> list[Label]:
    """In the network's tokens. ASCII digits are in `charset`, or else in the script that the network sees most of."""
    texts = samples.labels.tolist()
    if bad := [text for text in texts if not ascii_digits(text)]:
        raise InvalidData(f"The label {bad[0]!r} is not a number. For single characters, leave out --as.")
    plain = [grey for grey, text in zip(samples.images, texts, strict=True) if text.isascii()]
    if charset is None and plain:
        scripts = [CHARSETS[name] for name in AUTO_CHARSETS]
        likelihoods = np.sum([script_log_likelihoods(network(grey), scripts) for grey in plain], axis=0)
        charset = AUTO_CHARSETS[int(likelihoods.argmax())]
        print(f"Taking labels in 0 to 9 for {charset}. Pass --charset if that is wrong.")
    digits = CHARSETS[charset or DEFAULT_CHARSET]

    def token(character: str) -> str:
        is_known = character in network.names
        if character.isdecimal() and (character.isascii() or not is_known):
            return digits[int(character)]
        return character if is_known else OTHER_SIGNS.get(character, "").replace(SURE_MARK, ".")

    return [(Label.of_number if has_signs else Label.of_digits)("".join(map(token, text))) for text in texts]


def _real_strings(samples: Samples, labels: Sequence[Label], network: LineNetwork) -> list[RealString]:
    found = []
    for grey, label in progress(list(zip(samples.images, labels, strict=True)), "finding the numbers"):
        is_one_line = network(grey).p_crowded < 0.5 and grey.shape[1] > len(grey) / 2
        found.append((cropped if is_one_line else located)(grey, label, network))
    if not any(found):
        raise InvalidData("No label's number was found in its image. Crop the images to their numbers.")
    samples[np.array([string is None for string in found])].report_left_out("no line in them is like their label")
    return list(filter(None, found))


def _draw(sources: Sources, strings: list[RealString], rng: Generator) -> Scene:
    return replace(draw_real(strings, rng), is_own=True) if rng.random() < _OWN_SHARE else draw_field(sources, rng)


def _recalibrated(lines: Lines, outcomes: Outcomes) -> Lines:
    """With its confidence shifted to suit `outcomes`, which were held out of the fit and read with no threshold."""
    shift = fit_offset(outcomes.confidences[outcomes.accepted], outcomes.right[outcomes.accepted])
    return replace(lines, confidence=lines.confidence.model_copy(update={"offset": lines.confidence.offset + shift}))


def tune_lines(
    store: Store, samples: Samples, country: str | None, charset: str | None, epochs: int | None, seed: int
) -> tuple[Lines, list[DataCredit], Comparison]:
    """From the line network that `store` serves. With a `country`, the images are postal codes."""
    if charset not in (None, *DIGIT_CHARSETS):
        raise InvalidParameter.choice("For numbers, --charset", charset, DIGIT_CHARSETS)
    before = Reader(store)
    start = lines_of(store, before.digit_models(AUTO, DEFAULT_METHOD)[0]) or lines_of(Store(), Store().model())
    assert start is not None
    network, (replayed, checked) = LineNetwork(start.network), replay_glyphs()
    fitting, validation = held_out(samples, seed)
    strings = _real_strings(fitting, _labels(fitting, network, charset, has_signs=country is None), network)
    steps = steps_for(len(strings), epochs)
    # A network of an earlier release lacks some tokens. They start out with no probability.
    teachers = members_of(start.network, [*DIGIT_TOKENS, *EXTRA_OUTPUTS])
    draw = partial(_draw, Sources(replayed), strings)
    fitted = fit_lines(deepcopy(teachers[-1]), draw, steps, seed, rate=_RATE, teachers=teachers)
    tuned = replace(start, network=quantise_line_networks(draw, fitted), parent=start.name)
    directory = store.directory("IN")
    codes = compose_codes(directory, digit_sources(checked, directory.charsets[:4]), "mixed", _CHECKED_CODES, seed)
    with tempfile.TemporaryDirectory() as folder:
        write_lines(Path(folder), Store(), tuned, [], [DEFAULT_METHOD])
        readers = before, Reader(folder)
        old, new = (read_strings(one, validation, country, charset or AUTO, None, min_confidence=0) for one in readers)
        retained = BeforeAndAfter.of(*(read_strings(reader, codes, "IN", AUTO, None) for reader in readers))
    accepted = BeforeAndAfter.at_equal_error(old, new, start.confidence.threshold)
    return _recalibrated(tuned, new), credits(fitting), Comparison(BeforeAndAfter.of(old, new), retained, accepted)
