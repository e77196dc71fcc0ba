"""The routes that say how the service is."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from hatlekha import __version__
from hatlekha.errors import Overloaded, StoreError
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.model import Model
from hatlekha.store.provenance import DataCredit, Score
from hatlekha_service.api.routes.schema import SECURITY, problems
from hatlekha_service.api.telemetry.metrics import Metrics, RouteLatency

router = APIRouter(tags=["status"])
_KEYED = {"security": SECURITY}


@dataclass
class Method:
    """`accuracy` is that of the first of `tests`, or of validation data if there are none."""

    method: str
    charset: str
    default: bool
    accuracy: float | None
    model_version: str
    description: str
    min_confidence: float
    experimental: bool
    labels: list[str]
    tests: list[Score]
    data: list[DataCredit]


@dataclass
class StoredTemplate:
    name: str
    """What the parameter `template` takes."""
    version: str
    fields: list[str]
    pages: int


@dataclass
class Methods:
    methods: list[Method]
    countries: list[str]
    problems: list[str]
    templates: list[StoredTemplate]
    version: str = __version__


@dataclass
class Health:
    status: str
    needs_key: bool
    version: str = __version__


@dataclass
class Latencies:
    routes: list[RouteLatency]


def _describe(store: Store, model: Model) -> Method:
    manifest = model.manifest
    return Method(
        method=manifest.method,
        charset=manifest.charset,
        default=manifest.method == store.default_method(manifest.charset),
        accuracy=manifest.accuracy,
        model_version=model.version,
        description=manifest.description,
        min_confidence=manifest.calibration.threshold,
        experimental=manifest.experimental,
        labels=manifest.labels,
        tests=manifest.tests,
        data=manifest.data,
    )


@router.get("/methods", responses=problems(401), openapi_extra=_KEYED)
async def methods(request: Request) -> Methods:
    """Every model that is serving, the countries that have a directory, what could not be loaded, and the templates."""
    reader = request.app.state.engine.reader
    store = reader.store
    return Methods(
        [_describe(store, model) for model in store.models.values()],
        sorted(store.countries),
        list(store.problems.values()),
        [
            StoredTemplate(name, one.version, one.field_names, len(one.pages))
            for name, one in reader.templates.stored().items()
        ],
    )


@router.get("/health")
async def health(request: Request) -> Health:
    """200 while the worker is alive."""
    return Health("alive", bool(request.app.state.settings.keys))


@router.get("/health/ready", responses=problems(503))
async def ready(request: Request) -> Health:
    """200 only if a model answers a trial glyph, and the worker has room for another reading."""
    store = request.app.state.engine.reader.store
    if not request.app.state.engine.can_read:
        raise Overloaded
    if not store.models:
        raise StoreError("No model could be loaded. The log says why.")
    (store.models.get((store.default_charset(), DEFAULT_METHOD)) or next(iter(store.models.values()))).check()
    return Health("ready", bool(request.app.state.settings.keys))


def _mended(request: Request) -> Metrics:
    metrics: Metrics = request.app.state.metrics
    metrics.mend()
    return metrics


@router.get("/latency", responses=problems(401), openapi_extra=_KEYED)
async def latency(request: Request) -> Latencies:
    """Count and percentiles of good answers, by route and method, over all workers since the start."""
    return Latencies(await asyncio.to_thread(_mended(request).latencies))


@router.get("/metrics", response_class=PlainTextResponse, responses=problems(401), openapi_extra=_KEYED)
async def metrics(request: Request) -> Response:
    """Prometheus text, over all workers."""
    return Response(
        await asyncio.to_thread(_mended(request).text), media_type="text/plain; version=0.0.4; charset=utf-8"
    )
