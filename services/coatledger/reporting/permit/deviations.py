"""Every deviation of a plant, under whichever rule, limit, cap or condition."""

from collections.abc import Iterator
from datetime import date, datetime, time
from functools import partial
from typing import NamedTuple

from coatledger.contracts.condition_records import ConditionLapse
from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.deviation_ids import identified
from coatledger.contracts.findings import Deviation
from coatledger.contracts.report_figures import ReportedCheck, ReportedDeviation
from coatledger.contracts.report_tables import CheckDecision
from coatledger.contracts.times import last_day
from coatledger.reporting.figures.checks import equipment_relied_on, reported_checks
from coatledger.reporting.figures.gather import reported_deviations
from coatledger.reporting.obligations.duty import ONE_DAY
from coatledger.reporting.permit.scope import federal_scopes
from coatledger.reporting.scope import ReportPeriod, last_day_of, month_of
from coatledger.reporting.snapshot import Snapshot


class DatedDeviation(NamedTuple):
    deviation: ReportedDeviation
    day: date
    """That of its prompt report: the day it began, or for a limit the last day of the period that broke it."""
    months: tuple[str, str]
    """The first and the last whose reports list it."""

    def falls_in(self, period: ReportPeriod) -> bool:
        return self.months[0] <= period.months[-1] and period.months[0] <= self.months[1]


def every_deviation(snapshot: Snapshot) -> list[DatedDeviation]:
    found = (*_judged(snapshot), *_lapses(snapshot))
    return sorted(found, key=lambda each: (each.day, each.deviation.source, each.deviation.start, each.deviation.id))


def _identity(each: Deviation) -> tuple[str | None, ...]:
    return each.source, each.kind, each.subject, each.start, each.end, each.value


def _judged(snapshot: Snapshot) -> Iterator[DatedDeviation]:
    judged_in = {_identity(each): month.name for month in snapshot.months for each in month.findings.deviations}
    for source in dict.fromkeys(month.source for month in snapshot.months):
        for each in reported_deviations(snapshot, snapshot.months_of(source)):
            month, day = judged_in[_identity(each)], date.fromisoformat(each.start[:10])
            if each.kind == "emission_limit":
                day = min(last_day_of(each), last_day(month))
            yield DatedDeviation(each.model_copy(update={"percent": None}), day, (month, month))


def _lapses(snapshot: Snapshot) -> Iterator[DatedDeviation]:
    midnight = partial(datetime.combine, time=time(), tzinfo=snapshot.plant.zone)
    operations = {each.id: each.operations for each in snapshot.plant.permit.conditions}
    for lapse in snapshot.records(ConditionLapse):
        last = lapse.end or lapse.start
        deviation = Deviation(
            plant=snapshot.name,
            source=WHOLE_PERMIT,
            kind="work_practice",
            subject=lapse.condition,
            start=midnight(lapse.start).isoformat(),
            end=midnight(last + ONE_DAY).isoformat(),
            hours="0",
            cause=f"{lapse.description.rstrip('.')}. Probable cause: {lapse.cause}",
            corrective_action=lapse.corrective_action,
            citation=f"permit condition {lapse.condition}",
        )
        unknown = dict.fromkeys(("percent", "pollutant", "excess_kg", "method"))
        equipment = {"equipment": operations.get(lapse.condition, ())}
        reported = ReportedDeviation.model_validate(dict(identified([deviation])[0]) | unknown | equipment)
        yield DatedDeviation(reported, lapse.start, (month_of(lapse.start), month_of(last)))


def deviating_checks(snapshot: Snapshot, day: date) -> tuple[ReportedCheck, ...]:
    """The failed and missed checks of one day that were decided to be deviations."""
    if day not in days_of_deviating_checks(snapshot):
        return ()
    scopes = federal_scopes(snapshot, day, day)
    found = (
        each for scope in scopes for each in reported_checks(snapshot, scope, equipment_relied_on(snapshot, scope))
    )
    return tuple(dict.fromkeys(each for each in found if each.date == day and each.outcome == "deviation"))


def days_of_deviating_checks(snapshot: Snapshot) -> set[date]:
    return {each.date for each in snapshot.records(CheckDecision) if each.outcome == "deviation"}


def deviation_days(snapshot: Snapshot) -> list[date]:
    """Each that calls for a prompt report."""
    of_checks = (day for day in days_of_deviating_checks(snapshot) if deviating_checks(snapshot, day))
    return sorted({*(each.day for each in every_deviation(snapshot)), *of_checks})
