"""Answer a batch as JSON, as a file to hand on, or as JSON Lines that stream while it is read."""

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
from hatlekha.results import Row
from hatlekha_service.api.lanes import TURN_SECONDS
from hatlekha_service.api.routes.calls import Call, json_response
from hatlekha_service.api.routes.documents import Document
from hatlekha_service.api.routes.parameters import Batch, task_of
from hatlekha_service.api.transport.negotiation import JSON, accepted_types, preferred
from hatlekha_service.api.transport.problems import ClientGone, ShuttingDown
from hatlekha_service.outputs.formats import BY_MEDIA_TYPE, batch_types
from hatlekha_service.outputs.result_files import json_lines
from hatlekha_service.tasks import Rows, Task
from hatlekha_service.unpacking import Item, unpack

JSON_LINES = "application/x-ndjson"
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


def _counted(call: Call, rows: list[Row]) -> list[Row]:
    for row in rows:
        if "error" in row:
            call.visit.count_error(row["error"].code)
    outcomes = Counter((row["method"], row["reason"]) for row in rows if "error" not in row)
    for (method, reason), count in outcomes.items():
        call.visit.count_reading(method, reason, count)
    return rows


async def _turns(call: Call, task: Task, items: list[Item], skip: int) -> AsyncIterator[list[Row]]:
    """The rows in order, as they are read in one turn after another."""
    reader = call.engine.reader
    rows = Rows(collator := task.collator(reader))
    # Where pages are joined, only reading them tells which ones a result was made of.
    done, unwanted = (0, skip) if collator else (skip, 0)
    while done < len(items):
        # A PDF's page may be slow to draw, so it waits on other threads than the images round it.
        is_pdf, alike = next(groupby(items[done : done + _MOST_A_TURN], lambda item: item.is_pdf))
        results = await call.engine.for_batch(partial(task.read_all, reader, list(alike), TURN_SECONDS), is_pdf)
        done += len(results)
        ready = rows.add(results) + (rows.finish() if done == len(items) else [])
        yield _counted(call, ready[unwanted:])
        unwanted = max(unwanted - len(ready), 0)


async def _prepared(call: Call, task: Task) -> Task:
    """With the templates that were sent in place of their JSON. Preparing one takes as long as reading a page."""
    reader, sent = call.engine.reader, task.options.get("template")

    def prepare() -> Task:
        prepared = replace(task, options=task.options | {"template": tuple(reader.templates.candidates(sent))})
        prepared.check(reader)  # Its fields against the store, off the event loop.
        return prepared

    return task if sent is None else await call.engine.queued(prepare)


async def answer_batch(call: Call, kind: str, parameters: Batch) -> Response:
    engine, reader = call.engine, call.engine.reader
    task, files = task_of(kind, parameters), call.upload.batch()
    task = await _prepared(call, task)
    call.visit.method = task.check(reader).method
    wanted = preferred(accepted_types(call.visit.headers), batch_types(kind))
    if parameters.pictures and wanted != JSON_LINES:
        raise InvalidParameter(f"Pictures are too large to hold for a whole batch. Send Accept: {JSON_LINES}.")
    has_pdf = any(isinstance(content, bytes) and sniff(content) == "pdf" for _, content in files)
    with ExitStack() as place:
        place.enter_context(engine.place_in_queue(has_pdf))
        items = await engine.for_batch(partial(unpack, files, reader.limits), has_pdf)
        unpacked = sum(item.size for item in items)
        call.visit.reserve(max(unpacked - call.visit.held_bytes, 0))
        if wanted == JSON_LINES:
            return _Stream(_turns(call, task, items, parameters.skip), len(items), place.pop_all())
        rows: list[Row] = []
        document = None
        if wanted != JSON:
            task = replace(task, output=BY_MEDIA_TYPE[wanted].name)
            if BY_MEDIA_TYPE[wanted].is_for_text and parameters.skip >= len(items):
                raise InvalidParameter("There are no pages to put in the document. Send some, or skip fewer.")
            document = await asyncio.to_thread(Document, call, task)
        async for some in _turns(call, task, items, parameters.skip):
            if await call.request.is_disconnected():
                raise ClientGone("The client went away.")
            if document:
                await asyncio.to_thread(document.add, some)
            else:
                rows += some
        return await asyncio.to_thread(document.response) if document else json_response({"results": rows})
