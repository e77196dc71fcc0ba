"""What every request passes through: its id, the key check, admission, errors, timing, metrics and the log."""

import asyncio
import gc
import hashlib
import hmac
import logging
import os
import re
from collections.abc import Collection
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hatlekha.errors import HatlekhaError, Overloaded
from hatlekha.timing import STAGES
from hatlekha_service.api.telemetry.logs import log_request
from hatlekha_service.api.telemetry.metrics import Metrics
from hatlekha_service.api.transport.problems import ShuttingDown, Unauthorized, problem
from hatlekha_service.processes import release_freed_memory
from hatlekha_service.settings import Settings

VISIT = "hatlekha.visit"
_OWN_ID = re.compile(rb"[A-Za-z0-9_.-]{1,64}")
_KEYED_READS = ("/check", "/methods", "/latency", "/metrics")
_BATCHES_HELD = 2  # A worker holds at most the bytes of so many of the largest batches.
_LARGE_BODY = 1 << 22


def _free_what_was_refused() -> None:
    """An error's traceback ties cycles round the upload, and the collector counts objects and not their sizes."""
    gc.collect()
    release_freed_memory()


class Visit:
    """One request's share of the worker, and what is recorded about it."""

    def __init__(self, gateway: "Gateway", route: str, headers: dict[bytes, bytes]) -> None:
        self._gateway, self.route, self.headers = gateway, route, headers
        self.method, self.held_bytes = "", 0

    def reserve(self, size: int) -> None:
        self.held_bytes += size
        self._gateway.free_bytes -= size
        if self._gateway.free_bytes < 0:
            raise Overloaded

    def count_reading(self, method: str, reason: str | None, count: int = 1) -> None:
        self.method = method
        self._gateway.metrics.reading(self.route, method, reason, count)

    def count_error(self, code: str) -> None:
        self._gateway.metrics.error(self.route, code)


class Gateway:
    """The ASGI middleware round every route."""

    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics, routes: Collection[str]) -> None:
        self._app, self._routes, self.metrics, self._logs = app, frozenset(routes), metrics, settings.access_log
        # Comparing digests hides the keys' lengths too.
        self._keys = [hashlib.sha256(key.encode()).digest() for key in settings.keys]
        self._free_places = settings.max_in_flight
        self.free_bytes = _BATCHES_HELD * max(settings.limits.batch_bytes, settings.limits.image_bytes) + (1 << 24)

    def _check_key(self, headers: dict[bytes, bytes]) -> None:
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        given = hashlib.sha256(
            headers.get(b"x-api-key") or (token.strip() if scheme.lower() == b"bearer" else b"")
        ).digest()
        if not sum(hmac.compare_digest(given, key) for key in self._keys):
            raise Unauthorized("Send a valid key, as `X-API-Key: KEY` or `Authorization: Bearer KEY`.")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, headers, status = perf_counter(), dict(scope["headers"]), 0
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        if path not in self._routes and path.removesuffix("/") in self._routes:
            path, scope = path[:-1], {**scope, "path": scope["path"][:-1]}
        if scope["method"] == "HEAD":  # The server keeps its own scope, and so still leaves the body out.
            scope = {**scope, "method": "GET"}
        visit = scope[VISIT] = Visit(self, path if path in self._routes else "other", headers)
        request_id = headers.get(b"x-request-id", b"")
        request_id = request_id if _OWN_ID.fullmatch(request_id) else os.urandom(8).hex().encode()
        stages: dict[str, float] = {}
        STAGES.set(stages)

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                spans = [*list(stages.items()), ("total", (perf_counter() - start) * 1000)]
                timing = ", ".join([f"{stage};dur={ms:.2f}" for stage, ms in spans]).encode()
                ours = (
                    (b"x-request-id", request_id),
                    (b"server-timing", timing),
                    (b"x-content-type-options", b"nosniff"),
                )
                message["headers"] = [*message["headers"], *ours]
            await send(message)

        is_reading = scope["method"] == "POST"
        self._free_places -= is_reading
        try:
            if self._keys and (is_reading or path in _KEYED_READS):
                self._check_key(headers)
            if is_reading and self._free_places < 0:
                raise Overloaded
            await self._app(scope, receive, stamp)
        except (Exception, asyncio.CancelledError) as error:
            # Only the server cancels a request, when its time to shut down is up.
            known = ShuttingDown() if isinstance(error, asyncio.CancelledError) else error
            if not isinstance(known, HatlekhaError):
                logging.getLogger("hatlekha").exception("Request %s failed.", request_id.decode())
                known = HatlekhaError("Something went wrong. Report the X-Request-ID.")
            visit.count_error(known.code)
            if not status:
                await problem(known.status, known.code, known.detail)(scope, receive, stamp)
        finally:
            self._free_places += is_reading
            self.free_bytes += visit.held_bytes
            if visit.held_bytes > _LARGE_BODY and status >= 400:
                asyncio.get_running_loop().call_soon(_free_what_was_refused)
            seconds = perf_counter() - start
            self.metrics.request(visit.route, visit.method, status, seconds)
            if self._logs:
                log_request(
                    id=request_id.decode(),
                    route=visit.route,
                    method=visit.method,
                    status=status,
                    ms=round(seconds * 1000, 2),
                )
