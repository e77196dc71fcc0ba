"""JSON logs, one object a line. They hold no image, file name, query or answer."""

import logging
import os
import sys
import time
from contextlib import suppress
from typing import Any

import orjson


def log_request(**fields: object) -> None:
    """Bypasses the logging module, which would add a tenth to the time of a small reading."""
    line = orjson.dumps({"time": round(time.time(), 3), "level": "info", "pid": os.getpid(), **fields})
    with suppress(OSError):
        sys.stdout.write(line.decode() + "\n")
        sys.stdout.flush()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"time": round(record.created, 3), "level": record.levelname.lower(), "pid": record.process}
        fields["message"] = record.getMessage().encode(errors="backslashreplace").decode()
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return orjson.dumps(fields).decode()


LOG_CONFIG: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
    "handlers": {"out": {"class": "logging.StreamHandler", "formatter": "json", "stream": "ext://sys.stdout"}},
    "root": {"handlers": ["out"], "level": "WARNING"},
    # Codecs and the form parser would quote what a client sent.
    "loggers": {
        "hatlekha": {"level": "INFO"},
        "uvicorn.error": {"level": "INFO"},
        "PIL": {"level": 60},
        "py.warnings": {"level": 60},
        "python_multipart": {"level": 60},
    },
}
