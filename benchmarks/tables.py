"""Drawn tables' grids and headers, and the speed of real and of large ones: python -m benchmarks.tables DATA"""

import argparse
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from examples.table import HEADER, ROWS, register
from hatlekha import Reader
from hatlekha.files.decode import Source
from hatlekha.tables.results import Table
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import WORDS
from hatlekha_training.data.loading import Part, load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.data.table_labels import labelled_tables
from hatlekha_training.evaluation.tables import agrees
from hatlekha_training.scenes.print import unseen_print_fonts
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.table_cells import Office
from hatlekha_training.scenes.table_page import TablePage, draw_table_page
from hatlekha_training.scenes.table_plan import Plan, Style

_CASH_BOOKS = 4  # One table in so many has no upright rules.


def drawn_tables(data: Path, part: Part, count: int) -> Iterator[tuple[str, TablePage]]:
    """With the digits and words of that part's writers, in fonts that no network is fitted on."""
    digits = Samples.join(
        [load(require_set(data, name), part).draw(1500, 0).glyphs() for name in ("mnist", "cmaterdb-3.1.1")]
    )
    office = Office(Sources(digits, load(require_set(data, WORDS), part), is_test=True), unseen_print_fonts())
    for number in range(count):
        rng, language = np.random.default_rng([number, *part.encode()]), ("en", "bn")[number % 2]
        style = Style.any(pitch := rng.uniform(48, 66), False, rng)
        style = replace(style, column_rules="all" if number // 2 % _CASH_BOOKS else "none")
        yield (
            language,
            draw_table_page(office, language, pitch, (pitch * 20, pitch * rng.uniform(6, 14)), rng, False, style=style),
        )


def _tally(plan: Plan, table: Table | None) -> Counter[str]:
    """A grid is exact if it has the same header, and the same cells with the same spans."""
    found = {(one.row, one.column, one.row_span, one.column_span): one for one in table.cells} if table else {}
    wanted = {(one.row, one.column, one.row_span, one.column_span): one.content for one in plan.cells}
    tally = Counter(
        grids=1, exact=bool(table and table.header_rows == plan.header_rows and found.keys() == wanted.keys())
    )
    for place, content in wanted.items():
        cell, label = found.get(place), content.answer if content else ""
        if label is not None:
            group = "headers" if place[0] < plan.header_rows else content.kind if content else "empty"
            is_right = cell is not None and (agrees(label, cell.answer) or (label, cell.answer) == ("", "false"))
            is_accepted = cell is not None and cell.accepted
            tally.update(
                {
                    group: 1,
                    f"{group} right": is_right,
                    f"{group} accepted": is_accepted,
                    f"{group} wrong": is_accepted and not is_right,
                }
            )
    return tally


def _drawn(reader: Reader, arguments: argparse.Namespace) -> None:
    tallies = {"en": Counter[str](), "bn": Counter[str]()}
    for language, page in drawn_tables(arguments.data, arguments.part, arguments.count):
        tables = reader.table(page.grey).tables
        tallies[language].update(_tally(page.plans[0], tables[0] if len(tables) == 1 else None))
    for language, tally in tallies.items():
        print(f"drawn tables, {language}: {tally['exact']} of {tally['grids']} grids exact")
        for group in ("headers", "number", "text", "tick", "empty"):
            right, accepted = (tally[f"{group} {own}"] / max(tally[group], 1) for own in ("right", "accepted"))
            shares = f"{right:.1%} right and {accepted:.1%} accepted of {tally[group]}"
            print(f"  {group}: {shares}; {tally[f'{group} wrong']} wrong and accepted")


def _seconds(reader: Reader, image: Source, charset: str) -> float:
    start = time.process_time()
    reader.table(image, charset=charset)
    return time.process_time() - start


def _growth(reader: Reader, arguments: argparse.Namespace) -> None:
    small, large = register([HEADER, *ROWS[:5]]), register([HEADER * 2, *(row * 2 for row in (ROWS[:5] * 6)[:29])])
    seconds = [min(_seconds(reader, image, "bangla-digits") for _ in range(3)) for image in (small, large)]
    print(f"300 cells take {seconds[1] / seconds[0]:.1f} times as long as 30")


def _real(reader: Reader, arguments: argparse.Namespace) -> None:
    pages = list(labelled_tables(arguments.data / "tables.zip"))
    _seconds(reader, pages[0].image, "latin-digits")
    ours = np.array([_seconds(reader, page.image, "latin-digits") for page in pages])
    print(f"a real page takes {ours.mean():.1f} s on average, and {np.median(ours):.1f} s at the median")
    if arguments.peer:
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, Path(page.name).name) for page in pages]
            for path, page in zip(paths, pages, strict=True):
                path.write_bytes(page.image)
            command = [arguments.peer, Path(__file__).with_name("table_peer.py"), *paths]
            theirs = np.array(
                subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split(), float
            )
        print(f"img2table takes {theirs.mean():.1f} s, which is {theirs.sum() / ours.sum():.2f} times as long")


def main() -> None:
    measures = {"drawn": _drawn, "growth": _growth, "real": _real}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--only", nargs="+", choices=measures, default=list(measures))
    parser.add_argument("--part", choices=("train", "test"), default="test")
    parser.add_argument("--count", type=int, default=100, help="drawn tables")
    parser.add_argument("--peer", type=Path, metavar="PYTHON", help="of an environment that has img2table and RapidOCR")
    arguments = parser.parse_args()
    one_thread_each()
    reader = Reader()
    for name in arguments.only:
        measures[name](reader, arguments)


if __name__ == "__main__":
    main()
