"""Deviations and monitor downtime, added up as shares of operating time and by cause."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Literal

from coatledger.contracts.grouping import grouped
from coatledger.contracts.report_figures import ControlSummary, Monitor, ReportedDeviation, Total
from coatledger.contracts.report_tables import Inspection, Malfunction
from coatledger.contracts.times import HOUR_MS, window_between
from coatledger.contracts.workings import OutOfService, SensorHours
from coatledger.ledger.view import overlaps
from coatledger.reporting.numbers import hours, percent, text
from coatledger.reporting.scope import ReportScope
from coatledger.reporting.snapshot import JudgedMonth

UNASSIGNED = "unassigned"
AUDITS = ("accuracy_audit", "calibration")
_DOWNTIME_BY_STATE = {"calibration": "quality_assurance"} | dict.fromkeys(
    ("malfunction", "repair", "out_of_control"), "monitor_malfunction"
)
_DOWNTIME_BY_CATEGORY = {"control_equipment": "monitor_malfunction", "process": "other_malfunction"}


def counted_once(scope: ReportScope, deviations: Iterable[ReportedDeviation]) -> Fraction:
    """Overlapping deviations last no longer than from the first start to the last end.

    That is exact if the source ran throughout, and otherwise errs on the long side.
    """
    runs: list[tuple[int, int, Fraction]] = []
    for (start_ms, end_ms), spent in sorted(
        (window_between(d.start, d.end, scope.plant.zone), hours([d.hours])) for d in deviations
    ):
        if runs and start_ms < runs[-1][1]:
            start_ms, earlier_end_ms, earlier = runs.pop()
            end_ms, spent = max(end_ms, earlier_end_ms), spent + earlier
        runs.append((start_ms, end_ms, spent))
    return sum((min(spent, Fraction(end_ms - start_ms, HOUR_MS)) for start_ms, end_ms, spent in runs), Fraction(0))


def downtime_counted_once(
    scope: ReportScope, controls: Sequence[ControlSummary], deviations: Sequence[ReportedDeviation]
) -> Fraction:
    monitors = [monitor for control in controls for monitor in control.monitors]
    excused = hours(each.downtime_hours for each in monitors) - hours(each.unexcused_hours for each in monitors)
    unexcused = counted_once(scope, (each for each in deviations if each.kind == "monitoring"))
    return min(hours(control.downtime_hours for control in controls), unexcused + excused)


def control_summaries(
    scope: ReportScope, months: Sequence[JudgedMonth], inspections: Sequence[Inspection], operating: Fraction
) -> Iterator[ControlSummary]:
    for control in scope.plant.controls:
        if own := [each for month in months for each in month.workings.controls if each.control == control.id]:
            down = hours(each.downtime_hours for each in own)
            sensors = grouped((sensor for each in own for sensor in each.sensors), lambda sensor: sensor.tag)
            yield ControlSummary(
                control=control.id,
                type=control.type,
                operations=own[-1].operations,
                by_balance=all(each.by_balance for each in own),
                active_hours=text(hours(each.active_hours for each in own)),
                off_hours=text(hours(each.off_hours for each in own)),
                downtime_hours=text(down),
                downtime_percent=percent(down, operating),
                monitors=tuple(_monitor(monthly, inspections, scope.end) for monthly in sensors.values()),
                outages=tuple(outage for each in own for outage in each.outages),
            )


def _monitor(months: Sequence[SensorHours], inspections: Sequence[Inspection], end: date) -> Monitor:
    sensor = months[-1]
    audits = (each.date for each in inspections if each.subject == sensor.tag and each.check in AUDITS)
    down = hours(each.downtime_hours for each in months)
    return Monitor(
        tag=sensor.tag,
        measures=sensor.measures,
        unit=sensor.unit,
        description=sensor.description,
        latest_audit=max((day for day in audits if day <= end), default=None),
        downtime_hours=text(down),
        unexcused_hours=text(down - hours(each.excused_hours for each in months)),
    )


def _total(
    kind: Literal["operating_limit", "bypass", "downtime"], subject: str, split: dict[str, Fraction], whole: Fraction
) -> Total:
    spent = sum(split.values(), Fraction(0))
    by_cause = {cause: text(value) for cause, value in sorted(split.items()) if value}
    return Total(kind=kind, subject=subject, hours=text(spent), percent=percent(spent, whole), by_cause=by_cause)


def _category(scope: ReportScope, deviation: ReportedDeviation, events: Sequence[Malfunction]) -> str:
    apart = (each for each in events if scope.sets_startups_apart and each.event != "malfunction")
    return next((each.event for each in apart if scope.coincide(each, deviation)), deviation.category or UNASSIGNED)


def deviation_totals(
    scope: ReportScope, deviations: Sequence[ReportedDeviation], events: Sequence[Malfunction], operating: Fraction
) -> Iterator[Total]:
    for kind in ("operating_limit", "bypass"):
        splits: dict[str, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for each in (each for each in deviations if each.kind == kind):
            splits[each.subject][_category(scope, each, events)] += hours([each.hours])
        yield from (_total(kind, subject, splits[subject], operating) for subject in sorted(splits))


def downtime_totals(
    scope: ReportScope, controls: Sequence[ControlSummary], deviations: Sequence[ReportedDeviation], operating: Fraction
) -> Iterator[Total]:
    """One for each monitor, and one for each control that lacks a monitor which its rule requires."""
    gaps = grouped((each for each in deviations if each.kind == "monitoring"), lambda each: each.subject)
    down = {monitor.tag: hours([monitor.downtime_hours]) for control in controls for monitor in control.monitors}
    down |= {subject: hours(each.hours for each in own) for subject, own in gaps.items() if subject not in down}
    for subject, spent in down.items():
        outages = [outage for control in controls for outage in control.outages if outage.subject == subject]
        yield _total("downtime", subject, _downtime_split(scope, spent, outages, gaps[subject]), operating)


def _downtime_split(
    scope: ReportScope, down: Fraction, outages: Sequence[OutOfService], gaps: Sequence[ReportedDeviation]
) -> dict[str, Fraction]:
    """Recorded periods say why a monitor was down. Otherwise the category of the deviation does."""
    split: dict[str, Fraction] = defaultdict(Fraction)
    zone = scope.plant.zone
    recorded = [
        (window_between(each.start, each.end, zone), each) for each in outages if each.state in _DOWNTIME_BY_STATE
    ]
    for gap in gaps:
        left, window = hours([gap.hours]), window_between(gap.start, gap.end, zone)
        for outage in (outage for its_window, outage in recorded if overlaps(its_window, window)):
            taken = min(left, hours([outage.hours]))
            split[_DOWNTIME_BY_STATE[outage.state]] += taken
            left -= taken
        split[_DOWNTIME_BY_CATEGORY.get(gap.category or "", gap.category or UNASSIGNED)] += left
    # What is left is no deviation, since a recorded period excused it.
    left = down - sum(split.values())
    for cause in dict.fromkeys(_DOWNTIME_BY_STATE.values()):
        spent = hours(outage.hours for _, outage in recorded if _DOWNTIME_BY_STATE[outage.state] == cause)
        taken = max(min(left, spent - split[cause]), Fraction(0))
        split[cause] += taken
        left -= taken
    split["other_known" if recorded else "unknown"] += max(left, Fraction(0))
    return split
