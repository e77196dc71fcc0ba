"""Ours beside RapidOCR, on real paper and on composed envelopes: python -m benchmarks.real_paper DATA"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from hatlekha import Reader
from hatlekha.arrays import Grey
from hatlekha.charsets import BANGLA, LATIN
from hatlekha.store.selection import AUTO
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import CHEQUES, CLINIC, MORE_CHEQUES, PARIS, PARISH, WORDS, YEARS
from hatlekha_training.data.fields import Fields, field_sources
from hatlekha_training.data.loading import load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.envelopes import ENVELOPE, compose_envelopes
from hatlekha_training.evaluation.rival import RapidOcr
from hatlekha_training.evaluation.strings import outcomes_of, right_numbers

Answer = TypeVar("Answer")
_COLUMNS = (
    "images",
    "charset",
    "count",
    "right, %",
    "accepted, %",
    "accepted but wrong",
    "ms",
    "RapidOCR's pipeline: right, %",
    "ms",
    "its recogniser alone: right, %",
    "ms",
)


def _timed(read: Callable[[Grey], Answer], images: Sequence[Grey]) -> tuple[list[Answer], str]:
    """The answers, and the mean processor time in milliseconds."""
    start = time.process_time()
    answers = list(map(read, images))
    return answers, f"{1000 * (time.process_time() - start) / len(images):.0f}"


def _their_cells(read: Callable[[Grey], str], images: Sequence[Grey], labels: Sequence[str]) -> list[str]:
    answers, milliseconds = _timed(read, images)
    right = [answer in right_numbers(label) for answer, label in zip(answers, labels, strict=True)]
    return [f"{100 * np.mean(right):.1f}", milliseconds]


def _row(fields: Fields, reader: Reader, rival: RapidOcr, most: int, country: str | None = None) -> None:
    """RapidOCR's pipeline is slow, so it gets at most `most` images, evenly spread."""
    images, labels, charset = list(fields.samples.images), fields.samples.labels.tolist(), fields.charset or AUTO
    step = -(-len(images) // most)
    if country:
        directory = reader.store.directory(country)
        readings, milliseconds = _timed(partial(reader.postal_code, country=country), images)
        outcomes = outcomes_of(labels, readings, "code")
        their_code = partial(rival.postal_code, length=directory.lengths[0], codes=directory.codes)
        theirs = [*_their_cells(their_code, images[::step], labels[::step]), "", ""]
    else:
        numbers, milliseconds = _timed(partial(reader.number, charset=charset), images)
        outcomes = outcomes_of(labels, numbers, "number")
        theirs = _their_cells(rival.number, images[::step], labels[::step])
        theirs += _their_cells(rival.number_in_crop, images, labels)
    shares = (f"{100 * share.mean():.1f}" for share in (outcomes.right, outcomes.accepted))
    wrong = (outcomes.accepted & ~outcomes.right).sum()
    cells = [fields.source, charset, len(images), *shares, wrong, milliseconds, *theirs]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _decimals(samples: Samples) -> Samples:
    """Those whose number keeps a point."""
    kept = samples[np.array(["." in "".join(right_numbers(label)) for label in samples.labels.tolist()])]
    return Samples.of(kept.images, kept.labels.tolist(), "its decimals")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--fields", type=Path, nargs="+", default=[], help="folders of form fields, with a cases.csv")
    parser.add_argument("--addresses", type=Path, help="a folder of Indian addresses, with a cases.csv")
    parser.add_argument("--envelopes", type=int, default=500, help="how many to compose")
    parser.add_argument("--most", type=int, default=100, help="images of a set that RapidOCR's pipeline is given")
    arguments = parser.parse_args()
    one_thread_each()
    reader = Reader()
    row = partial(_row, reader=reader, rival=RapidOcr(), most=arguments.most)
    print(f"| {' | '.join(_COLUMNS)} |\n|---|---|{'--:|' * (len(_COLUMNS) - 2)}")
    for folder in arguments.fields:
        for fields in field_sources(folder):
            row(fields)
    for name in (CLINIC, PARISH, YEARS, PARIS, CHEQUES, MORE_CHEQUES):
        row(Fields(load(require_set(arguments.data, name), "test"), LATIN))
    row(Fields(_decimals(load(require_set(arguments.data, CLINIC), "test")), LATIN))
    row(Fields(load(require_set(arguments.data, WORDS), "test").numbers(), BANGLA))
    for fields in field_sources(arguments.addresses) if arguments.addresses else ():
        row(fields, country="IN")
    if arguments.envelopes:
        digits = load(require_set(arguments.data, "mnist"), "test").glyphs()
        envelopes = compose_envelopes(reader.store.directory("IN"), digits, None, ENVELOPE, arguments.envelopes, 0)
        row(Fields(envelopes), country="IN")


if __name__ == "__main__":
    main()
