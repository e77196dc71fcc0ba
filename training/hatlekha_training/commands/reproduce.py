"""Run a paper's own protocol, and print its figures beside ours."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha_training.commands.options import add_data_root
from hatlekha_training.evaluation.report import write_results
from hatlekha_training.papers import afroge, aziz, dash, khan, masood
from hatlekha_training.papers.protocol import Table, markdown

PAPERS = {"000": khan, "001": masood, "002": afroge, "003": aziz, "004": dash}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help="000 to 004, or the first author's name (default: all)"
    )
    add_data_root(parser)
    parser.add_argument(
        "--out", type=Path, default="reports", help="for the tables, as Markdown and JSON (default: %(default)s)"
    )


def run(arguments: Namespace) -> None:
    numbers = {
        name: number
        for number, paper in PAPERS.items()
        for name in (number, number[-1], paper.__name__.rpartition(".")[2])
    }
    for name in arguments.papers:
        if name.lower() not in numbers:
            raise InvalidParameter.choice("paper", name, PAPERS)
    chosen = [numbers[name.lower()] for name in arguments.papers] or list(PAPERS)
    missing = []
    for number in chosen:
        tables: list[Table] = []
        try:
            for table in PAPERS[number].reproduce(arguments.data):
                tables.append(table)
                print(markdown(table), flush=True)
        except InvalidData as error:
            missing.append(f"Paper {number} was left out: {error}")
        if tables:
            write_results(arguments.out / f"paper-{number}.json", tables=[asdict(table) for table in tables])
            (arguments.out / f"paper-{number}.md").write_text("\n".join(map(markdown, tables)), encoding="utf-8")
    if len(missing) == len(chosen):
        raise InvalidData("\n".join(missing))
    print(*missing, sep="\n")
