"""Where chunks of a job are read: local processes, or a Dask cluster."""

import asyncio
import logging
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatlekha.cpus import usable_cpus
from hatlekha.errors import Crashed, HatlekhaError, InvalidParameter
from hatlekha_service.bulk.workers import Order, Part, SharedDocument, Written, read_chunk
from hatlekha_service.processes import on_parent_exit

_RESUME = "then run the same command again to resume."


class WorkStopped(HatlekhaError):
    """The command was right, but its workers cannot go on."""


def _key_and_source(document: SharedDocument | None) -> tuple[str, Any]:
    return (document.key, document.source) if document else ("", b"")


def _follow_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    on_parent_exit(lambda: os._exit(1))


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count or usable_cpus()
        self.width = 2 * self._count + 1
        """How many chunks to keep under way."""
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _follow_parent)

    @staticmethod
    def share(content: bytes, path: Path | None) -> Path | bytes:
        """Local workers read a file themselves, so that it is not sent again with every chunk of its pages."""
        return path.resolve() if path and path.is_file() else content

    def submit(self, order: Order, parts: list[Part], document: SharedDocument | None) -> Future[Written]:
        arguments = order, parts, *_key_and_source(document)
        try:
            return self._pool.submit(read_chunk, *arguments)
        except BrokenExecutor:
            self.close()
            self._pool = self._new_pool()
            return self._pool.submit(read_chunk, *arguments)

    def result(self, future: Future[Written]) -> Written:
        try:
            return future.result()
        except (BrokenExecutor, CancelledError):
            raise Crashed from None

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class Cluster:
    patience = 120.0
    """Seconds to wait while the cluster has no worker."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ModuleNotFoundError as error:
            raise InvalidParameter("--scheduler needs Dask: install hatlekha with its `cluster` extra.") from error
        self._address = address
        for name in ("distributed", "distributed.client"):  # They log a traceback for what we explain.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(address, timeout=10)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InvalidParameter(f"No Dask scheduler answers at {address}: {error}") from error
        self._client: Any = client
        self._killed = distributed.KilledWorker
        self.width = 2 * max(sum(self._threads().values()), 2) + 1

    def _threads(self) -> dict[str, int]:
        return self._client.nthreads()

    def _lost(self) -> WorkStopped:
        return WorkStopped(f"The Dask scheduler at {self._address} was lost. Start it and its workers, {_RESUME}")

    def share(self, content: bytes, path: Path | None) -> Any:
        """The bytes as a task's result, which Dask sends to each worker once, and makes again if a worker is lost."""
        return self._submit(bytes, content)

    def submit(self, order: Order, parts: list[Part], document: SharedDocument | None) -> Any:
        return self._submit(read_chunk, order, parts, *_key_and_source(document))

    def _submit(self, function: Callable[..., object], *arguments: object) -> Any:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of a large task, which is meant.
                return self._client.submit(function, *arguments, pure=False)
        except Exception as error:  # Dask has several types for a closed client.
            raise self._lost() from error

    def _wait(self, future: Any) -> None:
        alone_since = None
        while not future.done():
            with suppress(TimeoutError):
                future.exception(timeout=1)
            if future.done() or self._threads():
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                print(f"hatlekha: waiting for a worker. Start one: dask worker {self._address}", file=sys.stderr)
            elif time.monotonic() - alone_since > self.patience:
                raise WorkStopped(f"The Dask cluster has had no worker for {self.patience:g} s. Start one, {_RESUME}")

    def result(self, future: Any) -> Written:
        try:
            self._wait(future)
            written: Written = future.result()
        except self._killed:
            raise Crashed from None
        except HatlekhaError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            if future.status != "error":
                raise self._lost() from error
            raise WorkStopped(
                f"A Dask worker failed with {error!r}. Give it this hatlekha version, {_RESUME}"
            ) from error
        return written

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=5)
