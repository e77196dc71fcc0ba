"""The app factory."""

import asyncio
import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from starlette.exceptions import HTTPException

from hatlekha import __version__
from hatlekha.errors import InvalidParameter
from hatlekha_service.api.engine import Engine
from hatlekha_service.api.routes import corrections, pages, reading, status
from hatlekha_service.api.routes.calls import Shortcut
from hatlekha_service.api.routes.schema import COMPONENTS
from hatlekha_service.api.telemetry.metrics import Metrics
from hatlekha_service.api.transport.gateway import Gateway
from hatlekha_service.api.transport.problems import problem
from hatlekha_service.settings import Settings

_FAREWELL_SECONDS = 0.5  # For the requests that a shutdown cuts off, to say so.
_DESCRIPTION = (
    "Reads handwritten digits, numbers, characters, postal codes, Bangla text and whole forms. "
    "An image that can be decoded always gets 200: "
    "when a person should look at it, `accepted` is false and `reason` says why."
)


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        for section, entries in COMPONENTS.items():
            document["components"].setdefault(section, {}).update(entries)
        return document


async def _keep_up(app: FastAPI) -> None:
    while True:
        await asyncio.sleep(app.state.settings.reload_interval)
        try:
            await asyncio.to_thread(app.state.engine.refresh)
            app.state.metrics.mend()
        except Exception:  # No error may end this loop, or the store would never be loaded again.
            logging.getLogger("hatlekha").exception("The store or the metrics could not be refreshed.")


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    engine = app.state.engine = Engine(app.state.settings)
    watcher = asyncio.create_task(_keep_up(app))
    yield
    watcher.cancel()
    engine.close()
    if cut_off := [task for task in asyncio.all_tasks() if task.cancelling() and task is not watcher]:
        await asyncio.wait(cut_off, timeout=_FAREWELL_SECONDS)


async def _routing_problem(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    code = HTTPStatus(error.status_code).name.lower()
    return problem(error.status_code, code, "See /docs for the routes and their methods.", dict(error.headers or {}))


async def _parameter_problem(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    raise InvalidParameter(f"{str(first['loc'][-1])[:60]}: {first['msg']}.")


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    app = _App(
        title="hatlekha",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        # Only the client knows the scheme, host and prefix that a proxy shows it, so every address is relative.
        servers=[{"url": "."}],
        redirect_slashes=False,
        # FastAPI would look for an OpenTelemetry provider on every request, and could export to another host.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _routing_problem, RequestValidationError: _parameter_problem},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings, app.state.metrics = settings, Metrics()
    routers = (reading.reading_router(), corrections.corrections_router(), status.router, pages.router)
    for router in routers:
        app.include_router(router)
    pages.mount_assets(app)
    paths = [getattr(route, "path", "") for router in routers for route in router.routes]
    app.add_middleware(Shortcut, routes=routers[0].routes)
    app.add_middleware(Gateway, settings=settings, metrics=app.state.metrics, routes=paths)
    if settings.origins:
        exposed = ["X-Request-ID", "Server-Timing", "Retry-After", "X-Total-Count"]
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["*"],
            expose_headers=exposed,
        )
    return app


def openapi_text() -> str:
    return json.dumps(create_app().openapi(), ensure_ascii=False, indent=1) + "\n"
