"""The `hatlekha` command."""

import argparse
import io
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from hatlekha import Limits, Reader, Template, __version__
from hatlekha.commands import run_command
from hatlekha.errors import InvalidData, InvalidParameter, UnreadableFile
from hatlekha.files.decode import read_file
from hatlekha.files.lists import entries_of_list, list_text
from hatlekha.kinds import KINDS
from hatlekha.numbers.expectation import NumberOptions
from hatlekha.options import offered, value_type
from hatlekha.recognition.ppocr_models import DETECTOR, FOLDER_VARIABLE, RECOGNISER
from hatlekha.results import Row, printable
from hatlekha.store.catalogue import Store
from hatlekha.store.english_model import ENGLISH_CHARSET, ENGLISH_FOLDER
from hatlekha.store.text_model import TEXT_CHARSET, TEXT_FOLDER, TEXT_METHOD
from hatlekha_service.bulk.inputs import file_content, list_entries, safe_name
from hatlekha_service.outputs.formats import FORMATS, format_for
from hatlekha_service.outputs.result_files import json_lines
from hatlekha_service.settings import LIMIT_SETTINGS, Settings
from hatlekha_service.tasks import Rows, Task
from hatlekha_service.unpacking import File, unpack_file

_RUN_ITEMS = 512
_SHARED = ("method", "charset", "min_confidence")
_FIRST_IN_HELP = ("method", "charset", "country", *NumberOptions.model_fields)


def _flags() -> dict[str, tuple[str, FieldInfo]]:
    """Each option of any kind, with the first kind that has it."""
    flags: dict[str, tuple[str, FieldInfo]] = {}
    for kind in KINDS.values():
        flags = {name: (kind.name, field) for name, field in kind.options.model_fields.items()} | flags
    order = dict.fromkeys([*_FIRST_IN_HELP, *(name for kind in KINDS.values() for name in kind.options.model_fields)])
    return {name: flags[name] for name in sorted(order, key="min_confidence".__eq__)}


def _add_options(command: argparse.ArgumentParser) -> None:
    for name, (_, field) in _flags().items():
        own, choices = value_type(field)
        special = {
            list: {"type": Path, "metavar": "FILE"},
            bool: {"action": argparse.BooleanOptionalAction},
            Any: {"action": "append"},
            date: {"metavar": "YYYY-MM-DD"},
        }
        settings: Any = special.get(own, {"type": own, "choices": choices or None})
        command.add_argument(f"--{name.replace('_', '-')}", help=offered(field).help, **settings)


def _add_settings(command: argparse.ArgumentParser, names: Iterable[str]) -> None:
    for name in names:
        field = Settings.model_fields[name]
        default = "" if field.default in (None, "") else f" (default: {field.default})"
        bare: dict[str, Any] = {"nargs": "?", "const": "true"} if field.annotation is bool else {}
        command.add_argument(f"--{name.replace('_', '-')}", help=f"{field.description}{default}", **bare)


def _settings(arguments: argparse.Namespace) -> Settings:
    given = {name: getattr(arguments, name, None) for name in Settings.model_fields}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    if settings.ppocr_models:
        os.environ[FOLDER_VARIABLE] = str(settings.ppocr_models.resolve())  # So that every worker process has it.
        for model in (DETECTOR, RECOGNISER):
            model.checked_bytes()
    return settings


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "hatlekha", description="Read handwritten digits, postal codes, text, forms and tables."
    )
    parser.add_argument("--version", action="version", version=f"hatlekha {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    serve = commands.add_parser("serve", help="run the HTTP service", epilog="Every flag is also HATLEKHA_<NAME>.")
    _add_settings(serve, Settings.model_fields)
    read = commands.add_parser("read", help="read images and print the answers")
    read.add_argument(
        "images", nargs="+", metavar="IMAGE", help="an image, folder, ZIP or multi-page file; - is standard input"
    )
    read.add_argument(
        "--format",
        choices=[name for name, one in FORMATS.items() if one.is_for_text],
        help="with --as text: print one document, with a page for each image",
    )
    methods = commands.add_parser("methods", help="list the charsets, methods and countries that there are")
    batch = commands.add_parser(
        "batch", help="read a folder, ZIP or CSV manifest into a results file; resumes if stopped"
    )
    batch.add_argument("input", type=Path, help="a folder, a ZIP, a multi-page file, or a CSV with a column `file`")
    batch.add_argument(
        "--out",
        type=Path,
        required=True,
        help="a .xlsx, .csv or .jsonl file; with --as text also .pdf, .hocr, .xml or .txt; - for standard output",
    )
    batch.add_argument("--format", choices=FORMATS, help="of --out, if its name does not tell")
    batch.add_argument("--watch", action="store_true", help="go on reading the folder's files as they come or change")
    batch.add_argument("--workers", type=int, default=0, help="processes (default: one for each usable CPU)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument("--overwrite", action="store_true", help="start afresh, replacing --out")
    batch.add_argument("--encoding", help="of a manifest that is neither Unicode nor cp1252")
    for command in (read, batch):
        command.add_argument(
            "--as",
            dest="kind",
            choices=KINDS,
            default="character",
            help="what each image holds; text is Bangla or English words, and page is rows of separate letters",
        )
        command.add_argument("--json", action="store_true", help="on standard output, print one JSON object a line")
        _add_options(command)
        _add_settings(command, ["scripts", "ppocr_models", *LIMIT_SETTINGS])
    for command in (read, batch, methods):
        _add_settings(command, ["store"])
        command.add_argument(
            "--overlay", action="store_true", default=None, help=Settings.model_fields["overlay"].description
        )
    for command, run in ((serve, _serve), (read, _read), (batch, _batch), (methods, _methods)):
        command.set_defaults(run=run)
    return parser


def _task(arguments: argparse.Namespace, limits: Limits) -> Task:
    kind, flags = KINDS[arguments.kind], _flags()
    options = {name: getattr(arguments, name) for name in flags if getattr(arguments, name) is not None}
    for name in sorted(options.keys() - kind.options.model_fields.keys(), key=lambda name: (name in _SHARED, name)):
        flag = f"--{name.replace('_', '-')}"
        if name in _SHARED and kind.why_no_model:
            raise InvalidParameter(f"{kind.why_no_model}: leave out {flag}.")
        raise InvalidParameter(f"{flag} goes with --as {flags[name][0]}.")
    if names := options.get("template"):
        is_file = [os.path.isfile(name) or name.lower().endswith(".json") for name in names]
        given = tuple(Template.load(name, limits) if own else name for name, own in zip(names, is_file, strict=True))
        options["template"] = given if given[1:] else given[0]
    for name in options.keys() & {"columns", "grids"}:
        given = options[name][-1]
        options[name] = given if given.lstrip().startswith(("[", "{")) else list_text(read_file(given))
    lists = {
        name: entries_of_list(list_text(read_file(path))) for name, path in options.items() if isinstance(path, Path)
    }
    return Task(kind.name, options | lists)


def _serve(arguments: argparse.Namespace) -> int:
    from hatlekha_service.api.server import serve

    return serve(_settings(arguments))


def _describe(task: Task, row: Row) -> str:
    said = f"error: {row['error'].detail}" if "error" in row else KINDS[task.kind].describe(row)
    return f"{printable(row['name'])}\t{said}"


def _files(names: Sequence[str], limits: Limits) -> Iterator[File]:
    for name in names:
        if name == "-":
            yield name, sys.stdin.buffer.read(limits.batch_bytes + 1)
        elif os.path.isdir(name):
            entries = list(list_entries(Path(name), limits, [], None))
            yield from ((os.path.join(safe_name(name), entry.name), entry.read()) for entry in entries)
            if not entries:
                yield safe_name(name), UnreadableFile("The folder holds no files.")
        else:
            yield safe_name(name), file_content(Path(name), limits)


def _check_not_a_terminal(format_name: str) -> None:
    if format_name in ("pdf", "xlsx") and sys.stdout.isatty():
        raise InvalidParameter(f"Send the output to a file: add > results.{format_name}")


def _print_document(reader: Reader, task: Task, files: Iterable[File]) -> int:
    _check_not_a_terminal(task.output)
    writer, failed = task.format.writer(sys.stdout.buffer, task.contents(reader)), False
    for row in _rows(reader, task, files):
        if "error" in row:
            failed = True
            print(_describe(task, row), file=sys.stderr)
        writer.add(row)
    writer.finish()
    return int(failed)


def _rows(reader: Reader, task: Task, files: Iterable[File]) -> Iterator[Row]:
    rows = Rows(task.collator(reader))
    for name, content in files:
        items, step = unpack_file(name, content, reader.limits), 1 if KINDS[task.kind].fills_a_page else _RUN_ITEMS
        for first in range(0, len(items), step):
            yield from rows.add(task.read_all(reader, items[first : first + step]))
    yield from rows.finish()


def _read(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    task, failed = _task(arguments, settings.limits), False
    reader = Reader(settings.store, settings.limits, overlay=settings.overlay, scripts=settings.scripts)
    task.check(reader)
    files = _files(arguments.images, reader.limits)
    if arguments.format:
        if arguments.kind != "text" or arguments.json:
            raise InvalidParameter("--format goes with --as text, and not with --json.")
        return _print_document(reader, replace(task, output=arguments.format), files)
    for row in _rows(reader, task, files):
        failed |= "error" in row
        if arguments.json:
            print(json_lines([row]).decode(), end="")
        else:
            print(_describe(task, row), file=sys.stderr if "error" in row else sys.stdout)
    return int(failed)


def _output_format(arguments: argparse.Namespace, is_printed: bool) -> str:
    if arguments.json and not is_printed:
        raise InvalidParameter("--json goes with --out -. For a file, end its name in .jsonl.")
    if arguments.json and arguments.format:
        raise InvalidParameter("Give --json or --format, and not both.")
    if arguments.watch and is_printed:
        raise InvalidParameter("--watch needs a file for --out, since it may have to replace rows.")
    default = ("jsonl" if arguments.json else "csv") if is_printed else None
    return format_for(arguments.kind, arguments.format or default, arguments.out).name


def _batch(arguments: argparse.Namespace) -> int:
    from hatlekha_service.bulk.in_order import print_job
    from hatlekha_service.bulk.job import run_job
    from hatlekha_service.bulk.plan import Plan, Where
    from hatlekha_service.bulk.workers import Order

    if arguments.workers < 0:
        raise InvalidParameter("--workers must be 0 or more.")
    settings, is_printed = _settings(arguments), str(arguments.out) == "-"
    task = replace(_task(arguments, settings.limits), output=_output_format(arguments, is_printed))
    store = str(settings.store.resolve()) if settings.store else None
    order = Order(task, store, settings.limits, overlay=settings.overlay, scripts=settings.scripts)
    where = Where(arguments.workers, arguments.scheduler)
    plan = Plan.of(order, arguments.input, None if is_printed else arguments.out, where, arguments.encoding)
    if arguments.watch:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # That is how a service manager stops it.
    if not is_printed:
        summary = run_job(plan, arguments.overwrite, arguments.watch)
    elif not plan.total:
        raise InvalidData(f"{plan.source} holds no files to read.")
    elif task.format.takes_more_lines:
        summary = print_job(plan)
    else:
        _check_not_a_terminal(task.output)
        with tempfile.TemporaryDirectory() as folder:
            summary = replace(run_job(replace(plan, out=(out := Path(folder, "output")))), out=plan.source)
            with out.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
    print(summary, file=sys.stderr if is_printed else sys.stdout)
    return int(not summary.has_readings and not arguments.watch)


def _methods(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    store = Store(settings.store, settings.overlay)
    store.load_all()
    print(f"{'charset':20}{'method':20}{'right':>7}  description")
    for (charset, method), model in store.models.items():
        right = "-" if model.manifest.accuracy is None else f"{model.manifest.accuracy:.1%}"
        default = " (default)" if method == store.default_method(charset) else ""
        print(f"{charset:19} {method:19} {right:>7}  {model.manifest.description}{default}")
    if TEXT_FOLDER not in store.problems:
        print(f"{TEXT_CHARSET:19} {TEXT_METHOD:19} {'-':>7}  Words, lines and pages: --as text")
    if ENGLISH_FOLDER not in store.problems:
        print(f"{ENGLISH_CHARSET:19} {TEXT_METHOD:19} {'-':>7}  The same in English: --as text --language en")
    print(f"countries: {', '.join(sorted(store.countries))}")
    if templates := Reader(store).templates.stored():
        print(f"templates: {', '.join(templates)}")
    for problem in store.problems.values():
        print(problem, file=sys.stderr)
    return int(bool(store.problems))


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
