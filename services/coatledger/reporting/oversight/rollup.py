"""How each plant stands, for those who answer for all of them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import get_args

from coatledger.contracts.findings import Deviation, Period
from coatledger.contracts.oversight import (
    Emitted,
    GroupStanding,
    Obligation,
    PlantStanding,
    PlantStatus,
    Pollutant,
    Rollup,
)
from coatledger.contracts.report_figures import ReportedCheck
from coatledger.contracts.report_tables import CheckDecision, Idle
from coatledger.contracts.reports import ReportName
from coatledger.contracts.units import from_base
from coatledger.contracts.workings import Emission
from coatledger.law.limit_notes import has_minimum
from coatledger.ledger.service import NotFound
from coatledger.reporting.certification.listing import Listing
from coatledger.reporting.figures.checks import equipment_relied_on, reported_checks
from coatledger.reporting.numbers import percent, text, total
from coatledger.reporting.obligations.calendar import obligations
from coatledger.reporting.oversight.month_ends import month_end
from coatledger.reporting.oversight.thresholds import corporate_totals, rolling_totals
from coatledger.reporting.oversight.unaccounted import unaccounted_months
from coatledger.reporting.scope import (
    month_of,
    part_of_year,
    scope_of,
)
from coatledger.reporting.snapshot import JudgedMonth, Snapshot

_NEXT_DUE = 3
_WORST_FIRST: tuple[PlantStatus, ...] = get_args(PlantStatus)


def _worst(statuses: Iterable[PlantStatus]) -> PlantStatus:
    return min(statuses, key=_WORST_FIRST.index, default="missing")


def margin_pct(period: Period) -> str | None:
    """None where value against limit is not what decides, as when TT's 90 % reduction complies by itself."""
    if period.status not in ("compliant", "deviation") or period.value is None or period.limit is None:
        return None
    value, limit = Fraction(period.value), Fraction(period.limit)
    room = value - limit if has_minimum(period) else limit - value
    agrees = room >= 0 if period.status == "compliant" else room <= 0
    return percent(room, limit) if agrees else None


def _statuses(snapshot: Snapshot, unaccounted: Iterable[str]) -> dict[str, PlantStatus]:
    """Here any deviation marks its month, whereas a period's status speaks of the emission limit alone."""
    found: dict[str, list[PlantStatus]] = {month: ["missing"] for month in unaccounted}
    for each in snapshot.records(Idle):
        found.setdefault(each.month, []).append("no_usage")
    for month in snapshot.months:
        if month.findings.deviations:
            found.setdefault(month.name, []).append("deviation")
        if any(notice.ungrouped for notice in month.findings.notices):
            found.setdefault(month.name, []).append("incomplete")
        for period in month.findings.periods:
            found.setdefault(month.name, []).append(period.status)
    return {month: _worst(found[month]) for month in sorted(found)}


def _reported(snapshot: Snapshot, duties: Sequence[Obligation], stale: Sequence[ReportName]) -> set[tuple[str, str]]:
    """Each source and month whose semiannual report is done."""
    sent = (each.report for each in duties if each.report and each.state == "done" and each.report not in stale)
    scopes = (scope_of(snapshot, name.source, name.kind, name.period) for name in sent if name.kind == "semiannual")
    return {(scope.source.id, month) for scope in scopes for month in scope.months}


def _deviating_checks(snapshot: Snapshot) -> list[tuple[str, ReportedCheck]]:
    """The failed and missed checks that were decided to be deviations, each with its source."""
    decided = (each for each in snapshot.records(CheckDecision) if each.outcome == "deviation")
    found: list[tuple[str, ReportedCheck]] = []
    for half in sorted({part_of_year(each.date, 6)[0] for each in decided}):
        for source in snapshot.plant.sources:
            with suppress(NotFound):  # The source was not yet subject to its rule.
                scope = scope_of(snapshot, source.id, "semiannual", half)
                checks = reported_checks(snapshot, scope, equipment_relied_on(snapshot, scope))
                found += ((source.id, each) for each in checks if each.outcome == "deviation")
    return found


def _open_deviations(snapshot: Snapshot, reported: set[tuple[str, str]]) -> list[Deviation]:
    """One is closed by the report that lists it. No federal report lists a permit's cap, so there a cause closes it."""
    return [
        deviation
        for month in snapshot.months
        if (month.source, month.name) not in reported
        for deviation in month.findings.deviations
        if month.source or not deviation.cause
    ]


def _all_emissions(month: JudgedMonth) -> tuple[Emission, ...]:
    return (*month.workings.emissions, *month.workings.further_emissions)


def _emitted(pollutant: Pollutant, kg: Fraction, complete: bool) -> Emitted:
    return Emitted(pollutant=pollutant, kg=text(kg), short_tons=text(from_base(kg, "short_ton")), complete=complete)


def _emissions(snapshot: Snapshot, year: int, unaccounted: Iterable[str]) -> Iterator[Emitted]:
    months = [month for month in snapshot.months if month.name.startswith(str(year))]
    is_recorded = snapshot.plant.records_begin <= date(year, 1, 1) <= snapshot.today
    whole = is_recorded and not any(each.startswith(str(year)) for each in unaccounted)
    for pollutant in get_args(Pollutant):
        rows = [each for month in months for each in _all_emissions(month) if each.pollutant == pollutant]
        complete = whole and all(each.complete for each in rows)
        yield _emitted(pollutant, total(each.emitted_kg for each in rows), complete)


def _groups(snapshot: Snapshot) -> list[GroupStanding]:
    """Each group that is still in force, by its latest period that has usage."""
    month_began = snapshot.today.replace(day=1)
    ended = {(s.id, g.id) for s in snapshot.plant.sources for g in s.groups if g.end and g.end < month_began}
    editions, closed = snapshot.plant.permit.limits_and_caps, snapshot.plant.records_end or date.max
    in_force = {each.id for each in editions if min(each.end or closed, closed) >= month_began}
    ended |= {("", each.id) for each in editions if each.id not in in_force}
    periods = (period for month in snapshot.months for period in month.findings.periods)
    latest = {(p.source, p.group): p for p in sorted(periods, key=lambda p: (p.status != "no_usage", p.end))}
    return [
        GroupStanding(period=period, provisional=period.end >= snapshot.today, margin_pct=margin_pct(period))
        for key, period in sorted(latest.items())
        if key not in ended
    ]


def _deviation_kinds(snapshot: Snapshot, year: int, checks: Sequence[ReportedCheck]) -> dict[str, tuple[str, ...]]:
    found: set[tuple[str, str]] = {(month_of(each.date), "check") for each in checks}
    for month in snapshot.months:
        found.update((month.name, each.kind) for each in month.findings.deviations)
        found.update((month.name, "emission_limit") for each in month.findings.periods if each.status == "deviation")
    months = sorted({month for month, _ in found if month.startswith(str(year))})
    return {month: tuple(sorted(kind for its, kind in found if its == month)) for month in months}


def plant_standing(snapshot: Snapshot, year: int | None, trailing: Sequence[str]) -> PlantStanding:
    year, unaccounted = year or snapshot.today.year, unaccounted_months(snapshot)
    listing, duties, statuses = Listing(snapshot), obligations(snapshot), _statuses(snapshot, unaccounted)
    stale = [name for name in snapshot.certified if listing.read(name)[0].state == "needs_amendment"]
    reported, groups, checks = _reported(snapshot, duties, stale), _groups(snapshot), _deviating_checks(snapshot)
    deviations = len(_open_deviations(snapshot, reported))
    deviations += sum((source, month_of(each.date)) not in reported for source, each in checks)
    for _, each in checks:
        statuses[month_of(each.date)] = "deviation"
    pending = [each for each in duties if each.state != "done"]
    now: list[PlantStatus] = [each.period.status for each in groups]
    now += (status for status in statuses.values() if status in ("incomplete", "missing"))
    if deviations:
        now.append("deviation")
    if snapshot.plant.records_end and not now:
        now.append("no_usage")
    if trailing:
        now.append("incomplete")
    emissions = [each for month in snapshot.months for each in _all_emissions(month)]
    through = max((month.name for month in snapshot.months if month.workings.emissions), default=None)
    return PlantStanding(
        plant=snapshot.name,
        company=snapshot.plant.company,
        status=_worst(now),
        year=year,
        months={month: status for month, status in sorted(statuses.items()) if month.startswith(str(year))},
        groups=tuple(groups),
        open_deviations=deviations,
        unexplained_deviations=sum(not each.cause for month in snapshot.months for each in month.findings.deviations),
        emitted=tuple(_emissions(snapshot, year, unaccounted)),
        rolling_through=through,
        rolling=tuple(rolling_totals(snapshot.name, emissions, through, unaccounted)) if through else (),
        overdue=sum(each.state == "overdue" for each in pending),
        next_due=tuple(each for each in pending if each.state == "due")[:_NEXT_DUE],
        restated=tuple(each.month for each in snapshot.closings() if each.state == "restated"),
        needing_amendment=tuple(stale),
        month_end=month_end(snapshot, unaccounted),
        deviation_kinds=_deviation_kinds(snapshot, year, [each for _, each in checks]),
        trailing=tuple(trailing),
    )


def rolled_up(plants: Sequence[PlantStanding]) -> Rollup:
    emitted = []
    for pollutant in get_args(Pollutant):
        own = [each for plant in plants for each in plant.emitted if each.pollutant == pollutant]
        emitted.append(_emitted(pollutant, total(each.kg for each in own), all(each.complete for each in own)))
    return Rollup(plants=tuple(plants), emitted=tuple(emitted), rolling=tuple(corporate_totals(plants)))
