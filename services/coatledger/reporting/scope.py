"""Which source, days and edition a report is about."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Protocol

from coatledger.contracts.findings import Deviation
from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.problems import Refused
from coatledger.contracts.report_figures import ReportedDeviation
from coatledger.contracts.report_tables import Malfunction
from coatledger.contracts.reports import Kind, ReportName
from coatledger.contracts.times import (
    FIRST_YEAR,
    LAST_YEAR,
    Window,
    add_months,
    first_day,
    last_day,
    months_from,
    window_between,
)
from coatledger.law.report_files import reports_of
from coatledger.law.reports import Era, Form, Reports
from coatledger.law.rule import rule_named
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import overlaps
from coatledger.reporting.snapshot import Snapshot

Span = tuple[str, date, date]
"""A stretch of time: its name, its first day and its last."""
INITIAL = "initial"
PERIODIC: tuple[Kind, ...] = ("semiannual", "quarterly")
OF_ONE_EVENT: tuple[Kind, ...] = ("performance-test", "ssm-immediate", "permit-deviation")
_EXAMPLES: dict[Kind, str] = {
    "semiannual": "2026-H1",
    "ssm": "2019-H1",
    "quarterly": "2026-Q1",
    "monthly": "2026-03",
    "performance-test": "2025-10-14",
    "ssm-immediate": "2019-03-05",
    "compliance-status": INITIAL,
    "permit-semiannual": "2026-H1",
    "permit-annual": "2026",
    "permit-deviation": "2026-03-05",
}


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def months_between(start: date, end: date) -> list[str]:
    return months_from(month_of(start), month_of(end))


def part_of_year(day: date, months: int) -> Span:
    """The name and days of the calendar month, quarter, half or year that holds a day."""
    index = (day.month - 1) // months
    first = f"{day.year}-{index * months + 1:02}"
    name = {1: first, 3: f"{day.year}-Q{index + 1}", 6: f"{day.year}-H{index + 1}", 12: str(day.year)}[months]
    return name, first_day(first), last_day(add_months(first, months - 1))


def six_months_to(month: str) -> Span:
    """A half year that is not a calendar one is named for its last month."""
    if int(month[5:]) % 6 == 0:
        return part_of_year(first_day(month), 6)
    return month, first_day(add_months(month, -5)), last_day(month)


def initial_period(source: Source, option: str | None = None) -> tuple[date, date]:
    """Of one option, or else of the source: the longest among the standards that it began under."""
    law, start = rule_named(source.rule), source.compliance_date
    began = (law.options[group.option] for group in source.groups if month_of(group.start or start) <= month_of(start))
    longest = max([law.period_months, *(each.period_months for each in began if each.exclusive)])
    months = law.options[option].period_months if option else longest
    extra = law.initial_period_takes_rest_of_month and start.day != 1
    return start, last_day(add_months(month_of(start), months - 1 + extra))


def operations_of(source: Source) -> frozenset[str]:
    return frozenset(name for group in source.groups for name in group.operations)


def malfunctions_of(snapshot: Snapshot, source: Source) -> list[Malfunction]:
    operations = operations_of(source)
    subjects = operations | {control.id for control in snapshot.plant.controls if operations & set(control.serves)}
    found = (each for each in snapshot.records(Malfunction) if each.subject in subjects)
    return sorted(found, key=lambda each: (each.window(snapshot.plant.zone), each.subject))


def days_of(event: Malfunction, snapshot: Snapshot) -> tuple[date, date]:
    """Its first and last day at the plant."""
    start_ms, end_ms = event.window(snapshot.plant.zone)
    return snapshot.day_at(start_ms), snapshot.day_at(end_ms - 1)


def last_day_of(deviation: Deviation) -> date:
    return (datetime.fromisoformat(deviation.end) - timedelta(seconds=1)).date()


class Dated(Protocol):
    @property
    def start(self) -> date | None: ...
    @property
    def end(self) -> date | None: ...


def days_in_force(term: Dated, first: date, last: date) -> tuple[date, date] | None:
    start, end = max(first, term.start or first), min(last, term.end or last)
    return (start, end) if start <= end else None


@dataclass(frozen=True)
class ReportPeriod:
    name: ReportName
    plant: Plant
    start: date
    end: date

    @property
    def kind(self) -> Kind:
        return self.name.kind

    @property
    def form(self) -> Form:
        raise NotImplementedError

    @cached_property
    def months(self) -> list[str]:
        return months_between(self.start, self.end)

    @cached_property
    def window(self) -> Window:
        return window_between(str(self.start), str(self.end), self.plant.zone)

    def last_day_of(self, month: str) -> date:
        """An accounting month can run on past the calendar month that it is named for."""
        return max([last_day(month), *(each.end for each in self.plant.accounting_months if each.month == month)])

    @property
    def closes(self) -> date:
        """The last day whose records can belong to the report."""
        return self.last_day_of(self.months[-1]) if self.end == last_day(self.months[-1]) else self.end


@dataclass(frozen=True)
class ReportScope(ReportPeriod):
    source: Source

    @property
    def rule(self) -> Reports:
        return reports_of(self.source.rule)

    @property
    def form(self) -> Form:
        return self.rule.forms[self.kind]

    @property
    def eras(self) -> tuple[Era, ...]:
        return self.rule.eras(self.source, self.start, self.end)

    def coincide(self, event: Malfunction, deviation: ReportedDeviation) -> bool:
        """Whether they overlap in time, and concern the same equipment."""
        served = (name for control in self.plant.controls if control.id == event.subject for name in control.serves)
        window = window_between(deviation.start, deviation.end, self.plant.zone)
        is_its = not {event.subject, *served}.isdisjoint(deviation.equipment)
        return is_its and overlaps(event.window(self.plant.zone), window)

    @property
    def sets_startups_apart(self) -> bool:
        """The summary form, and the editions that had relief for them, set startups and shutdowns apart."""
        return self.rule.summary_form or "before" in self.eras

    @property
    def groups(self) -> list[tuple[Group, date, date]]:
        """Those in force in the report's period, each with its first and last day in it."""
        return [(each, *days) for each in self.source.groups if (days := days_in_force(each, self.start, self.end))]


def scope_of(snapshot: Snapshot, source_name: str | None, kind: Kind, period: str) -> ReportScope:
    source = snapshot.source(source_name)
    rule = reports_of(source.rule)
    if kind not in rule.forms:
        raise NotFound(f"{source.rule} has no {kind} report: it has {', '.join(rule.forms)}")
    period = period.lower() if kind == "compliance-status" else period.upper()
    if (kind, period) == ("compliance-status", INITIAL):
        start, end = initial_period(source)
    elif kind == "semiannual" and rule.due.half_years_from_compliance_date and "H" not in period:
        period, start, end = six_months_to(month_of(days_named("monthly", period)[0]))
    else:
        start, end = days_named(kind, period)
    if kind == "ssm-immediate":
        events = (days_of(each, snapshot) for each in malfunctions_of(snapshot, source))
        end = max((last for first, last in events if first == start), default=end)
    if kind != "performance-test":
        if end < source.compliance_date:
            raise NotFound(f"{period} ends before {source.compliance_date}, the compliance date of {source.id}")
        start = max(start, source.compliance_date)
    if kind.startswith("ssm") and "before" not in rule.eras(source, start, end):
        raise NotFound(f"{source.rule} has asked for no such report since {rule.amended_on(source)}")
    return ReportScope(snapshot.report_name(source.id, kind, period), snapshot.plant, start, end, source)


def days_named(kind: Kind, period: str) -> tuple[date, date]:
    example = _EXAMPLES[kind]
    if re.fullmatch(re.sub("[0-9]", "[0-9]", example), period) and FIRST_YEAR <= int(period[:4]) <= LAST_YEAR:
        with suppress(ValueError):
            if kind == "permit-annual":
                return part_of_year(date(int(period), 1, 1), 12)[1:]
            if length := {"H": 6, "Q": 3}.get(period[5]):
                return part_of_year(date(int(period[:4]), int(period[6]) * length, 1), length)[1:]
            if kind == "monthly":
                return first_day(period), last_day(period)
            return date.fromisoformat(period), date.fromisoformat(period)
    raise Refused(f"{period[:40]!r} is not a period of a {kind} report: write it like {example}")
