"""Months of which nothing is known."""

from collections.abc import Iterator
from datetime import date

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.report_tables import Idle
from coatledger.contracts.times import first_day, last_day
from coatledger.reporting.numbers import total
from coatledger.reporting.obligations.duty import last_day_in_force
from coatledger.reporting.scope import days_in_force, initial_period, months_between
from coatledger.reporting.snapshot import JudgedMonth, Snapshot


def _of_sources(snapshot: Snapshot) -> Iterator[str]:
    """Months that are over, and in which a source has neither usage nor a confirmation that it was idle."""
    idle = {(each.source, each.group, each.month) for each in snapshot.records(Idle)}
    for source in snapshot.plant.sources:
        periods = [period for month in snapshot.months_of(source.id) for period in month.findings.periods]
        judged = {(period.group, period.month) for period in periods if period.status != "no_usage"}
        first = max(snapshot.plant.records_begin, initial_period(source)[1])
        for month in months_between(first, min(snapshot.today, last_day_in_force(source))):
            for group in source.groups:
                in_force = days_in_force(group, first_day(month), last_day(month))
                confirmed = not idle.isdisjoint({(source.id, None, month), (source.id, group.id, month)})
                if in_force and last_day(month) < snapshot.today and (group.id, month) not in judged and not confirmed:
                    yield month


def _in_no_source(snapshot: Snapshot) -> Iterator[str]:
    """The same, for the lines that only the permit covers."""
    plant = snapshot.plant
    if plant.permit_source:
        known = {each.month for each in snapshot.records_of(WHOLE_PERMIT, Idle)}
        known |= {each.name for each in snapshot.months_of("") if _had_usage(each)}
        months = months_between(plant.records_begin, min(snapshot.today, plant.records_end or date.max))
        yield from (month for month in months if last_day(month) < snapshot.today and month not in known)


def _had_usage(month: JudgedMonth) -> bool:
    amounts = (month.workings.operating_hours, *(each.used_kg for each in month.workings.emissions))
    return bool(month.workings.emissions and total(amounts))


def unaccounted_months(snapshot: Snapshot) -> set[str]:
    return {*_of_sources(snapshot), *_in_no_source(snapshot)}
