"""What is missing from a period's records, and what is doubtful in them, whatever its option."""

from collections.abc import Iterator

from coatledger.contracts.telemetry import CONTROL_STATES, Outage
from coatledger.rules.case import Case
from coatledger.rules.controls.credit import tested_eras
from coatledger.rules.controls.measures import has_emission_monitors
from coatledger.rules.controls.watch import Watch
from coatledger.rules.exact import hours_text
from coatledger.rules.months import ACCOUNTING_DAYS, months_from
from coatledger.rules.spans import Spans, overlaps
from coatledger.rules.usage.completeness import displaced_usage


def _named(months: list[str]) -> str:
    unbroken = len(months) > 2 and months == months_from(months[0], months[-1])
    return f"{months[0]} to {months[-1]}" if unbroken else ", ".join(months)


def _orphaned_outages(case: Case) -> Iterator[str]:
    """A bypass must not vanish because a later plant definition renamed its control."""
    book = case.book
    for row in (entry.record for entry in book.records.during(Outage, book.calendar.query(case.window))):
        orphaned = row.state in CONTROL_STATES and row.subject not in book.plant.control_names
        if orphaned and overlaps(book.calendar.window_of(row.start, row.end), case.window):
            yield f"A {row.state} period is recorded for {row.subject}, which is no control: restore it, or void it."


def record_gaps(case: Case) -> None:
    begin, operations = case.book.plant.records_begin, case.operations
    recorded = case.book.calendar.window(begin, None)
    if early := [month.name for month, window in case.recorded_parts if window.start_ms < recorded.start_ms]:
        rolling = (case.book.option(case.group).period_months or case.book.data.period_months) > 1
        months = _named(early)
        carry = ", or enter their totals in the carried_in table" if rolling else ""
        case.gap(
            f"The period reaches back before records_begin, {begin}: supply the records of {months} and move it{carry}."
        )
    for month, window in case.recorded_parts:
        if month.days.length not in ACCOUNTING_DAYS:
            case.gap(f"{month.name} has {month.days.length} days, not 28 to 35: declare it under accounting_months.")
        for gap in month.gaps:
            if gap.operation in (None, *operations) and overlaps(gap.window, window):
                case.gap(gap.reason)
    if case.book.option(case.group).controlled:
        for reason in _orphaned_outages(case):
            case.gap(reason)
    for line in case.lines():
        if line.version is None:
            case.gap(line.unknown)
    if case.carried:
        months = _named([entry.record.month for entry in case.carried])
        case.doubt(f"Totals are carried in, not worked out here, for {months}.")


def material_doubts(case: Case) -> Iterator[str]:
    for line in case.lines():
        if version := line.version:
            found = list(version.hap.doubts) if version.hap and "hap_mass_pct" in line.asked else []
            found += filter(None, map(version.range_doubt, sorted(line.asked)))
            yield from (f"Material {line.material}: {doubt}." for doubt in found)
    for month, window in case.recorded_parts:
        for operation in case.operations:
            yield from displaced_usage(month.ledger, operation, window)


def inference_doubt(watch: Watch) -> str | None:
    """Operating time that was only inferred matters once some of it is in a deviation or earns no credit."""
    decided = Spans.union((watch.times["control_off"], *(breach.operating for breach in watch.breaches))) & watch.active
    inferred = {name: watch.ledger.inferred(name) & decided for name in watch.control.serves}
    if names := [name for name, time in inferred.items() if time]:
        return (
            f"{hours_text(Spans.union(inferred.values()).duration_ms)} h of deviation or lost credit for"
            f" {watch.control.id} in {watch.ledger.month} rest on operating time inferred from usage records:"
            f" supply running periods for {', '.join(names)}."
        )
    return None


def testing_doubts(watch: Watch) -> Iterator[str]:
    control, month = watch.control.id, watch.ledger.month
    if watch.by_balance or not watch.active:
        return
    eras = tested_eras(watch)
    if watch.active - Spans.union(time for time, test in eras if test.capture and test.destruction):
        what = "test and monitor data" if has_emission_monitors(watch.control) else "performance test"
        yield f"{control} has no {what} in force for some or all of {month}, and earns no credit for that time."
    for _, test in eras:
        for half in filter(None, (test.capture, test.destruction)):
            yield from (f"The test of {control} on {half.tested} {fault}." for fault in half.faults)
    for need in watch.lacking:
        yield f"{control} lacks a sensor with a limit that its rule requires: {need}."


def control_doubts(case: Case) -> Iterator[str]:
    for months in case.watches().values():
        for watch in months:
            yield from testing_doubts(watch)
            yield from filter(None, (inference_doubt(watch),))
