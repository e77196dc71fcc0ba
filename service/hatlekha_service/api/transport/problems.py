"""Errors as RFC 9457 problem details."""

from dataclasses import dataclass
from http import HTTPStatus

import orjson
from starlette.responses import Response

from hatlekha.errors import HatlekhaError

MEDIA_TYPE = "application/problem+json"


class Unauthorized(HatlekhaError):
    code = "unauthorized"
    status = 401


class SlowClient(HatlekhaError):
    code = "timeout"
    status = 408


class ClientGone(HatlekhaError):
    code = "client_gone"
    status = 499


class ShuttingDown(HatlekhaError):
    code = "shutting_down"
    status = 503

    def __init__(self) -> None:
        super().__init__("The service stopped before this was read. Send what has no result again.")


@dataclass
class Problem:
    type: str
    title: str
    status: int
    code: str
    detail: str


_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 408: {"Connection": "close"}, 503: {"Retry-After": "1"}}


def problem(status: int, code: str, detail: str, headers: dict[str, str] | None = None) -> Response:
    title = "Client Closed Request" if status == ClientGone.status else HTTPStatus(status).phrase
    body = Problem("about:blank", title, status, code, detail.encode(errors="backslashreplace").decode())
    return Response(orjson.dumps(body), status, headers or _HEADERS.get(status), MEDIA_TYPE)
