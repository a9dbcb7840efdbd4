"""Prometheus metrics. Those about logs are read from the database at each scrape, so any process can give them."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError

from coatledger.contracts.envelope import OWNERS
from coatledger.eventlog.carrier import unrelayed
from coatledger.eventlog.read import states
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import Service

_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 300)


def process_registry(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Logs(service))
    return registry


def request_seconds(registry: CollectorRegistry) -> Histogram:
    labels = ("method", "route", "status")
    return Histogram("coatledger_request_seconds", "Time to answer.", labels, registry=registry, buckets=_SECONDS)


class WorkerMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.relayed = Counter("coatledger_relayed_events", "Events that Kafka confirmed.", registry=registry)
        self.messages = Counter("coatledger_messages", "Messages on log topics.", ["outcome"], registry=registry)
        self.inbound = Counter("coatledger_inbound_messages", "Inbound messages.", ["outcome"], registry=registry)
        self.failures = Counter("coatledger_duty_failures", "Failed turns of a duty.", ["duty"], registry=registry)
        self.plants = Gauge("coatledger_assigned_plants", "Plants that are this worker's.", registry=registry)
        self.recompute = Histogram(
            "coatledger_recompute_seconds", "Time to act on a plant's new events.", registry=registry, buckets=_SECONDS
        )


class _Logs(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        try:
            with service.database.reading() as connection:
                held, waiting = states(connection), unrelayed(connection, service.owns)
        except (SQLAlchemyError, Unavailable):
            yield _gauge("database_up", "Whether the database answers.", "service", {service.name: 0})
            return
        yield _gauge("database_up", "Whether the database answers.", "service", {service.name: 1})
        yield _gauge("log_events", "Events held, owned or replicated.", "log", {s.log: s.size for s in held})
        yield _gauge("log_halted", "1 for a halted replica.", "log", {s.log: int(bool(s.halted)) for s in held})
        relay_lags = {state.log: waiting.get(state.log, 0) for state in held if service.owns(state.log)}
        yield _gauge("relay_lag_events", "Owned events that Kafka has not confirmed.", "log", relay_lags)
        sizes, lags, reached = {state.log: state.size for state in held}, {}, {}
        for kind in service.follows:
            try:
                heads = service.owners[OWNERS[kind]].heads(kind)
            except Unavailable:
                reached[OWNERS[kind]] = 0
            else:
                reached.setdefault(OWNERS[kind], 1)
                lags.update({head.log: max(head.size - sizes.get(head.log, 0), 0) for head in heads})
        yield _gauge("replica_lag_events", "Events that the owner has and the replica lacks.", "log", lags)
        yield _gauge("owner_up", "Whether a followed service answers.", "owner", reached)


def _gauge(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(f"coatledger_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
