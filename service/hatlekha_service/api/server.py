"""Run the workers under a supervisor, which replaces any that die."""

import asyncio
import gc
import logging
import os
import signal
import socket
import tempfile
from typing import Any

import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.supervisors import Multiprocess

from hatlekha.cpus import usable_cpus
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import Store
from hatlekha_service.api.logs import LOG_CONFIG
from hatlekha_service.processes import on_parent_exit, one_thread_each
from hatlekha_service.settings import Settings

_MOST_DEFAULT_WORKERS = 8


class ImpatientProtocol(HttpToolsProtocol):
    """Closes a connection that never finishes its headers, which uvicorn would keep for ever."""

    patience = 10.0
    _deadline: asyncio.TimerHandle | None = None

    def _wait_for_headers(self) -> None:
        if self._deadline is None:
            self._deadline = self.loop.call_later(self.patience, self.transport.close)

    def _stop_waiting(self) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
            self._deadline = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait_for_headers()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self.cycle is None or self.cycle.response_complete:
            self._wait_for_headers()

    def on_headers_complete(self) -> None:
        self._stop_waiting()
        super().on_headers_complete()


class _WorkerApp:
    """Builds the app inside a worker, so that the supervisor never imports FastAPI or loads a model."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def __call__(self) -> Any:
        from hatlekha_service.api.app import create_app

        one_thread_each()
        logging.captureWarnings(True)
        on_parent_exit(lambda: os.kill(os.getpid(), signal.SIGTERM))
        ImpatientProtocol.patience = self._settings.client_timeout
        app = create_app(self._settings)
        gc.freeze()  # Collections need not walk the imported modules again and again.
        return app


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        raise InvalidParameter(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.set_inheritable(True)
    return listener


def serve(settings: Settings) -> int:
    Store(settings.store)  # A wrong path fails here, once, and not in every worker.
    config = uvicorn.Config(
        _WorkerApp(settings),
        factory=True,
        workers=settings.workers or min(usable_cpus(), _MOST_DEFAULT_WORKERS),
        http=ImpatientProtocol,
        ws="none",
        lifespan="on",
        log_config=LOG_CONFIG,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=settings.shutdown_timeout,
        timeout_worker_healthcheck=30,
    )
    with (
        _listen(settings.host, settings.port) as listener,
        tempfile.TemporaryDirectory(prefix="hatlekha-metrics-") as folder,
    ):
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        # With one arena and a fixed threshold, glibc hands a large photo's memory back once it is freed.
        os.environ.setdefault("MALLOC_ARENA_MAX", "1")
        os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(4 << 20))
        os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(16 << 20))
        logging.getLogger("hatlekha").info("Serving on http://%s:%d", settings.host, listener.getsockname()[1])
        Multiprocess(config, [listener]).run()
    return 0
