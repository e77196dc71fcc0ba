"""Answer a batch as JSON, as CSV, or as JSON Lines that stream while it is read."""

from collections import Counter
from collections.abc import AsyncIterator
from functools import partial

from fastapi import Response
from fastapi.responses import StreamingResponse

from hatlekha.errors import InvalidParameter
from hatlekha.files.formats import sniff
from hatlekha_service.api.routes.calls import Call, json_response
from hatlekha_service.api.routes.parameters import Batch
from hatlekha_service.api.transport.problems import ClientGone
from hatlekha_service.result_files import CSV_HEADER, csv_lines, json_lines
from hatlekha_service.tasks import Kind, Row, Task
from hatlekha_service.unpacking import Item, unpack

JSON, CSV, JSON_LINES = "application/json", "text/csv", "application/x-ndjson"
_CHUNK = 64
_CHUNK_BYTES = 1 << 21


def _wanted(accept: str) -> str:
    """The one of our types that the client ranks highest."""
    ranks = {JSON: 1e-4}
    for position, offer in enumerate(accept.lower().replace(" ", "").split(",")):
        kind, _, quality = offer.partition(";q=")
        if (kind := kind.partition(";")[0]) in (JSON, CSV, JSON_LINES):
            ranks[kind] = (float(quality) if quality.replace(".", "", 1).isdecimal() else 1) - position * 1e-6
    return max(ranks, key=lambda kind: ranks[kind])


def _chunks(items: list[Item]) -> list[list[Item]]:
    """Short enough that other requests get their turn, and that a client who has left is noticed."""
    chunks: list[list[Item]] = []
    room = 0
    for item in items:
        if room <= 0:
            chunks.append([])
            room = _CHUNK_BYTES
        chunks[-1].append(item)
        room -= max(len(item.content), _CHUNK_BYTES // _CHUNK) if isinstance(item.content, bytes) else _CHUNK_BYTES // 8
    return chunks


async def answer_batch(call: Call, kind: Kind, parameters: Batch) -> Response:
    engine, reader = call.engine, call.engine.reader
    task, files = Task(kind, parameters.options(), parameters.thumbnails, parameters.pictures), call.upload.batch()
    call.visit.method = task.check(reader).method
    wanted = _wanted(call.visit.headers.get(b"accept", b"").decode("latin-1"))
    if parameters.pictures and wanted != JSON_LINES:
        raise InvalidParameter(f"Pictures are too large to hold for a whole batch. Send Accept: {JSON_LINES}.")

    async def read(chunk: list[Item]) -> list[Row]:
        rows = await engine.for_batch(partial(task.read_all, reader, chunk), any(item.is_pdf for item in chunk))
        for row in rows:
            if "error" in row:
                call.visit.count_error(row["error"].code)
        outcomes = Counter((row["method"], row["reason"]) for row in rows if "error" not in row)
        for (method, reason), count in outcomes.items():
            call.visit.count_reading(method, reason, count)
        return rows

    async def lines() -> AsyncIterator[bytes]:
        for chunk in _chunks(items):
            yield json_lines(await read(chunk))

    has_pdf = any(isinstance(content, bytes) and sniff(content) == "pdf" for _, content in files)
    with engine.place_in_queue(has_pdf):
        items = await engine.for_batch(partial(unpack, files, reader.limits), has_pdf)
        unpacked = sum(item.size for item in items)
        call.visit.reserve(max(unpacked - call.visit.held_bytes, 0))
        if wanted == JSON_LINES:
            return StreamingResponse(lines(), media_type=JSON_LINES, headers={"X-Total-Count": str(len(items))})
        rows = []
        for chunk in _chunks(items):
            if await call.request.is_disconnected():
                raise ClientGone("The client went away.")
            rows += await read(chunk)
    if wanted == CSV:
        disposition = {"Content-Disposition": 'attachment; filename="results.csv"'}
        return Response(
            CSV_HEADER + await engine.for_batch(partial(csv_lines, rows)), headers=disposition, media_type=CSV
        )
    return json_response({"results": rows})
