"""The `hatlekha` command."""

import argparse
import io
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import ValidationError

from hatlekha import Reader, __version__
from hatlekha.commands import run_command
from hatlekha.errors import InvalidParameter
from hatlekha.lines.grammar import DECIMAL_MARKS
from hatlekha_service.bulk.inputs import file_content, safe_name
from hatlekha_service.result_files import json_lines, place_names
from hatlekha_service.settings import LIMIT_SETTINGS, Settings
from hatlekha_service.tasks import KINDS, Row, Task
from hatlekha_service.unpacking import unpack_file

_ONLY_FOR = {"country": "postal-code", "length": "number", "decimal_mark": "number", "top_k": "character"}


def _add_settings(command: argparse.ArgumentParser, names: Iterable[str]) -> None:
    for name in names:
        field = Settings.model_fields[name]
        default = "" if field.default in (None, "") else f" (default: {field.default})"
        command.add_argument(f"--{name.replace('_', '-')}", help=f"{field.description}{default}")


def _settings(arguments: argparse.Namespace, names: Iterable[str]) -> Settings:
    return Settings(**{name: value for name in names if (value := getattr(arguments, name)) is not None})


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("hatlekha", description="Read handwritten digits, characters and postal codes.")
    parser.add_argument("--version", action="version", version=f"hatlekha {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    serve = commands.add_parser("serve", help="run the HTTP service", epilog="Every flag is also HATLEKHA_<NAME>.")
    _add_settings(serve, Settings.model_fields)
    read = commands.add_parser("read", help="read images and print the answers")
    read.add_argument(
        "images", nargs="+", metavar="IMAGE", help="an image, ZIP or multi-page file; - is standard input"
    )
    read.add_argument("--json", action="store_true", help="print one JSON object a line")
    batch = commands.add_parser(
        "batch", help="read a folder, ZIP or CSV manifest into a results file; resumes if stopped"
    )
    batch.add_argument("input", type=Path)
    batch.add_argument("--out", type=Path, required=True, help="a .csv or .jsonl file")
    batch.add_argument("--workers", type=int, default=0, help="processes (default: one for each usable CPU)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument("--overwrite", action="store_true", help="start afresh, replacing --out")
    batch.add_argument("--encoding", help="of a manifest that is neither Unicode nor cp1252")
    for command in (read, batch):
        command.add_argument("--as", dest="kind", choices=KINDS, default="character")
        command.add_argument("--method")
        command.add_argument("--charset")
        command.add_argument("--country", help="of a postal code (default: BD)")
        command.add_argument("--length", type=int, help="how many digits a number should have")
        command.add_argument("--decimal-mark", choices=DECIMAL_MARKS, help="settles whether 1.497 is a fraction")
        command.add_argument("--top-k", type=int, help="candidates for a character (default: 3)")
        command.add_argument("--min-confidence", type=float)
        command.add_argument("--store", type=Path, default=os.environ.get("HATLEKHA_STORE") or None)
        _add_settings(command, LIMIT_SETTINGS)
    for command, run in ((serve, _serve), (read, _read), (batch, _batch)):
        command.set_defaults(run=run)
    return parser


def _task(arguments: argparse.Namespace) -> Task:
    names = ("method", "charset", "min_confidence", *_ONLY_FOR)
    options = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    for name, kind in _ONLY_FOR.items():
        if name in options and arguments.kind != kind:
            raise InvalidParameter(f"--{name.replace('_', '-')} goes with --as {kind}.")
    return Task(arguments.kind, options)


def _serve(arguments: argparse.Namespace) -> int:
    from hatlekha_service.api.server import serve

    return serve(_settings(arguments, Settings.model_fields))


def _describe(row: Row) -> str:
    name = "".join(character if character.isprintable() else repr(character)[1:-1] for character in row["name"])
    if "error" in row:
        return f"{name}\terror: {row['error'].detail}"
    verdict = "accepted" if row["accepted"] else f"not accepted: {row['reason']}"
    if "lines" in row:
        return f"{name}\t{verdict}\n{row['text']}"
    # A postal code's number is only its digits again.
    last = place_names(row) if "places" in row else row.get("number") or ""
    return f"{name}\t{row['text'] or ''}\t{row['confidence']:.3f}\t{verdict}\t{last}".rstrip("\t")


def _read(arguments: argparse.Namespace) -> int:
    reader, task, failed = Reader(arguments.store, _settings(arguments, LIMIT_SETTINGS).limits), _task(arguments), False
    task.check(reader)
    for name in arguments.images:
        content = (
            sys.stdin.buffer.read(reader.limits.batch_bytes + 1)
            if name == "-"
            else file_content(Path(name), reader.limits)
        )
        for row in task.read_all(reader, unpack_file(safe_name(name), content, reader.limits)):
            failed |= "error" in row
            if arguments.json:
                print(json_lines([row]).decode(), end="")
            else:
                print(_describe(row), file=sys.stderr if "error" in row else sys.stdout)
    return int(failed)


def _batch(arguments: argparse.Namespace) -> int:
    from hatlekha_service.bulk.job import run_job
    from hatlekha_service.bulk.workers import Order

    if arguments.workers < 0:
        raise InvalidParameter("--workers must be 0 or more.")
    store, limits = arguments.store and str(arguments.store.resolve()), _settings(arguments, LIMIT_SETTINGS).limits
    where = arguments.input, arguments.out, arguments.workers, arguments.scheduler
    summary = run_job(Order(_task(arguments), store, limits), *where, arguments.overwrite, arguments.encoding)
    print(summary)
    return int(not summary.has_readings)


def main(argv: Sequence[str] | None = None) -> int:
    """Exits with 1 when images or workers failed, and with 2 when the command itself is wrong or cannot go on."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        return run_command("hatlekha", lambda: arguments.run(arguments))
    except ValidationError as error:
        for problem in error.errors():
            name = str(problem["loc"][0])
            print(f"hatlekha: --{name.replace('_', '-')} or HATLEKHA_{name.upper()}: {problem['msg']}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
