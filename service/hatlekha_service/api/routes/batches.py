"""Answer a batch as JSON, as CSV, or as JSON Lines that stream while it is read."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import groupby

from fastapi import Response
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from hatlekha import Failure
from hatlekha.errors import InvalidParameter
from hatlekha.files.formats import sniff
from hatlekha_service.api.routes.calls import Call, json_response
from hatlekha_service.api.routes.parameters import Batch
from hatlekha_service.api.transport.negotiation import accepted_types, preferred
from hatlekha_service.api.transport.problems import ClientGone, ShuttingDown
from hatlekha_service.result_files import columns_for, csv_header, csv_lines, json_lines
from hatlekha_service.tasks import Kind, Row, Task
from hatlekha_service.unpacking import Item, unpack

CSV = "text/csv"
JSON_LINES = "application/x-ndjson"
_TURN_SECONDS = 0.05
"""After this long, a batch finishes the item that it is reading and lets the next batch have the thread."""
_MOST_A_TURN = 512


class _Stream(StreamingResponse):
    """JSON Lines. It keeps its place in the queue until it ends, and says so if the service cuts it short."""

    def __init__(self, turns: AsyncIterator[list[Row]], total: int, place: ExitStack) -> None:
        lines = (json_lines(rows) async for rows in turns)
        super().__init__(lines, media_type=JSON_LINES, headers={"X-Total-Count": str(total)})
        self._place = place

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._place:
            try:
                await super().__call__(scope, receive, send)
            except asyncio.CancelledError:
                last = json_lines([{"name": None, **vars(Failure.of(ShuttingDown()))}])
                await send({"type": "http.response.body", "body": last})
                raise


async def _turns(call: Call, task: Task, items: list[Item]) -> AsyncIterator[list[Row]]:
    """The rows in order, as they are read in one turn after another."""
    reader, done = call.engine.reader, 0
    while done < len(items):
        # A PDF's page may be slow to draw, so it waits on other threads than the images round it.
        is_pdf, alike = next(groupby(items[done : done + _MOST_A_TURN], lambda item: item.is_pdf))
        rows = await call.engine.for_batch(partial(task.read_all, reader, list(alike), _TURN_SECONDS), is_pdf)
        done += len(rows)
        for row in rows:
            if "error" in row:
                call.visit.count_error(row["error"].code)
        outcomes = Counter((row["method"], row["reason"]) for row in rows if "error" not in row)
        for (method, reason), count in outcomes.items():
            call.visit.count_reading(method, reason, count)
        yield rows


async def _prepared(call: Call, task: Task) -> Task:
    """With a template that was sent in place of its JSON. Preparing one takes as long as reading a page."""
    reader, sent = call.engine.reader, task.options.get("template")
    if sent is None:
        return task

    def prepare() -> Task:
        (template,) = reader.templates.candidates(sent)
        reader.templates.version(template)  # Checks its fields against the store, off the event loop.
        return replace(task, options=task.options | {"template": template})

    return await call.engine.queued(prepare)


async def answer_batch(call: Call, kind: Kind, parameters: Batch) -> Response:
    engine, reader = call.engine, call.engine.reader
    task, files = Task(kind, parameters.options(), parameters.thumbnails, parameters.pictures), call.upload.batch()
    task = await _prepared(call, task)
    call.visit.method = task.check(reader).method
    wanted = preferred(accepted_types(call.visit.headers), [CSV, JSON_LINES])
    if parameters.pictures and wanted != JSON_LINES:
        raise InvalidParameter(f"Pictures are too large to hold for a whole batch. Send Accept: {JSON_LINES}.")
    has_pdf = any(isinstance(content, bytes) and sniff(content) == "pdf" for _, content in files)
    with ExitStack() as place:
        place.enter_context(engine.place_in_queue(has_pdf))
        items = await engine.for_batch(partial(unpack, files, reader.limits), has_pdf)
        unpacked = sum(item.size for item in items)
        call.visit.reserve(max(unpacked - call.visit.held_bytes, 0))
        if wanted == JSON_LINES:
            return _Stream(_turns(call, task, items), len(items), place.pop_all())
        rows = []
        async for some in _turns(call, task, items):
            if await call.request.is_disconnected():
                raise ClientGone("The client went away.")
            rows += some
    if wanted == CSV:
        disposition = {"Content-Disposition": 'attachment; filename="results.csv"'}
        columns = columns_for(task.field_names(reader))
        lines = await asyncio.to_thread(csv_lines, rows, columns)
        return Response(csv_header(columns) + lines, headers=disposition, media_type=CSV)
    return json_response({"results": rows})
