"""What is doubtful in a period's records, whatever its option."""

from collections.abc import Iterator

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.other_readings import with_earlier_groups
from coatledger.rules.methods.record_flaws import months_named
from coatledger.rules.methods.usage import is_left_out
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import MEASURES, has_emission_monitors
from coatledger.rules.records.controls.performance import Performance
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.usage.completeness import displaced_usage, unopened
from coatledger.rules.records.usage.outliers import outlier_reasons
from coatledger.rules.records.usage.wastes import waste_doubt


def raised_doubts(period: GroupPeriod) -> Iterator[Doubt]:
    """Also in the months of the groups that it follows, since its verdict rests on them too."""
    period = with_earlier_groups(period)
    for part in period.recorded_parts:
        watches = [watch for months in period.watches((part,)).values() for watch in months]
        yield from part.month.doubts(period.operations, period.lines((part,)), watches)
        if period.option.waste != "ignored":
            yield from filter(None, (waste_doubt(part.month.ledger, name) for name in period.operations))


def _rolling_doubts(period: GroupPeriod) -> Iterator[Reason]:
    length = period.option.period_months
    if length == 1:
        return
    if len(period.parts) < length:
        yield reason("rolling_period_short", period.group.id, months=len(period.parts), length=length)
    empty = [
        month.name
        for month, window in period.recorded_parts
        if month.days.first >= period.book.plant.records_begin
        and not any(month.ledger.mentions(operation, window) for operation in period.operations)
    ]
    if empty:
        yield reason("months_without_usage", months=months_named(empty))


def _reclaimed_doubts(period: GroupPeriod) -> Iterator[Reason]:
    """Only what was counted when it was new may be left out when it is used again."""
    holding = [line for line in period.lines() if line.size > 0 and line.version and line.version.hap_fraction]
    issued = {line.material for line in holding if not line.reclaimed}
    for line in holding:
        if is_left_out(period, line) and line.material not in issued:
            yield reason("reclaimed_never_issued", line.material)


def usage_doubts(period: GroupPeriod) -> Iterator[Reason]:
    yield from _rolling_doubts(period)
    yield from _reclaimed_doubts(period)
    yield from outlier_reasons(
        month.ledger.standing_rows(period.operations, window) for month, window in period.recorded_parts
    )
    yield from period.return_bound.reasons(period.option.kinds)
    for line in period.lines():
        if line.size < 0 and not line.returns_cut:
            yield reason("month_returns_exceed_issues", line.material, operation=line.operation, month=line.month)
    for month, window in period.recorded_parts:
        ledger = month.ledger
        yield from ledger.reversing.reasons(period.operations, window)
        for operation in period.operations:
            yield from displaced_usage(ledger, operation, window)
            if ledger.running(operation).within(window) and not ledger.mentions(operation, window):
                yield reason("ran_without_usage", operation, month=month.name)
        for name, first in unopened(ledger):
            if first.operation in period.operations:
                yield reason("count_starts_late", name, time=first.time, month=month.name, table=first.table)


def inference_doubts(watch: ControlMonth) -> Iterator[Reason]:
    """Operating time that was only inferred matters once some of it is in a deviation or earns no credit."""
    decided = Spans.union((watch.times["control_off"], *(breach.operating for breach in watch.breaches))) & watch.active
    inferred = {name: watch.ledger.inferred(name) & decided for name in watch.control.serves}
    if names := [name for name, time in inferred.items() if time]:
        yield watch.reason("operating_time_inferred", Spans.union(inferred.values()), operations=", ".join(names))


def _of_test(control: str, test: Performance) -> Iterator[Reason]:
    for half in filter(None, (test.capture, test.destruction)):
        yield from (reason("test_falls_short", control, date=half.tested, fault=fault) for fault in half.faults)
    yield from (reason("limit_kept_from_earlier_test", control, tag=tag, date=test.date) for tag in test.set_aside)
    yield from (reason("limit_unproven", control, tag=tag, date=test.date) for tag in test.unproven)
    yield from (reason("limit_stated_untested", control, tag=tag, date=day) for tag, day in test.stated_untested)


def testing_doubts(watch: ControlMonth) -> Iterator[Reason]:
    if watch.by_balance or not watch.active:
        return
    control, eras = watch.control.id, watch.tested_eras
    if watch.active - Spans.union(time for time, test in eras if test.capture and test.destruction):
        yield watch.reason(
            "control_without_monitor_data" if has_emission_monitors(watch.control) else "control_untested"
        )
    for _, test in eras:
        yield from _of_test(control, test)
    for tag in (sensor.tag for sensor in watch.control.sensors if MEASURES[sensor.measures].has_limit):
        for test in (test for time, test in eras if tag not in test.limits and time & watch.active):
            yield reason("sensor_without_limit", control, tag=tag, date=test.date)
    yield from (reason("sensor_lacking", control, need=need) for need in watch.lacking)


def control_doubts(period: GroupPeriod) -> Iterator[Reason]:
    for watch in period.control_months:
        yield from testing_doubts(watch)
        yield from inference_doubts(watch)
        unproven = watch.lost(("operating_limit", "monitoring")).within(period.window)
        if unproven and watch.data.monitoring.sustained_hours:
            yield watch.reason("coil_drop_keeps_credit", unproven)
        if off := (watch.times["control_off"] & watch.active).within(period.window):
            yield watch.reason("control_off_in_period", off)
