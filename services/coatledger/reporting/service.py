"""Follows compliance, and projects its events into results."""

from sqlalchemy import Connection, insert, or_, select, update

from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn
from coatledger.contracts.findings import Findings
from coatledger.contracts.results import Results
from coatledger.eventlog.event import Event
from coatledger.eventlog.read import state_of
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.results import assemble
from coatledger.ledger.service import Service
from coatledger.reporting.schema import months


class Reporting(Service):
    name = "reporting"
    follows = ("access", "compliance")
    projections = (*Service.projections, months)

    def project(self, connection: Connection, event: Event) -> None:
        super().project(connection, event)
        body, position = event.body, event.header.position
        if not isinstance(body, MonthEvaluated | MonthWithdrawn):
            return
        month = {"plant": plant_of(event.header.source), "source": body.source, "month": body.month}
        connection.execute(update(months).filter_by(**month, replaced_at=None).values(replaced_at=position))
        if isinstance(body, MonthEvaluated):
            findings = body.findings.model_dump_json(
                include={"periods", "deviations", "notices"}, exclude_defaults=True
            )
            connection.execute(
                insert(months).values(**month, position=position, timezone=body.timezone, findings=findings)
            )

    def backlog(self, plant: str) -> list[str]:
        # Upstream first: what compliance publishes between the two questions then shows in the second.
        try:
            upstream = self.owners["compliance"].backlog(plant)
        except Unavailable:
            upstream = []  # The comparison of heads says so.
        return upstream + super().backlog(plant)

    def results(self, plant: str) -> Results:
        self.before_reading(plant)
        trailing = self.backlog(plant)
        with self.database.reading() as connection:
            size = state_of(connection, log_name("compliance", plant)).settled
            counts = or_(months.c.replaced_at.is_(None), months.c.replaced_at > size)
            query = select(months).where(months.c.plant == plant, months.c.position <= size, counts)
            rows = sorted(connection.execute(query), key=lambda row: (row.source, row.month))
        findings = [Findings.model_validate_json(row.findings) for row in rows]
        results = assemble(plant, findings, rows[-1].timezone if rows else "UTC", self.clock())
        return results.model_copy(update={"trailing": tuple(trailing)})
