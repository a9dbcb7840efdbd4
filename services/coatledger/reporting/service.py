"""Follows compliance and the plants' own records, and keeps the reports that officials have certified."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from sqlalchemy import Connection, insert, select, update

from coatledger.contracts.closure import final_months
from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn
from coatledger.contracts.history import Replayed
from coatledger.contracts.plant import Plant
from coatledger.contracts.reports import ReportCertified
from coatledger.contracts.results import Results
from coatledger.eventlog.event import Event
from coatledger.eventlog.read import head_at, state_of
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.compliance_peer import compliance_of
from coatledger.ledger.principal import Principal
from coatledger.ledger.results import assemble
from coatledger.ledger.service import NotFound, Service
from coatledger.ledger.view import LogView
from coatledger.reporting.schema import certifications, months
from coatledger.reporting.snapshot import Sizes, Snapshot, findings_at

Seen = tuple[Snapshot, list[str]]


class Reporting(Service):
    name = "reporting"
    follows = ("access", "plants", "compliance")
    projections = (*Service.projections, months, certifications)

    def project(self, connection: Connection, event: Event) -> None:
        super().project(connection, event)
        body, position, plant = event.body, event.header.position, plant_of(event.header.source)
        if isinstance(body, ReportCertified):
            content = body.model_dump_json(exclude_defaults=True)
            connection.execute(insert(certifications).values(plant=plant, position=position, content=content))
        if not isinstance(body, MonthEvaluated | MonthWithdrawn):
            return
        month = {"plant": plant, "source": body.source, "month": body.month}
        connection.execute(update(months).filter_by(**month, replaced_at=None).values(replaced_at=position))
        if isinstance(body, MonthEvaluated):
            stored = {
                "findings": body.findings.model_dump_json(exclude={"workings"}, exclude_defaults=True),
                "workings": body.findings.workings.model_dump_json(
                    exclude={"calculations", "inventory"}, exclude_defaults=True
                ),
            }
            connection.execute(insert(months).values(**month, **stored, position=position, timezone=body.timezone))

    def backlog(self, plant: str) -> list[str]:
        # Upstream first: what compliance publishes between the two questions then shows in the second.
        try:
            upstream = self.owners["compliance"].backlog(plant)
        except Unavailable:
            upstream = ["reporting cannot ask compliance how far it has got"]
        return upstream + super().backlog(plant)

    def unsettled(self) -> list[str]:
        return sorted({*self.unsettled_in("compliance"), *super().unsettled()})

    def faults(self, connection: Connection) -> Iterator[str]:
        from coatledger.reporting.certification.audit import report_faults

        for plant in sorted(connection.scalars(select(certifications.c.plant).distinct())):
            yield from report_faults(connection, plant)

    def results(self, plant: str) -> Results:
        self.before_reading(plant)
        definition, trailing = self.definition(plant), self.backlog(plant)
        with self.database.reading() as connection:
            found = findings_at(connection, plant, state_of(connection, log_name("compliance", plant)).settled)
        results = assemble(
            plant, found.months, found.timezone or definition.timezone, self.clock(), final_months(definition)
        )
        return results.model_copy(update={"trailing": tuple(trailing)})

    def snapshots(self, to: Principal, plant: str | None, as_known_at: str | None) -> Iterator[Seen]:
        """Of one plant, or of each that the token may read. Each can be used until the next is asked for."""
        if plant:
            to.require("read", plant)
        else:
            with suppress(Unavailable):  # Each plant then says that it trails.
                self.catch_up("plants")
        for name in filter(to.covers, [plant] if plant else self.plants()):
            with ExitStack() as stack:
                try:
                    seen = stack.enter_context(self.viewing(name, as_known_at))
                except NotFound:
                    if plant:
                        raise
                    continue  # It was not defined yet, or its definition was taken back.
                yield seen

    def results_as_known(self, plant: str, moment: str, concluded: bool) -> Results:
        """As the records of that time are judged, or as they had been judged by then."""
        instant_ms = self.instant(plant, moment)
        past = self._concluded(plant, instant_ms) if concluded else compliance_of(self).replayed(plant, instant_ms)
        if not past.timezone:
            return Results()
        return assemble(plant, past.months, past.timezone, instant_ms, past.final_months)

    def _concluded(self, plant: str, instant_ms: int) -> Replayed:
        with self._reading_as_of(plant, instant_ms, "compliance", "plants") as (connection, (judged, defined)):
            found = findings_at(connection, plant, judged)
            then = LogView(connection, log_name("plants", plant), defined).get(Plant, plant)
        return found.model_copy(update={"final_months": final_months(then.record) if then else ()})

    @contextmanager
    def _reading_as_of(self, plant: str, instant_ms: int, *kinds: str) -> Iterator[tuple[Connection, list[int]]]:
        """With the size that each of these logs had then."""
        logs = (log_name(kind, plant) for kind in kinds)
        heads = [self.owner_of(log).head_as_of(log, instant_ms) for log in logs]
        self.catch_up("plants", "compliance", plant=plant)
        with self.database.reading() as connection:
            if behind := [head.log for head in heads if head_at(connection, head.log, head.size) != head]:
                raise Unavailable(f"reporting does not hold {behind[0]} as its owner does: run the `verify` command")
            yield connection, [head.size for head in heads]

    @contextmanager
    def viewing(self, plant: str, as_known_at: str | None = None) -> Iterator[Seen]:
        """The plant as it is now, with why that may trail the records; or as it had been concluded by some moment."""
        self.before_reading(plant)
        if as_known_at is None:
            self.definition(plant)
            trailing = self.backlog(plant)
            with self.database.reading() as connection:
                yield Snapshot.latest(connection, plant, self.clock()), trailing
            return
        instant_ms = self.instant(plant, as_known_at)
        with self._reading_as_of(plant, instant_ms, *Sizes._fields) as (connection, sizes):
            yield Snapshot(connection, plant, Sizes(*sizes), instant_ms), []
