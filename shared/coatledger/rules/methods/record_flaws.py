"""What is missing from a period's records, or said beside its verdict, whatever its option."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.telemetry import CONTROL_STATES, Outage
from coatledger.contracts.times import instant_text, months_from
from coatledger.contracts.units import to_base
from coatledger.rules.arithmetic.exact import hours_text
from coatledger.rules.arithmetic.spans import overlaps
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.usage import denominator
from coatledger.rules.periods import ACCOUNTING_DAYS
from coatledger.rules.records.coverage import coverages
from coatledger.rules.records.usage.flows import LONGEST_DAY_MS
from coatledger.rules.records.usage.lines import Line
from coatledger.rules.records.usage.signals import silence


def months_named(months: list[str]) -> str:
    unbroken = len(months) > 2 and months == months_from(months[0], months[-1])
    return f"{months[0]} to {months[-1]}" if unbroken else ", ".join(months)


class Flaw(NamedTuple):
    why: Reason
    is_gap: bool = True
    """A gap leaves the period without a verdict. Anything else is only said beside it."""


def material_doubts(lines: Iterable[Line]) -> Iterator[Reason]:
    for line in lines:
        if version := line.version:
            found = list(version.hap.doubts) if version.hap and "hap_mass_pct" in line.asked else []
            found += filter(None, map(version.range_doubt, sorted(line.asked)))
            yield from (reason("material_figure_doubtful", line.material, doubt=doubt) for doubt in found)


def _orphaned_outages(period: GroupPeriod) -> Iterator[Flaw]:
    """A bypass must not vanish because a later plant definition renamed its control."""
    book = period.book
    if not period.option.controlled:
        return
    for row in (entry.record for entry in book.records.during(Outage, book.calendar.query(period.window))):
        orphaned = row.state in CONTROL_STATES and row.subject not in book.plant.control_names
        if orphaned and overlaps(book.calendar.window_of(row.start, row.end), period.window):
            yield Flaw(reason("outage_of_no_control", row.subject, state=row.state))


def _usage_outside_groups(period: GroupPeriod) -> Iterator[Flaw]:
    """All of a source's usage must be under some option. A hole between two groups' dates is surely a slip."""
    book = period.book
    for month in (month for month, _ in period.recorded_parts if not book.has_every_group_throughout(month)):
        for each in (each for each in coverages(month) if each.outside_dates):
            is_its_own = any(group.id == period.group.id for group in each.groups) or period.option.plant_wide
            why = reason("usage_outside_group_dates", each.line.operation, month=month.name)
            yield Flaw(why, is_gap=is_its_own and each.is_between_groups)


def _silent_signals(period: GroupPeriod) -> Iterator[Flaw]:
    """Running time that goes unseen would escape monitoring, and its usage would be credited as if used elsewhere."""
    for watch in (watch for watch in period.control_months if not watch.by_balance):
        for operation in (name for name in watch.control.serves if name in period.operations):
            silent, lost, held = (time & watch.service for time in silence(watch.ledger, operation, period.window))
            month = watch.ledger.month
            if lost:
                since = instant_text(lost.hull.start_ms, period.book.calendar.zone)
                yield Flaw(reason("running_signal_lost", operation, since=since))
            elif silent:
                why = reason("running_signal_silent", operation, hours=hours_text(silent.duration_ms), month=month)
                yield Flaw(why, is_gap=False)
            if held:
                why = reason("running_signal_stale", operation, hours=hours_text(held.duration_ms), month=month)
                yield Flaw(why, is_gap=False)


def _carried_totals(period: GroupPeriod) -> Iterator[Flaw]:
    """A row replaces its month's records, so it must be this group's, and must hold all of that month."""
    if not period.carried:
        return
    book, group, begin = period.book, period.group.id, period.book.plant.records_begin
    yield Flaw(
        reason("totals_carried_in", months=months_named([each.record.month for each in period.carried])), is_gap=False
    )
    for other in (each for each in book.plant.sources if each.rule == book.source.rule and each.id != book.source.id):
        if any(each.id == group for each in other.groups):
            yield Flaw(reason("carried_in_ambiguous", group, source=other.id))
    parts = {part.month.name: part for part in period.parts}
    for row in (entry.record for entry in period.carried if parts[entry.record.month].month.days.last >= begin):
        coatings = [line for line in period.lines((parts[row.month],)) if not line.reclaimed]
        stated = to_base(row.solids, row.solids_unit) if row.solids is not None and row.solids_unit else None
        if stated is not None and period.option.denominator and denominator(period, coatings).value > stated:
            yield Flaw(reason("carried_in_short", group, month=row.month, begin=begin))
        else:
            yield Flaw(reason("carried_in_whole_month", group, month=row.month, begin=begin), is_gap=False)


def _before_records(period: GroupPeriod) -> Iterator[Flaw]:
    begin = period.book.plant.records_begin
    recorded = period.book.calendar.window(begin, None)
    if early := [month.name for month, window in period.recorded_parts if window.start_ms < recorded.start_ms]:
        if period.option.period_months > 1:
            yield Flaw(reason("rolling_before_records", begin=begin, months=months_named(early)))
        else:
            yield Flaw(reason("before_records", begin=begin, months=months_named(early)))


def _incomplete_months(period: GroupPeriod) -> Iterator[Flaw]:
    for month, window in period.recorded_parts:
        if month.days.length not in ACCOUNTING_DAYS:
            yield Flaw(reason("month_length", month=month.name, days=month.days.length))
        for gap in month.gaps:
            if gap.operation in (None, *period.operations) and overlaps(gap.window, window):
                yield Flaw(gap.reason)


def _unknown_materials(period: GroupPeriod) -> Iterator[Flaw]:
    return (Flaw(line.gap) for line in period.lines() if line.gap)


def _usage_not_by_day(period: GroupPeriod) -> Iterator[Flaw]:
    """Spreading a week's usage evenly over its days could hide the day that was over the limit."""
    for line in period.lines() if period.option.window == "day" else ():
        windows = (window for feed in line.feeds for window, _ in feed.flow.portions(line.time & feed.counts))
        if any(window.end_ms - window.start_ms > LONGEST_DAY_MS for window in windows):
            yield Flaw(reason("usage_not_by_day", line.material, operation=line.operation))


_CHECKS = (
    _usage_not_by_day,
    _before_records,
    _incomplete_months,
    _orphaned_outages,
    _usage_outside_groups,
    _silent_signals,
    _unknown_materials,
    _carried_totals,
)


def record_flaws(period: GroupPeriod) -> list[Flaw]:
    return [flaw for check in _CHECKS for flaw in check(period)]


def with_record_flaws(period: GroupPeriod, outcome: Outcome) -> Outcome:
    flaws = record_flaws(period)
    gaps, doubts = ([flaw.why for flaw in flaws if flaw.is_gap == wanted] for wanted in (True, False))
    return outcome.adding(gaps=gaps, doubts=doubts)
