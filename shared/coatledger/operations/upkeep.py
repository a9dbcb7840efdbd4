"""What a worker does for its service, apart from any carrier or thread."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from coatledger.contracts.envelope import OWNERS, kind_of, plant_of
from coatledger.eventlog.carrier import Seal
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import LogState, states
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import Service
from coatledger.operations.metrics import WorkerMetrics

logger = logging.getLogger(__name__)


class Upkeep:
    def __init__(self, service: Service, secret: str, metrics: WorkerMetrics, announce: Callable[[str], None]) -> None:
        """`announce` tells every worker of the service, this one included, that a replica has grown."""
        self._service, self._secret, self._metrics, self._announce = service, secret, metrics, announce
        self._lock = threading.Lock()
        self._changed: set[str | None] = set()

    def receive(self, line: bytes, seal: bytes) -> None:
        """Never raises. An event that cannot be taken now is fetched from its owner by a later sweep."""
        try:
            with self._service.database.reading() as connection:
                Seal(self._secret, connection).check(line, seal)
            self._announce(self._service.receive(line))
            outcome = "received"
        except Unreadable as error:
            logger.warning("unreadable message passed over", extra={"cause": str(error), "bytes": len(line)})
            outcome = "unreadable"
        except (Unavailable, SQLAlchemyError):
            outcome = "deferred"
        except Exception:
            logger.exception("a message could not be stored")
            outcome = "deferred"
        self._metrics.messages.labels(outcome).inc()

    def sweep(self, is_mine: Callable[[str], bool]) -> None:
        """Compares heads with the owners. One that is down, or one log that fails, holds up no other."""
        service = self._service
        failures: list[Exception] = []
        for kind in service.follows:
            try:
                differing = set(service.heads(kind)) ^ set(service.owners[OWNERS[kind]].heads(kind))
            except Unavailable as error:
                failures.append(error)
                continue
            for log in sorted({head.log for head in differing if is_mine(head.log)}):
                try:
                    service.replica(log).catch_up()
                except Exception as error:
                    failures.append(error)
                self._announce(log)
        if failures:
            raise failures[0]

    def retry_halted(self) -> None:
        """A log that an older release could not read, or whose owner has since been restored, goes on."""
        for state in self._held():
            if state.halted:
                with suppress(Unavailable):
                    self._service.replica(state.log).resume()

    def note_change(self, log: str | None) -> None:
        """None stands for any log."""
        if log is None or kind_of(log) != "access":
            with self._lock:
                self._changed.add(log and plant_of(log))

    def work_on_changes(self, is_mine: Callable[[str], bool]) -> None:
        with self._lock:
            changed, self._changed = self._changed, set()
        for plant in self.plants(is_mine) if None in changed else sorted(filter(None, changed)):
            if is_mine(f"plants/{plant}"):
                with self._metrics.recompute.time():
                    self._service.work(plant)

    def work_on_everything(self, is_mine: Callable[[str], bool]) -> None:
        """Time passes without any event, and a notice can be lost."""
        for plant in self.plants(is_mine):
            self._service.work(plant)

    def plants(self, is_mine: Callable[[str], bool]) -> list[str]:
        return sorted({plant for state in self._held() if (plant := plant_of(state.log)) and is_mine(state.log)})

    def _held(self) -> list[LogState]:
        with self._service.database.reading() as connection:
            return states(connection)
