"""Recurring audits and inspections of monitors and controls, and those that an event calls for."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from coatledger.contracts.grouping import grouped
from coatledger.contracts.plant import Control, Source
from coatledger.contracts.report_tables import Change, Exemption, Inspection
from coatledger.law.report_files import reports_of
from coatledger.law.reports import Equipment, Reports, RequiredCheck
from coatledger.reporting.obligations.duty import DueTask, controls_of, parts_of_years
from coatledger.reporting.scope import Span
from coatledger.reporting.snapshot import Snapshot
from coatledger.reporting.wording import moment, title

_LONG_EXCURSION = timedelta(hours=24)
_MEASURED: dict[str, Equipment] = {
    "temperature": "temperature",
    "pressure": "pressure",
    "capture_flow": "flow",
    "face_velocity": "flow",
    "concentration": "concentration",
}
_AUDITS = ("accuracy_audit", "calibration", "catalyst_activity", "validation_check")


def _equipment(rule: Reports, control: Control) -> Iterator[tuple[str, Equipment]]:
    for sensor in control.sensors:
        yield from ((sensor.tag, kind) for word, kind in _MEASURED.items() if word in sensor.measures)
    if control.intermittent or not rule.bypass_only_if_intermittent:
        yield control.id, "bypass"
    if control.inspection_plan:
        yield control.id, "catalyst"


def checks(snapshot: Snapshot, source: Source, through: date) -> Iterator[DueTask]:
    past = (each for each in snapshot.records(Inspection) if each.date <= snapshot.today)
    made = grouped(sorted(past, key=lambda each: each.date), lambda each: (each.subject, each.check))
    for control, first, last in controls_of(snapshot, source):
        days = max(first, snapshot.plant.records_begin), min(last, through)
        for subject, required in _required_checks(reports_of(source.rule), control):
            for occasion in _occasions(snapshot, source, subject, required, days):
                yield _task(control.id, subject, required, occasion, made[subject, required.check])


def _occasions(
    snapshot: Snapshot, source: Source, subject: str, required: RequiredCheck, days: tuple[date, date]
) -> Iterator[Span]:
    """Each in words, with the first day for its check and the day on which that is due."""
    if isinstance(required.when, int):
        if all((each.subject, each.check) != (subject, required.check) for each in snapshot.records(Exemption)):
            yield from parts_of_years(*days, required.when)
    elif required.when == "new_sensor":
        changed = {each.date for each in snapshot.records(Change) if each.sensor == subject}
        yield from ((f"replaced or moved on {day}", day, day) for day in sorted(changed) if days[0] <= day <= days[1])
    else:
        shortest = _LONG_EXCURSION if required.when == "long_excursion" else timedelta()
        for began, ended in _excursions(snapshot, source, subject, shortest):
            yield f"after the excursion that began {moment(began)}", ended, ended


def _required_checks(rule: Reports, control: Control) -> Iterator[tuple[str, RequiredCheck]]:
    for subject, equipment in _equipment(rule, control):
        yield from ((subject, required) for required in rule.checks if required.equipment == equipment)


def _task(control: str, subject: str, required: RequiredCheck, occasion: Span, made: Sequence[Inspection]) -> DueTask:
    check, (name, start, end) = required.check, occasion
    if isinstance(required.when, int):
        # One that makes up for an overdue check counts for that one, and not for the time in which it was made.
        met_by = [each for each in made if start <= (each.due or each.date) <= end]
    else:
        met_by = [each for each in made if each.date >= start]
    failed = bool(met_by) and all(each.result == "fail" for each in met_by)
    return DueTask(
        (check, subject, name),
        "audit" if check in _AUDITS else "inspection",
        f"{title(check)} of {subject}, {name}",
        required.citation,
        due=end,
        opens=start,
        done_on=met_by[0].date if met_by else None,
        failed=failed,
        note="It failed, and no pass is on record since." if failed else None,
        inspection={"subject": subject, "check": check, "due": str(end)},
        has_no_deadline=required.when in ("excursion", "long_excursion"),
        control=control,
    )


def _excursions(snapshot: Snapshot, source: Source, tag: str, shortest: timedelta) -> Iterator[tuple[str, date]]:
    """When each began, and the day that it ended. The end of a month does not interrupt one."""
    found = (each for month in snapshot.months_of(source.id) for each in month.findings.deviations)
    own = (each for each in found if each.kind == "operating_limit" and each.subject == tag)
    runs: list[tuple[datetime, datetime]] = []
    for start, end in sorted((datetime.fromisoformat(each.start), datetime.fromisoformat(each.end)) for each in own):
        if runs and start <= runs[-1][1]:
            start, end = runs[-1][0], max(end, runs.pop()[1])
        runs.append((start, end))
    return ((start.isoformat(), end.date()) for start, end in runs if end - start >= shortest)
