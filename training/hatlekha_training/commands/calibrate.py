"""Set the lowest threshold at which accepted answers are wrong no more often than you allow."""

import shlex
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from hatlekha import Reader
from hatlekha.arrays import Array
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD
from hatlekha.store.selection import AUTO
from hatlekha.store.text_model import TextModel
from hatlekha_training.commands.options import add_encoding, add_store_to_write, store_over_bundled
from hatlekha_training.data.loading import in_script, load
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.evaluation.strings import read_strings
from hatlekha_training.evaluation.text import read_texts, word_outcomes
from hatlekha_training.fitting.lines import files_of, lines_of, write_lines
from hatlekha_training.fitting.risk_control import answers_needed, lowest_safe_threshold, thresholds_to_test
from hatlekha_training.fitting.text import write_text_model
from hatlekha_training.fitting.writing import write_model

Measured: TypeAlias = tuple[Outcomes | None, Callable[[float], None]]
"""The answers, accepted wherever only the threshold could refuse them, and how to write a threshold into the store."""


def _per_cent(text: str) -> float:
    if not 0.01 <= (value := float(text.rstrip("%"))) < 100:
        raise ArgumentTypeError("must be a percentage, from 0.01 to under 100")
    return value / 100


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--as", dest="kind", choices=_MEASURES, default="character", help="what each image holds")
    parser.add_argument(
        "--data", type=Path, nargs="+", required=True, help="a random sample of your images, labelled and not fitted on"
    )
    parser.add_argument("--max-error", type=_per_cent, required=True, help="in per cent of the accepted answers")
    parser.add_argument(
        "--level", type=_per_cent, default="90", help="how sure that must be, in per cent (default: 90)"
    )
    parser.add_argument("--charset", help="the one that you will read with (default: bangla-digits, or auto)")
    parser.add_argument("--method", help="for characters (default: cnn)")
    parser.add_argument("--country", default="BD", help="of postal codes (default: %(default)s)")
    add_store_to_write(parser)
    add_encoding(parser)


def _characters(reader: Reader, samples: Samples, arguments: Namespace) -> Measured:
    model = reader.store.model(arguments.charset, arguments.method)
    manifest = model.manifest
    readings = reader.characters(samples.images, charset=manifest.charset, method=manifest.method, min_confidence=0)

    def write(threshold: float) -> None:
        calibration = manifest.calibration.model_copy(update={"threshold": threshold})
        write_model(
            arguments.store, manifest.model_copy(update={"calibration": calibration}), files_of(reader.store, model)
        )

    return Outcomes.of(in_script(samples, manifest.charset).labels.tolist(), readings), write


def _strings(reader: Reader, samples: Samples, arguments: Namespace) -> Measured:
    charset, country = arguments.charset or AUTO, arguments.country if arguments.kind == "postal-code" else None
    if (lines := lines_of(reader.store, reader.digit_models(charset, None)[0])) is None:
        raise InvalidParameter("These models have no line network, and so no threshold for strings.")

    def write(threshold: float) -> None:
        confidence = lines.confidence.model_copy(update={"threshold": threshold})
        write_lines(arguments.store, reader.store, replace(lines, confidence=confidence), [], [DEFAULT_METHOD])

    return read_strings(reader, samples, country, charset, None, min_confidence=0), write


def _words(reader: Reader, samples: Samples, arguments: Namespace) -> Measured:
    model = reader.store.text_model()

    def write(threshold: float) -> None:
        decoding = model.manifest.decoding
        decoding = decoding.model_copy(update={"words": decoding.words.model_copy(update={"threshold": threshold})})
        write_text_model(
            arguments.store, TextModel(model.manifest.model_copy(update={"decoding": decoding}), model.files)
        )

    return word_outcomes(samples.labels.tolist(), read_texts(reader, samples, min_confidence=0)), write


_MEASURES = {"character": _characters, "number": _strings, "postal-code": _strings, "text": _words}


def _refusal(confidences: Array, is_wrong: Array, max_error: float, level: float) -> str:
    """How many images it would take."""
    if not (tests := thresholds_to_test(confidences, is_wrong, max_error, level)):
        none, one = (answers_needed(wrong, max_error, level) for wrong in (0, 1))
        return f"That takes {none} accepted answers with no error, or {one} with one; there are {len(confidences)}."
    needed = answers_needed(tests[0].wrong, max_error, level)
    return (
        f"Of the {tests[0].accepted} surest answers, {tests[0].wrong} are wrong, "
        f"and so many errors take {needed} answers. Label more images, allow a higher error, or fine-tune first."
    )


def run(arguments: Namespace) -> int:
    if arguments.method and arguments.kind != "character":
        raise InvalidParameter("--method is for single characters.")
    reader, max_error, level = Reader(store_over_bundled(arguments.store)), arguments.max_error, arguments.level
    samples = Samples.join([load(path, "test", arguments.encoding) for path in arguments.data])
    outcomes, write = _MEASURES[arguments.kind](reader, samples, arguments)
    if outcomes is None:
        raise InvalidData("No Bangla word was read in these images.")
    evidence = outcomes.confidences[outcomes.accepted], ~outcomes.right[outcomes.accepted], max_error, level
    if (safe := lowest_safe_threshold(*evidence)) is None:
        claim = f"An error of at most {100 * max_error:g}% cannot be shown, so nothing was written."
        print(f"hatlekha-train: {claim} {_refusal(*evidence)}", file=sys.stderr)
        return 1
    write(safe.value)
    share = safe.accepted / len(outcomes.accepted)
    print(f"Threshold {safe.value:g}: it accepts {share:.1%}, and {safe.wrong} of those {safe.accepted} are wrong.")
    print(f"On images like these, the error is at most {100 * max_error:g}%, with {100 * level:g}% confidence.")
    print(f"Serve it with: hatlekha serve --store {shlex.quote(str(arguments.store))} --overlay")
    return 0
