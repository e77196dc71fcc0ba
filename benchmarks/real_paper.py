"""Ours beside RapidOCR, on real paper and on composed envelopes: python -m benchmarks.real_paper DATA"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from hatlekha import Reader
from hatlekha.arrays import Grey
from hatlekha.files.decode import decode
from hatlekha.files.tables import read_table
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import CHEQUES, PARISH, WORDS
from hatlekha_training.data.loading import load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.envelopes import ENVELOPE, compose_envelopes
from hatlekha_training.evaluation.rival import RapidOcr
from hatlekha_training.evaluation.strings import judged, right_numbers

Answer = TypeVar("Answer")
_HEADER = (
    "| images | count | right, % | accepted, % | accepted but wrong | ms | ms when doubtful "
    "| RapidOCR right, % | its ms |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|"
)


def cases(folder: Path) -> Iterator[Samples]:
    """A folder's cases.csv, with `file` and `right`, as one set for each prefix of the names."""
    rows = [row for _, row in read_table(folder / "cases.csv", {"file": ["file"], "right": ["right"]}, ["file"])]
    for kind in dict.fromkeys(row["file"].rpartition("_")[0] for row in rows):
        own = [row for row in rows if row["file"].rpartition("_")[0] == kind]
        yield Samples.of([decode(folder / row["file"]).grey for row in own], [row["right"] for row in own], kind)


def _timed(read: Callable[[Grey], Answer], images: Sequence[Grey]) -> tuple[list[Answer], list[float]]:
    answers, times = [], []
    for image in images:
        start = time.process_time()
        answers.append(read(image))
        times.append(1000 * (time.process_time() - start))
    return answers, times


def _row(samples: Samples, reader: Reader, rival: RapidOcr, most: int, country: str | None = None) -> None:
    """The rival is slow, so it gets at most `most` images, evenly spread."""
    labels, step = samples.labels.tolist(), -(-len(samples) // most)
    if country:
        directory = reader.store.directory(country)
        their = partial(rival.postal_code, length=directory.lengths[0], codes=directory.codes)
    readings, times = _timed(
        partial(reader.postal_code, country=country) if country else reader.number, list(samples.images)
    )
    outcomes = judged(labels, readings, "code" if country else "number")
    answers, their_times = _timed(their if country else rival.number, list(samples.images[::step]))
    theirs = [answer in right_numbers(label) for answer, label in zip(answers, labels[::step], strict=True)]
    doubtful = [ms for ms, accepted in zip(times, outcomes.accepted, strict=True) if not accepted]
    beside = f" (ours {100 * outcomes.right[::step].mean():.1f} on these {len(theirs)})" if step > 1 else ""
    cells = [
        samples.sources[0],
        len(samples),
        f"{100 * outcomes.right.mean():.1f}",
        f"{100 * outcomes.accepted.mean():.1f}",
        (outcomes.accepted & ~outcomes.right).sum(),
        f"{np.mean(times):.0f}",
        f"{np.mean(doubtful):.0f}" if doubtful else "-",
        f"{100 * np.mean(theirs):.1f}{beside}",
        f"{np.mean(their_times):.0f}",
    ]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--fields", type=Path, help="a folder of form fields, with a cases.csv")
    parser.add_argument("--addresses", type=Path, help="a folder of Indian addresses, with a cases.csv")
    parser.add_argument("--envelopes", type=int, default=500, help="how many to compose")
    parser.add_argument("--most", type=int, default=100, help="images of a set that RapidOCR is given")
    arguments = parser.parse_args()
    one_thread_each()
    reader = Reader()
    row = partial(_row, reader=reader, rival=RapidOcr(), most=arguments.most)
    print(_HEADER)
    for samples in cases(arguments.fields) if arguments.fields else ():
        row(samples)
    for name in (PARISH, CHEQUES, WORDS):
        row(load(require_set(arguments.data, name), "test").numbers())
    for samples in cases(arguments.addresses) if arguments.addresses else ():
        row(samples, country="IN")
    if arguments.envelopes:
        digits = load(require_set(arguments.data, "mnist"), "test").glyphs()
        row(
            compose_envelopes(reader.store.directory("IN"), digits, None, ENVELOPE, arguments.envelopes, 0),
            country="IN",
        )


if __name__ == "__main__":
    main()
