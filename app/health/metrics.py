"""Prometheus metrics. Requests and the cache are this process's own; the rest are shared."""

from collections.abc import Iterator

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from app.jobs.heartbeats import live_workers
from app.jobs.service import count_jobs
from app.services import Services
from app.storage.service import count_overdue_erasures

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})


class Metrics(Collector):
    def __init__(self, services: Services) -> None:
        self._services = services
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._requests = Histogram(
            "jssl_request_seconds",
            "Time taken to answer a request.",
            ["method", "route", "status"],
            buckets=_SECONDS,
            registry=self._registry,
        )
        self._series: dict[tuple[str, str, int], Histogram] = {}

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        labels = (method if method in _METHODS else "other", route, status)
        if labels not in self._series:
            self._series[labels] = self._requests.labels(*labels)
        self._series[labels].observe(seconds)

    def collect(self) -> Iterator[Metric]:
        services = self._services
        yield GaugeMetricFamily("jssl_model_cache_bytes", "Loaded models.", services.models.nbytes)
        lanes = GaugeMetricFamily("jssl_lane_requests", "Running or waiting.", labels=["lane"])
        lanes.add_metric(["reads"], len(services.isolated))
        lanes.add_metric(["batches"], len(services.large_requests))
        yield lanes
        try:
            shared = list(self._from_the_database())
        except sa.exc.SQLAlchemyError:
            shared = []
        yield GaugeMetricFamily("jssl_database_up", "Whether the database answers.", bool(shared))
        yield from shared

    def _from_the_database(self) -> Iterator[Metric]:
        database, settings = self._services.database, self._services.settings
        jobs = GaugeMetricFamily("jssl_jobs", "Jobs in each state.", labels=["state"])
        for state, count in count_jobs(database).items():
            jobs.add_metric([state], count)
        yield jobs
        workers = live_workers(database, settings.worker_timeout_seconds)
        yield GaugeMetricFamily("jssl_workers", "Workers with a recent heartbeat.", len(workers))
        overdue = count_overdue_erasures(database)
        yield GaugeMetricFamily("jssl_overdue_erasures", "Folders that should be gone.", overdue)

    def render(self) -> bytes:
        return generate_latest(self._registry)
