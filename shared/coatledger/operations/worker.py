"""A service's worker: it relays the logs that the service owns, feeds its replicas, and acts on what they gain."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy.exc import SQLAlchemyError

from coatledger.contracts.envelope import CORPORATE_LOGS, OWNERS, kind_of
from coatledger.contracts.topics import INBOUND, REJECTS, inbound, partition_of
from coatledger.eventlog.carrier import Relay
from coatledger.eventlog.cluster import Cluster
from coatledger.eventlog.kafka.follower import Follower
from coatledger.eventlog.kafka.sender import Sender
from coatledger.eventlog.kafka.topics import INBOUND_TOPIC, LOG_TOPIC, Topics
from coatledger.eventlog.notices import announce, announced
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import Service
from coatledger.operations.databases import database_obstacles
from coatledger.operations.duty import RecurringJob
from coatledger.operations.inbound import InboundTopic
from coatledger.operations.metrics import WorkerMetrics
from coatledger.operations.upkeep import Upkeep
from coatledger.web.client import Api

logger = logging.getLogger(__name__)
_TOPIC_CHECK_SECONDS = 5
_FINISH_SECONDS = 10


class Worker:
    """Each duty goes on without the others, so results follow the records even while Kafka is down."""

    def __init__(
        self,
        service: Service,
        cluster: Cluster,
        secret: str,
        sweep_seconds: float,
        metrics: WorkerMetrics,
        own_api: Callable[[], Api],
    ) -> None:
        self.stopping = threading.Event()
        self._service, self._metrics = service, metrics
        tables = [table for table, taker in INBOUND.items() if taker == service.name]
        kinds = [kind for kind, owner in OWNERS.items() if owner == service.name or kind in service.follows]
        others = [*map(inbound, tables), REJECTS] if tables else []
        self._topics = Topics(cluster, dict.fromkeys(kinds, LOG_TOPIC) | dict.fromkeys(others, INBOUND_TOPIC))
        self._upkeep = Upkeep(service, secret, metrics, partial(announce, service.database))
        self._follower = Follower(cluster, service.name, service.follows, self._upkeep.receive)
        self._followed_ids: list[str] | None = None
        self._sender = Sender(cluster)
        self._relay = Relay(service.database, service.owns, secret, self._sender.send_events)
        self._intakes = [
            InboundTopic(cluster, self._topics, table, own_api(), metrics, service.database) for table in tables
        ]
        self._swept = self._work_due = False
        metrics.plants.set_function(self._count_plants)
        self._duties = {
            name: RecurringJob(name, turn, seconds, self.stopping, metrics.failures)
            for name, turn, seconds in (
                ("topics", self._keep_topics, _TOPIC_CHECK_SECONDS),
                ("listen", self._listen, 0),
                ("relay", self._send, sweep_seconds),
                ("sweep", self._sweep, sweep_seconds),
                ("work", self._work, sweep_seconds),
                *((inbound(table), each.take_some, 0) for table, each in zip(tables, self._intakes, strict=True)),
            )
        }

    def run(self) -> None:
        """Returns when `stopping` is set, or when only a new process can go on: faust cannot be started twice."""
        for duty in self._duties.values():
            duty.start()
        try:
            while not self.stopping.wait(0.5):
                if self._service.follows and self._topics.found:
                    self._follower.run(self.stopping)
                    break
        finally:
            self._finish()

    def obstacles(self) -> list[str]:
        found = database_obstacles(self._service)
        if self._topics.found is None:
            found.append("Kafka cannot be used")
        elif self._service.follows and self._follower.assigned is None:
            found.append("partitions are being shared out")
        return found

    def is_mine(self, log: str) -> bool:
        """Workers divide logs and plants as Kafka divides partitions. In doubt each takes all, which is safe."""
        assigned, found = self._follower.assigned, self._topics.found
        # One topic decides for all of a plant's logs, so that a plant always has exactly one worker.
        deciding = next((kind for kind in self._service.follows if kind not in CORPORATE_LOGS), None)
        kind = kind_of(log) if log in CORPORATE_LOGS else deciding
        if assigned is None or found is None or kind is None:
            return True
        return (kind, partition_of(log, found[kind].partitions)) in assigned

    def _count_plants(self) -> float:
        try:
            return len(self._upkeep.plants(self.is_mine))
        except (SQLAlchemyError, Unavailable):
            return math.nan

    def _keep_topics(self) -> None:
        found = self._topics.ensure()
        ids = [found[kind].id for kind in self._service.follows]
        if self._followed_ids not in (None, ids):
            # faust would drop the new topic's messages until they passed the offsets that it had read.
            logger.warning("a followed topic was deleted and made again, so this worker must be restarted")
            self.stopping.set()
        self._followed_ids = ids

    def _listen(self) -> None:
        for log in announced(self._service.database, self.stopping.is_set):
            if log is None or self._service.owns(log):
                self._duties["relay"].wake()
            if log is None or not self._service.owns(log):
                self._upkeep.note_change(log)
                self._duties["work"].wake()

    def _send(self) -> None:
        if self._topics.found is None:
            raise Unavailable("Kafka is away")
        while not self.stopping.is_set() and (sent := self._relay.send_some()):
            self._metrics.relayed.inc(sent)

    def _sweep(self) -> None:
        try:
            if not self._swept:
                self._upkeep.retry_halted()
            self._upkeep.sweep(self.is_mine)
            self._swept = True
        finally:
            self._work_due = True
            self._duties["work"].wake()

    def _work(self) -> None:
        self._upkeep.work_on_changes(self.is_mine)
        if self._work_due:
            self._work_due = False
            self._upkeep.work_on_everything(self.is_mine)

    def _finish(self) -> None:
        """Lets turns in progress end. One that takes too long is cut off with the process, and rolled back."""
        self.stopping.set()
        deadline = time.monotonic() + _FINISH_SECONDS
        for duty in self._duties.values():
            duty.wake()
        for duty in self._duties.values():
            duty.join(max(deadline - time.monotonic(), 0))
        if not any(duty.is_alive() for duty in self._duties.values()):
            for intake in self._intakes:
                intake.close()  # Leaving its group hands its partitions on at once.
