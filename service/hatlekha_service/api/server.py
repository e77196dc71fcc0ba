"""Run the workers under a supervisor, which replaces any that die."""

import gc
import logging
import os
import signal
import socket
import sys
import tempfile
from typing import Any

import uvicorn
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from hatlekha import Reader
from hatlekha.cpus import usable_cpus
from hatlekha.errors import InvalidParameter
from hatlekha_service.api.telemetry.logs import LOG_CONFIG
from hatlekha_service.api.transport.protocol import Protocol
from hatlekha_service.processes import on_parent_exit, one_thread_each
from hatlekha_service.settings import Settings

_MOST_DEFAULT_WORKERS = 8


class _WorkerApp:
    """Builds the app inside a worker, so that the supervisor never imports FastAPI or loads a model."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def __call__(self) -> Any:
        one_thread_each()
        logging.captureWarnings(True)
        on_parent_exit(lambda: os.kill(os.getpid(), signal.SIGTERM))
        Protocol.patience = self._settings.client_timeout
        try:
            from hatlekha_service.api.app import create_app

            app = create_app(self._settings)
        except Exception:  # With any other status, the supervisor would start it again for ever.
            logging.getLogger("hatlekha").exception("The worker cannot start.")
            sys.exit(STARTUP_FAILURE)
        gc.freeze()  # Collections need not walk the imported modules again and again.
        return app


class _Supervisor(Multiprocess):
    def keep_subprocess_alive(self) -> None:
        # While we hold the worker's end of its pipe too, a ping to one that has just died waits for its whole timeout.
        for process in self.processes:
            process.child_conn.close()
        super().keep_subprocess_alive()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        takes_both = host == "::" and socket.has_dualstack_ipv6()  # As it means to other servers.
        listener = socket.create_server((host, port), family=family, backlog=2048, dualstack_ipv6=takes_both)
    except OSError as error:
        raise InvalidParameter(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.set_inheritable(True)
    return listener


def serve(settings: Settings) -> int:
    # A wrong path or script fails here, once, and not in every worker.
    Reader(settings.store, overlay=settings.overlay, scripts=settings.scripts)
    host = settings.host.strip("[]")
    config = uvicorn.Config(
        _WorkerApp(settings),
        factory=True,
        workers=settings.workers or min(usable_cpus(), _MOST_DEFAULT_WORKERS),
        http=Protocol,
        ws="none",
        lifespan="on",
        log_config=LOG_CONFIG,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=settings.keep_alive,
        timeout_graceful_shutdown=settings.shutdown_timeout,
        timeout_worker_healthcheck=30,
    )
    with (
        _listen(host, settings.port) as listener,
        tempfile.TemporaryDirectory(prefix="hatlekha-metrics-") as folder,
    ):
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        # With one arena and a fixed threshold, glibc hands a large photo's memory back once it is freed.
        os.environ.setdefault("MALLOC_ARENA_MAX", "1")
        os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(4 << 20))
        os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(16 << 20))
        address = f"[{host}]" if ":" in host else host
        logging.getLogger("hatlekha").info("Serving on http://%s:%d", address, listener.getsockname()[1])
        supervisor = _Supervisor(config, [listener])
        supervisor.run()
    return int(any(process.exitcode == STARTUP_FAILURE for process in supervisor.processes))
