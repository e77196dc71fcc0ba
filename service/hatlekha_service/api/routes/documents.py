"""Answers that are whole files, made in memory."""

import io
from collections.abc import Iterable

from fastapi import Response

from hatlekha.errors import TooLarge
from hatlekha.limits import MEGABYTE
from hatlekha.results import Row
from hatlekha_service.api.routes.calls import Call
from hatlekha_service.outputs.formats import FORMATS
from hatlekha_service.tasks import Task

_GROWTH = 2  # Of the largest batch. A small file may hold images that are far larger without loss.


def as_download(file: io.BytesIO, name: str) -> Response:
    form = FORMATS[name]
    disposition = {"Content-Disposition": f'attachment; filename="results{form.suffixes[0]}"'}
    return Response(file.getbuffer(), headers=disposition, media_type=form.media_type)


class Document:
    def __init__(self, call: Call, task: Task) -> None:
        self._file, self._name, self._most = io.BytesIO(), task.output, _GROWTH * call.engine.reader.limits.batch_bytes
        self._writer = task.format.writer(self._file, task.contents(call.engine.reader))

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._writer.add(row)
            if self._file.tell() > self._most:
                raise TooLarge(f"The answer would be over {self._most / MEGABYTE:g} MB. Send the batch in parts.")

    def response(self) -> Response:
        self._writer.finish()
        return as_download(self._file, self._name)
