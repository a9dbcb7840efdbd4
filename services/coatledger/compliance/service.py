"""Follows every input log, and keeps each plant's published results current."""

import logging
from collections.abc import Iterator

from sqlalchemy import Connection, delete, insert

from coatledger.compliance.audit import result_faults
from coatledger.compliance.pins import is_of_this_engine, pin_of
from coatledger.compliance.publishing import catch_up_to, digest_of, progress_of
from coatledger.compliance.schema import progress, published, replayed
from coatledger.contracts.envelope import INPUT_LOGS, log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn
from coatledger.eventlog.event import Event
from coatledger.ledger.service import Service

logger = logging.getLogger(__name__)
ACTOR = "compliance service"


class Compliance(Service):
    name = "compliance"
    follows = ("access", *INPUT_LOGS)
    projections = (*Service.projections, published)
    caches = (replayed, progress)

    def project(self, connection: Connection, event: Event) -> None:
        super().project(connection, event)
        if isinstance(body := event.body, MonthEvaluated | MonthWithdrawn):
            month = {"plant": plant_of(event.header.source), "source": body.source, "month": body.month}
            digest = digest_of(body) if isinstance(body, MonthEvaluated) else None
            connection.execute(delete(published).filter_by(**month))
            connection.execute(insert(published).values(**month, position=event.header.position, digest=digest))

    def plants(self) -> list[str]:
        return [plant for head in self.heads("plants") if (plant := plant_of(head.log))]

    def work(self, plant: str | None = None) -> None:
        for name in (name for name in self.plants() if plant in (None, name)):
            try:
                self._work_on(name)
            except Exception:
                # One plant's trouble must not stop the others. Its results say that they trail until it is mended.
                logger.exception("results could not be brought up to date", extra={"plant": name})

    def _work_on(self, plant: str) -> None:
        with self.database.reading() as connection:
            if progress_of(connection, plant) == pin_of(connection, plant, self.clock()):
                return
        # The lock on the plant's own log keeps two workers from replaying it at once.
        with self.appending(log_name(self.name, plant)) as log:
            pin = pin_of(log.connection, plant, self.clock())
            log.append(catch_up_to(log.connection, plant, pin), ACTOR, self.clock())

    def backlog(self, plant: str) -> list[str]:
        reasons = super().backlog(plant)
        with self.database.reading() as connection:
            done, held = progress_of(connection, plant), pin_of(connection, plant, self.clock())
        is_defined = held.logs[0].size > 0
        if is_defined and (done is None or done.logs != held.logs or not is_of_this_engine(done)):
            reasons.append("compliance has not yet replayed the latest records")
        return reasons

    def faults(self, connection: Connection) -> Iterator[str]:
        for plant in self.plants():
            yield from result_faults(connection, plant)
