"""Set the lowest threshold at which accepted answers are wrong no more often than you allow."""

import shlex
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import defaultdict
from pathlib import Path
from typing import get_args

import numpy as np

from hatlekha import Reader
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha.text.kind import Languages
from hatlekha_training.commands.options import add_encoding, add_store_to_write, store_over_bundled
from hatlekha_training.evaluation.samples_to_calibrate import MEASURES, Answer
from hatlekha_training.fitting.risk_control import Answers, lowest_safe_threshold, pages_needed
from hatlekha_training.fitting.thresholds import Setting, with_thresholds
from hatlekha_training.fitting.writing import write_folders

_SURE = 0.9  # The confidence from which answers are counted in a refusal's advice.
_ONLY_FOR = {"method": ["character"], "choices": ["text"], "language": ["text", "table"], "template": ["mark"]}


def _per_cent(text: str) -> float:
    if not 0.01 <= (value := float(text.rstrip("%"))) < 100:
        raise ArgumentTypeError("must be a percentage, from 0.01 to under 100")
    return value / 100


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--as", dest="kind", choices=MEASURES, default="character", help="what each image holds")
    parser.add_argument(
        "--data", type=Path, nargs="+", required=True, help="a random sample of your images, labelled and not fitted on"
    )
    parser.add_argument("--max-error", type=_per_cent, required=True, help="in per cent of the accepted answers")
    parser.add_argument(
        "--level", type=_per_cent, default="90", help="how sure that must be, in per cent (default: 90)"
    )
    parser.add_argument("--charset", help="the one that you will read with (default: bangla-digits, or auto)")
    parser.add_argument("--method", help="for characters (default: cnn)")
    parser.add_argument("--country", help="of postal codes (default: BD)")
    parser.add_argument("--language", choices=get_args(Languages), help="(default: bn, or for tables auto)")
    parser.add_argument("--choices", type=Path, metavar="FILE", help="what a text may say, one in each line")
    parser.add_argument("--template", type=Path, help="of the forms that hold the marks (default: the data's own)")
    add_store_to_write(parser)
    add_encoding(parser)


def _refusal(answers: Answers, max_error: float, level: float) -> str:
    """How many images it would take."""
    is_sure = answers.confidences >= _SURE
    pages, wrong = (len(np.unique(answers.pages[own])) for own in (is_sure, is_sure & answers.is_wrong))
    return (
        f"There are {pages} images or pages with a sure answer, and on {wrong} of them it is wrong. "
        f"So many errors take about {pages_needed(wrong, max_error, level)}. "
        "Label more, allow a higher error, or fine-tune first."
    )


def run(arguments: Namespace) -> int:
    for name, kinds in _ONLY_FOR.items():
        if getattr(arguments, name) and arguments.kind not in kinds:
            raise InvalidParameter(f"--{name} goes with --as {' or '.join(kinds)}.")
    reader, max_error, level = Reader(store_over_bundled(arguments.store)), arguments.max_error, arguments.level
    by_setting, chosen = defaultdict[Setting, list[Answer]](list), {}
    for answer in MEASURES[arguments.kind](reader, arguments):
        by_setting[answer.setting].append(answer)
    if not by_setting:
        raise InvalidData("Nothing that has a label was read in these images.")
    limit = f"at most {100 * max_error:g}%"
    for setting, own in by_setting.items():
        answers = Answers(*map(np.array, list(zip(*own, strict=True))[1:]))
        if safe := lowest_safe_threshold(answers, max_error, level):
            chosen[setting], share = safe.value, safe.accepted / len(own)
            print(
                f"Threshold {safe.value:g} for {setting.name}: it accepts {share:.1%}, "
                f"and {safe.wrong} of those {safe.accepted} are wrong."
            )
        else:
            claim = f"For {setting.name}, an error of {limit} cannot be shown, so nothing was written."
            print(f"hatlekha-train: {claim} {_refusal(answers, max_error, level)}", file=sys.stderr)
    if not chosen:
        return 1
    write_folders(arguments.store, with_thresholds(chosen))
    print(f"On images like these, the error is {limit}, with {100 * level:g}% confidence.")
    print(f"Serve it with: hatlekha serve --store {shlex.quote(str(arguments.store))} --overlay")
    return 0
