"""Every error that a caller can act on. Each carries its stable code and its HTTP status."""

import errno
import os
from collections.abc import Iterable
from numbers import Real


class HatlekhaError(Exception):
    code = "error"
    status = 500

    @property
    def detail(self) -> str:
        return str(self)


class TooLarge(HatlekhaError):
    code = "too_large"
    status = 413


class NotAnImage(HatlekhaError):
    code = "not_an_image"
    status = 415


class BrokenImage(HatlekhaError):
    code = "broken_image"
    status = 422


class SeveralPages(HatlekhaError):
    code = "several_pages"
    status = 422


class InvalidParameter(HatlekhaError, ValueError):
    code = "invalid_parameter"
    status = 422

    @classmethod
    def choice(cls, name: str, value: object, choices: Iterable[str]) -> "InvalidParameter":
        return cls(f"{name} {str(value)[:60]!r} is not available. Use one of: {', '.join(sorted(choices))}.")


class UnreadableFile(HatlekhaError):
    code = "unreadable_file"
    status = 422


class InvalidData(HatlekhaError, ValueError):
    """A table or a data set that cannot be used as it stands."""

    code = "invalid_data"
    status = 422


class StoreError(HatlekhaError):
    code = "model_unavailable"
    status = 503


class Crashed(HatlekhaError):
    """A process died, and not for a limit of ours."""

    code = "crashed"
    status = 503


class Overloaded(HatlekhaError):
    code = "overloaded"
    status = 503

    def __init__(self) -> None:
        super().__init__("The service is busy. Wait for Retry-After seconds, then send it again.")


def explain(error: OSError) -> str:
    """For a command's user, who has no use for an errno."""
    where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, (str, bytes, os.PathLike)) else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{where}The disk is full. Free some space, then run the same command again."
    return f"{where}{error.strerror or error}."


def check_range(name: str, value: float | None, lowest: float, highest: float) -> None:
    """Raises unless the parameter is None or within the bounds."""
    if value is not None and not (isinstance(value, Real) and lowest <= value <= highest):
        raise InvalidParameter(f"{name} must be from {lowest} to {highest}.")


def check_count(name: str, value: float | None, lowest: float, highest: float) -> None:
    """The same for a whole number."""
    check_range(name, value, lowest, highest)
    if value is not None and value != int(value):
        raise InvalidParameter(f"{name} must be a whole number.")
