"""Recurring audits and inspections of monitors and controls, and those that an event calls for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from coatledger.contracts.plant import Control, Source
from coatledger.contracts.report_tables import Change, Check, Exemption, Inspection
from coatledger.law.report_files import reports_of
from coatledger.law.reports import Equipment, Reports, RequiredCheck
from coatledger.reporting.obligations.duty import DueTask, controls_of, parts_of_years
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
    rule = reports_of(source.rule)
    exempt = {(each.subject, each.check) for each in snapshot.records(Exemption)}
    made: dict[tuple[str, Check], list[Inspection]] = defaultdict(list)
    for each in sorted(snapshot.records(Inspection), key=lambda each: each.date):
        if each.date <= snapshot.today:
            made[each.subject, each.check].append(each)
    for control, first, last in controls_of(snapshot, source):
        days = max(first, snapshot.plant.records_begin), min(last, through)
        for subject, required in _required_checks(rule, control):
            inspections = made[subject, required.check]
            if isinstance(required.when, int):
                is_exempt = (subject, required.check) in exempt
                tasks = () if is_exempt else _routine(subject, required, required.when, days, inspections)
            elif required.when == "new_sensor":
                tasks = _of_new_sensor(snapshot, subject, required, days, inspections)
            else:
                tasks = _after_excursions(snapshot, source, subject, required, inspections)
            yield from (replace(task, control=control.id) for task in tasks)


def _required_checks(rule: Reports, control: Control) -> Iterator[tuple[str, RequiredCheck]]:
    for subject, equipment in _equipment(rule, control):
        yield from ((subject, required) for required in rule.checks if required.equipment == equipment)


def _routine(
    subject: str, required: RequiredCheck, months: int, days: tuple[date, date], made: Sequence[Inspection]
) -> Iterable[DueTask]:
    for name, start, end in parts_of_years(*days, months):
        # One that makes up for an overdue check counts for that one, and not for the time in which it was made.
        within = [each for each in made if start <= (each.due or each.date) <= end]
        yield _task(subject, required, name, start, end, within)


def _after_excursions(
    snapshot: Snapshot, source: Source, tag: str, required: RequiredCheck, made: Sequence[Inspection]
) -> Iterable[DueTask]:
    shortest = _LONG_EXCURSION if required.when == "long_excursion" else timedelta()
    for began, ended in _excursions(snapshot, source, tag, shortest):
        after = [each for each in made if each.date >= ended]
        occasion = f"after the excursion that began {moment(began)}"
        yield replace(_task(tag, required, occasion, ended, ended, after), has_no_deadline=True)


def _of_new_sensor(
    snapshot: Snapshot, tag: str, required: RequiredCheck, days: tuple[date, date], made: Sequence[Inspection]
) -> Iterable[DueTask]:
    changed = {each.date for each in snapshot.records(Change) if each.sensor == tag and days[0] <= each.date <= days[1]}
    for day in sorted(changed):
        yield _task(tag, required, f"replaced or moved on {day}", day, day, [each for each in made if each.date >= day])


def _task(
    subject: str, required: RequiredCheck, occasion: str, start: date, end: date, met_by: Sequence[Inspection]
) -> DueTask:
    check = required.check
    failed = bool(met_by) and all(each.result == "fail" for each in met_by)
    return DueTask(
        (check, subject, occasion),
        "audit" if check in _AUDITS else "inspection",
        f"{title(check)} of {subject}, {occasion}",
        required.citation,
        due=end,
        opens=start,
        done_on=met_by[0].date if met_by else None,
        failed=failed,
        note="It failed, and no pass is on record since." if failed else None,
        inspection={"subject": subject, "check": check, "due": str(end)},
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
