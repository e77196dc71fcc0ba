"""Routes that take an upload.

FastAPI documents their parameters but does not solve them: that, and its form parser's temporary files, would take
longer than reading a small scan.
"""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, get_type_hints

import orjson
from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from hatlekha.timing import Stopwatch
from hatlekha_service.api.engine import Engine
from hatlekha_service.api.lanes import HAS_LEFT
from hatlekha_service.api.routes.parameters import Bulky, parse
from hatlekha_service.api.transport.forms import TEMPLATE, Upload
from hatlekha_service.api.transport.gateway import VISIT, Visit
from hatlekha_service.api.transport.uploads import receive_upload


@dataclass
class _Call:
    request: Request
    visit: Visit
    engine: Engine
    upload: Upload

    def answer(self, reading: Any) -> Response:
        self.visit.count_reading(reading.method, reading.reason)
        return json_response(reading)


def _supplied_by_the_route() -> None:
    """Keeps `Call` out of the documented parameters."""


IN_BODY = Depends(_supplied_by_the_route)
"""In place of `Query()`, for parameters that the route's schema gives as its body."""
Call = Annotated[_Call, IN_BODY]


def json_response(content: object, status: int = 200) -> Response:
    return Response(orjson.dumps(content), status, media_type="application/json")


class UploadRoute(APIRoute):
    """For endpoints of the form `async def endpoint(call: Call, parameters: Annotated[Options, Query()])`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint = self.endpoint
        kind = get_type_hints(endpoint)["parameters"]
        is_batch = issubclass(kind, Bulky)

        async def handle(request: Request) -> Response:
            watch, scope = Stopwatch(), request.scope
            visit, engine = scope[VISIT], scope["app"].state.engine
            parameters = parse(kind, scope["query_string"])
            patience = scope["app"].state.settings.client_timeout
            limits = engine.reader.limits
            if TEMPLATE in kind.__pydantic_fields__ and not is_batch:  # Its reference is a second image.
                limits = replace(limits, image_bytes=2 * limits.image_bytes)
            upload = await receive_upload(request.receive, visit.headers, limits, is_batch, patience, visit.reserve)
            if upload.fields:
                parameters = parse(kind, scope["query_string"], upload.fields)
            watch.lap("upload")
            HAS_LEFT.set(request.is_disconnected)
            response: Response = await endpoint(_Call(request, visit, engine, upload), parameters)
            return response

        return handle


class Shortcut:
    """Sends uploads straight to their routes. The layers that it skips take a tenth of a small reading's time."""

    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._handlers = {route.path: route.get_route_handler() for route in routes if isinstance(route, UploadRoute)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        handler = self._handlers.get(scope["path"]) if scope.get("method") == "POST" else None
        answer = self._app if handler is None else await handler(Request(scope, receive))
        await answer(scope, receive, send)
