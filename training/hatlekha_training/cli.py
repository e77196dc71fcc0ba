"""The `hatlekha-train` command."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence

from hatlekha.commands import run_command


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from hatlekha_training.commands import bundle, calibrate, data, directory, evaluate, fit, reproduce
    except ModuleNotFoundError as error:
        print(f"hatlekha-train needs {error.name}: install hatlekha with its `train` extra.", file=sys.stderr)
        return 2
    parser = argparse.ArgumentParser("hatlekha-train", description="Fit, measure and export hatlekha's models.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (fit, evaluate, calibrate, reproduce, data, directory, bundle):
        subparser = subparsers.add_parser(
            command.__name__.rpartition(".")[2], help=command.__doc__, description=command.__doc__
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    arguments = parser.parse_args(argv)
    arguments.words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run_command("hatlekha-train", lambda: arguments.run(arguments))
    except KeyboardInterrupt:
        print("hatlekha-train: interrupted. Nothing unfinished is in the store.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
