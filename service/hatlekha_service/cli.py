"""The `hatlekha` command."""

import argparse
import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hatlekha import HatlekhaError, Limits, Reader, Template, __version__
from hatlekha.commands import run_command
from hatlekha.errors import InvalidParameter, UnreadableFile
from hatlekha.files.decode import read_file
from hatlekha.files.lists import entries_of_list, list_text
from hatlekha.numbers.dates import DATE_ORDERS
from hatlekha.numbers.expectation import EXPECTATIONS
from hatlekha.numbers.spelling import DECIMAL_MARKS
from hatlekha.recognition.ppocr_models import DETECTOR, FOLDER_VARIABLE, RECOGNISER
from hatlekha.store.catalogue import Store
from hatlekha.store.text_model import TEXT_CHARSET, TEXT_FOLDER, TEXT_METHOD
from hatlekha_service.bulk.inputs import file_content, list_entries, safe_name
from hatlekha_service.result_files import json_lines, place_names
from hatlekha_service.settings import LIMIT_SETTINGS, Settings
from hatlekha_service.tasks import KINDS, Row, Task
from hatlekha_service.transcripts import FORMATS, TextPage
from hatlekha_service.unpacking import File, Item, unpack_file

_ONLY_FOR = {
    "country": "postal-code",
    **dict.fromkeys(EXPECTATIONS, "number"),
    "top_k": "character",
    "choices": "text",
    "word_list": "text",
    "template": "form",
}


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
        "hatlekha", description="Read handwritten digits, postal codes, Bangla text and forms."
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
        "--format", choices=FORMATS, help="with --as text: print one document, with a page for each image"
    )
    methods = commands.add_parser("methods", help="list the charsets, methods and countries that there are")
    batch = commands.add_parser(
        "batch", help="read a folder, ZIP or CSV manifest into a results file; resumes if stopped"
    )
    batch.add_argument("input", type=Path, help="a folder, a ZIP, a multi-page file, or a CSV with a column `file`")
    batch.add_argument("--out", type=Path, required=True, help="a .csv or .jsonl file, or - for standard output")
    batch.add_argument("--workers", type=int, default=0, help="processes (default: one for each usable CPU)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument("--overwrite", action="store_true", help="start afresh, replacing --out")
    batch.add_argument("--encoding", help="of a manifest that is neither Unicode nor cp1252")
    for command in (read, batch):
        command.add_argument("--as", dest="kind", choices=KINDS, default="character", help="what each image holds")
        command.add_argument("--json", action="store_true", help="on standard output, print one JSON object a line")
        command.add_argument("--method", help="`hatlekha methods` lists them (default: cnn)")
        command.add_argument(
            "--charset", help="for numbers and codes it may be a list (default: bangla-digits, or for those auto)"
        )
        command.add_argument("--country", help="of a postal code (default: BD)")
        command.add_argument("--length", type=int, help="how many digits a number should have")
        command.add_argument("--decimal-mark", choices=DECIMAL_MARKS, help="settles whether 1.497 is a fraction")
        command.add_argument("--decimals", type=int, help="how many digits follow the decimal mark; 0 for none")
        command.add_argument("--min-value", type=float, help="the least that a number may be")
        command.add_argument("--max-value", type=float, help="the most that a number may be")
        command.add_argument("--date-order", choices=DATE_ORDERS, help="the number is a date, in this order")
        command.add_argument("--cells", type=int, help="how many boxes a number stands in")
        command.add_argument("--top-k", type=int, help="candidates for a character (default: 3)")
        command.add_argument("--choices", type=Path, metavar="FILE", help="what a text may say, one in each line")
        command.add_argument(
            "--word-list", action=argparse.BooleanOptionalAction, help="lean on the Bangla word list (default: yes)"
        )
        command.add_argument(
            "--template", help="a form's JSON file, or its name in the store (default: the one that fits)"
        )
        command.add_argument("--min-confidence", type=float, help="accept from this confidence, 0 to 1")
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
    names = ("method", "charset", "min_confidence", *_ONLY_FOR)
    options = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    for name, kind in _ONLY_FOR.items():
        if name in options and arguments.kind != kind:
            raise InvalidParameter(f"--{name.replace('_', '-')} goes with --as {kind}.")
    if arguments.kind == "text" and (named := {"method", "charset"} & set(options)):
        raise InvalidParameter(f"--as text has one model, for Bangla: leave out --{min(named)}.")
    if arguments.kind == "form" and (named := {"method", "charset"} & set(options)):
        raise InvalidParameter(f"A template gives each field's parameters: leave out --{min(named)}.")
    if (template := options.get("template")) and (os.path.isfile(template) or template.lower().endswith(".json")):
        options["template"] = Template.load(template, limits)
    if "choices" in options:
        options["choices"] = entries_of_list(list_text(read_file(options["choices"])))
    return Task(arguments.kind, options)


def _serve(arguments: argparse.Namespace) -> int:
    from hatlekha_service.api.server import serve

    return serve(_settings(arguments))


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def _describe_fields(row: Row) -> Iterator[str]:
    for name, field in row["fields"].items():
        verdict = "" if field.accepted else f"\tnot accepted: {field.reason}"
        yield f"  {_printable(name)}\t{_printable(field.answer)}{verdict}"


def _describe(row: Row) -> str:
    name = _printable(row["name"])
    if "error" in row:
        return f"{name}\terror: {row['error'].detail}"
    verdict = "accepted" if row["accepted"] else f"not accepted: {row['reason']}"
    if "fields" in row:
        return "\n".join([f"{name}\t{verdict}", *_describe_fields(row)])
    if "lines" in row and ("alternatives" not in row or "\n" in row["text"]):
        return f"{name}\t{verdict}\n{row['text']}"
    # A postal code's number is only its digits again.
    last = place_names(row) if "places" in row else row.get("date") or row.get("number") or ""
    return f"{name}\t{row['text'] or ''}\t{row['confidence']:.3f}\t{verdict}\t{last}".rstrip("\t")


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


def _print_document(reader: Reader, task: Task, items: Iterable[Item], format_name: str) -> int:
    pages, failed = [], False
    for item in items:
        if isinstance(picture := item.picture(), HatlekhaError):
            failed = True
            print(_describe({"name": item.name, "error": picture}), file=sys.stderr)
        else:
            pages.append(TextPage.of(reader.text(picture, **task.options), picture))
    if pages:
        print(FORMATS[format_name](pages), end="")
    return int(failed)


def _read(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    task, failed = _task(arguments, settings.limits), False
    reader = Reader(settings.store, settings.limits, overlay=settings.overlay, scripts=settings.scripts)
    task.check(reader)
    files = _files(arguments.images, reader.limits)
    if arguments.format:
        if arguments.kind != "text" or arguments.json:
            raise InvalidParameter("--format goes with --as text, and not with --json.")
        items = (item for name, content in files for item in unpack_file(name, content, reader.limits))
        return _print_document(reader, task, items, arguments.format)
    for name, content in files:
        for row in task.read_all(reader, unpack_file(name, content, reader.limits)):
            failed |= "error" in row
            if arguments.json:
                print(json_lines([row]).decode(), end="")
            else:
                print(_describe(row), file=sys.stderr if "error" in row else sys.stdout)
    return int(failed)


def _batch(arguments: argparse.Namespace) -> int:
    from hatlekha_service.bulk.job import Where, print_job, run_job
    from hatlekha_service.bulk.workers import Order

    if arguments.workers < 0:
        raise InvalidParameter("--workers must be 0 or more.")
    settings, where = _settings(arguments), Where(arguments.workers, arguments.scheduler)
    store = str(settings.store.resolve()) if settings.store else None
    order = Order(
        _task(arguments, settings.limits), store, settings.limits, overlay=settings.overlay, scripts=settings.scripts
    )
    if str(arguments.out) == "-":
        summary = print_job(order, arguments.input, where, not arguments.json, arguments.encoding)
    elif arguments.json:
        raise InvalidParameter("--json goes with --out -. For a file, end its name in .jsonl.")
    else:
        summary = run_job(order, arguments.input, arguments.out, where, arguments.overwrite, arguments.encoding)
    print(summary, file=sys.stderr if str(arguments.out) == "-" else sys.stdout)
    return int(not summary.has_readings)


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
