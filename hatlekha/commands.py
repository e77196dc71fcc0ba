"""How both commands end when something is wrong."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress

from hatlekha.errors import HatlekhaError, explain

_CLOSED_PIPE = 141  # As if by SIGPIPE, which is what a shell expects after `| head`.


def run_command(name: str, run: Callable[[], int | None]) -> int:
    """The exit status. An error is one line on standard error, and status 2."""
    try:
        status = run()
        sys.stdout.flush()
        return status or 0
    except HatlekhaError as error:
        print(f"{name}: {error}", file=sys.stderr)
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:  # Or Python would fail on it again as it exits.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _CLOSED_PIPE
        print(f"{name}: {explain(error)}", file=sys.stderr)
    return 2
