"""A plant as reporting knows it, with each log cut off at some length."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, or_, select

from coatledger.contracts.closing import Closing
from coatledger.contracts.closure import closed_out
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn, Pin
from coatledger.contracts.findings import Findings
from coatledger.contracts.grouping import grouped
from coatledger.contracts.history import Replayed
from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.record import R, Record
from coatledger.contracts.report_tables import Completion, OfSource
from coatledger.contracts.reports import Kind, ReportCertified, ReportName, ReportPin
from coatledger.contracts.times import instant_ms, instant_text
from coatledger.contracts.workings import Calculation, Workings
from coatledger.eventlog.read import event_at, head_at, state_of
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import LogView
from coatledger.reporting import schema

Own = TypeVar("Own", bound=OfSource)
BUILDER = "2"
"""Raise it when the same events would give other figures."""
REBUILDABLE = ("1", BUILDER)
"""The builders whose figures this one gives again, but for what `figures.comparing` sets aside."""


class Sizes(NamedTuple):
    compliance: int
    plants: int
    reports: int


class JudgedMonth(NamedTuple):
    source: str
    name: str
    position: int
    findings: Findings
    workings: Workings
    """Without its calculations and inventory."""


@lru_cache(4096)
def _parser_of(plant: str, source: str, month: str) -> Callable[[str], Findings]:
    """Results are read far more often than a month of them changes. Superseded versions must not pile up."""
    return lru_cache(2)(Findings.model_validate_json)


def _parsed(plant: str, source: str, month: str, findings: str) -> Findings:
    parse = _parser_of(plant, source, month) if len(findings) < 10_000 else Findings.model_validate_json
    return parse(findings)


def _month_rows(connection: Connection, plant: str, size: int, *columns: str) -> list[Any]:
    """The version of each month that counted when the compliance log had this size."""
    table = schema.months.c
    counts = or_(table.replaced_at.is_(None), table.replaced_at > size)
    query = select(*table[("source", "month", *columns)]).where(table.plant == plant, table.position <= size, counts)
    return sorted(connection.execute(query), key=lambda row: (row.source, row.month))


def findings_at(connection: Connection, plant: str, size: int) -> Replayed:
    """Verdicts, deviations and notices, without their workings."""
    rows = _month_rows(connection, plant, size, "timezone", "findings")
    months = tuple(_parsed(plant, row.source, row.month, row.findings) for row in rows)
    return Replayed(timezone=rows[-1].timezone if rows else None, months=months)


class Snapshot:
    def __init__(self, connection: Connection, plant: str, sizes: Sizes, today: date | int) -> None:
        """`today` is a day at the plant, or an instant in milliseconds."""
        self.connection, self.name, self.sizes = connection, plant, sizes
        self._view = LogView(connection, log_name("plants", plant), sizes.plants)
        stored = self._view.get(Plant, plant)
        if stored is None:
            raise NotFound(f"there is no plant {plant!r}")
        self.plant = stored.record
        self.today = today if isinstance(today, date) else self.day_at(today)
        self._records: dict[str, list[Any]] = {}
        if self.plant.records_end:
            used = (each.name for each in self.months if each.findings.periods or each.workings.emissions)
            self.plant = closed_out(self.plant, used)

    @classmethod
    def latest(cls, connection: Connection, plant: str, now_ms: int) -> "Snapshot":
        sizes = (state_of(connection, log_name(kind, plant)).settled for kind in Sizes._fields)
        return cls(connection, plant, Sizes(*sizes), now_ms)

    @classmethod
    def pinned(cls, connection: Connection, plant: str, pin: ReportPin) -> "Snapshot":
        return cls(connection, plant, Sizes(pin.compliance.size, pin.plants.size, pin.reports.size), pin.today)

    def pin(self, last_day: date) -> ReportPin:
        compliance, plants, reports = (
            head_at(self.connection, log_name(kind, self.name), size) for kind, size in self.sizes._asdict().items()
        )
        today = min(self.today, last_day + timedelta(days=1))
        return ReportPin(
            compliance=compliance, plants=plants, reports=reports, inputs=self._inputs(), today=today, builder=BUILDER
        )

    def _inputs(self) -> Pin | None:
        for position in range(self.sizes.compliance, 0, -1):
            event = event_at(self.connection, log_name("compliance", self.name), position)
            if event and isinstance(event.body, MonthEvaluated | MonthWithdrawn):
                return event.body.pin
        return None

    def source(self, name: str | None) -> Source:
        """A plant that has one source need not name it."""
        found = [source for source in self.plant.sources if name in (None, source.id)]
        if len(found) != 1:
            known = ", ".join(source.id for source in self.plant.sources)
            problem = f"has no source {name!r}" if name else "has several sources, so name one"
            raise NotFound(f"{self.name} {problem}: it has {known}")
        return found[0]

    def records(self, model: type[R]) -> list[R]:
        if model.table not in self._records:
            self._records[model.table] = [stored.record for stored in self._view.all(model)]
        return self._records[model.table]

    @cached_property
    def completions(self) -> dict[str, Completion]:
        return {each.obligation: each for each in self.records(Completion)}

    def records_of(self, source: str, model: type[Own]) -> list[Own]:
        return [each for each in self.records(model) if each.source == source]

    def day_at(self, time_ms: int) -> date:
        return date.fromisoformat(instant_text(time_ms, self.plant.zone)[:10])

    def recorded_on(self, record: Record) -> date:
        """The day at the plant on which this version of one of its records was stored."""
        stored = self._view.get(type(record), record.key())
        event = stored and event_at(self.connection, self._view.log, stored.position)
        return self.day_at(instant_ms(event.header.time)) if event else date.min

    def closings(self) -> list[Closing]:
        view = LogView(self.connection, log_name(Closing.log, self.name), self.sizes.compliance)
        return [stored.record for stored in view.all(Closing)]

    @cached_property
    def months(self) -> list[JudgedMonth]:
        rows = _month_rows(self.connection, self.name, self.sizes.compliance, "position", "findings", "workings")
        return [
            JudgedMonth(
                source, name, position, _parsed(self.name, source, name, found), Workings.model_validate_json(workings)
            )
            for source, name, position, found, workings in rows
        ]

    def months_of(self, source: str, names: Iterable[str] | None = None) -> list[JudgedMonth]:
        wanted = None if names is None else set(names)
        return [month for month in self.months if month.source == source and (wanted is None or month.name in wanted)]

    def whole_workings(self, month: JudgedMonth) -> Workings:
        event = event_at(self.connection, log_name("compliance", self.name), month.position)
        return event.body.findings.workings if event and isinstance(event.body, MonthEvaluated) else month.workings

    def calculations(self, months: Iterable[JudgedMonth]) -> list[Calculation]:
        return [each for month in months for each in self.whole_workings(month).calculations]

    @cached_property
    def certified(self) -> dict[ReportName, list[ReportCertified]]:
        """Each certified report's revisions, the first one first."""
        table = schema.certifications.c
        query = select(table.content).where(table.plant == self.name, table.position <= self.sizes.reports)
        revisions = map(ReportCertified.model_validate_json, self.connection.scalars(query.order_by(table.position)))
        return dict(grouped(revisions, lambda each: self.report_name(each.source, each.kind, each.period)))

    def report_name(self, source: str, kind: Kind, period: str) -> ReportName:
        return ReportName(plant=self.name, source=source, kind=kind, period=period)
