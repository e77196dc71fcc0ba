"""Counts and latencies, over all workers. Every label comes from our own names, never from a request."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest, multiprocess

from hatlekha_service.api.telemetry.metric_files import PLACEHOLDER, SHARED_FOLDER, MetricFiles

_BUCKETS = [float(f"{bound:.2g}") for bound in np.geomspace(1e-4, 100, 61)]
_DURATION = "hatlekha_request_duration_seconds"


@dataclass
class RouteLatency:
    route: str
    method: str | None
    count: int
    p50_ms: float
    p95_ms: float
    p99_ms: float


class Metrics:
    def __init__(self) -> None:
        self._files = MetricFiles(Path(os.environ[SHARED_FOLDER])) if SHARED_FOLDER in os.environ else None
        self._make()

    def mend(self) -> None:
        """Call it on the event loop, where the counting is done."""
        with suppress(OSError):  # A full disk: try again next time.
            if self._files and self._files.put_back():
                self._make()

    def _make(self) -> None:
        self._own = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Any:
            return cache(Counter(f"hatlekha_{name}", meaning, labels, registry=self._own).labels)

        self._duration = cache(
            Histogram(
                _DURATION, "Time to a good answer", ["route", "method"], buckets=_BUCKETS, registry=self._own
            ).labels
        )
        self._requests = counter("requests", "Requests answered", "route", "status")
        self._errors = counter("errors", "Errors, of whole requests and of items in batches", "route", "code")
        self._readings = counter("readings", "Readings: accepted, or the reason why not", "route", "method", "outcome")

    def request(self, route: str, method: str, status: int, seconds: float) -> None:
        self._requests(route, status).inc()
        if status < 400:
            self._duration(route, method).observe(seconds)

    def error(self, route: str, code: str) -> None:
        self._errors(route, code).inc()

    def reading(self, route: str, method: str, reason: str | None, count: int = 1) -> None:
        self._readings(route, method, reason or "accepted").inc(count)

    def collect(self) -> list[Metric]:
        """Over all workers."""
        if self._files is None:
            return list(self._own.collect())
        families = multiprocess.MultiProcessCollector(None).collect()  # type: ignore[no-untyped-call]
        return [family for family in families if family.name != PLACEHOLDER]

    def text(self) -> bytes:
        return generate_latest(self)

    def latencies(self) -> list[RouteLatency]:
        """Percentiles, interpolated within buckets that are about 26% apart."""
        series = defaultdict(list)
        for family in self.collect():
            for sample in family.samples:
                if sample.name == f"{_DURATION}_bucket":
                    series[sample.labels["route"], sample.labels["method"]].append(
                        (float(sample.labels["le"]), sample.value)
                    )
        latencies = []
        for (route, method), buckets in sorted(series.items()):
            bounds, counts = np.array([(0.0, 0.0), *sorted(buckets)]).T
            bounds[-1] = bounds[-2]
            ranks = counts[-1] * np.array([0.5, 0.95, 0.99])
            if counts[-1]:
                spans = [slice(index - 1, index + 1) for index in np.searchsorted(counts, ranks)]
                figures = [
                    round(1000 * float(np.interp(rank, counts[span], bounds[span])), 3)
                    for rank, span in zip(ranks, spans, strict=True)
                ]
                latencies.append(RouteLatency(route, method or None, int(counts[-1]), *figures))
        return latencies
