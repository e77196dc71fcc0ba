"""The `hatlekha-train` command."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence

from hatlekha.commands import run_command


def _run(argv: Sequence[str] | None) -> int:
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
    return run_command("hatlekha-train", lambda: arguments.run(arguments))


def main(argv: Sequence[str] | None = None) -> int:
    signals = []

    def interrupt(number: int, _: object) -> None:
        signals.append(number)
        if len(signals) == 1 or number == signal.SIGINT:
            raise KeyboardInterrupt

    previous = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        return _run(argv)
    except BaseException as error:
        # The signal may have reached a helper process too, or a library that raises an error of its own for it.
        if not signals and not isinstance(error, KeyboardInterrupt):
            raise
        print("hatlekha-train: interrupted. Nothing unfinished is in the store.", file=sys.stderr)
        return 130
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
