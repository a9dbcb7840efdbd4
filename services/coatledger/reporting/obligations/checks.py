"""Recurring audits and inspections of monitors and controls, and audits after a long excursion."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from coatledger.contracts.plant import Control, Source
from coatledger.contracts.report_tables import Exemption, Inspection
from coatledger.reporting.obligations.duty import Duty, controls_of, parts_of_years
from coatledger.reporting.requirements import requirements_of
from coatledger.reporting.requirements.model import Equipment, Requirements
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
_AUDITS = ("accuracy_audit", "calibration", "catalyst_activity")


def _equipment(rule: Requirements, control: Control) -> Iterator[tuple[str, Equipment]]:
    for sensor in control.sensors:
        yield from ((sensor.tag, kind) for word, kind in _MEASURED.items() if word in sensor.measures)
    if control.intermittent or not rule.bypass_only_if_intermittent:
        yield control.id, "bypass"
    if control.inspection_plan:
        yield control.id, "catalyst"


def checks(snapshot: Snapshot, source: Source, through: date) -> Iterator[Duty]:
    rule = requirements_of(source.rule)
    exempt = {(each.subject, each.check) for each in snapshot.records(Exemption)}
    done: dict[tuple[str, str], list[Inspection]] = defaultdict(list)
    for each in sorted(snapshot.records(Inspection), key=lambda each: each.date):
        if each.date <= snapshot.today:
            done[each.subject, each.check].append(each)
    for control, first, last in controls_of(snapshot, source):
        first, last = max(first, snapshot.plant.records_begin), min(last, through)
        for subject, equipment in _equipment(rule, control):
            for routine in (r for r in rule.routines if r.equipment == equipment and (subject, r.check) not in exempt):
                for name, start, end in parts_of_years(first, last, routine.every_months):
                    within = [each for each in done[subject, routine.check] if start <= each.date <= end]
                    yield _duty(subject, routine.check, name, routine.citation, start, end, within)
            if citation := rule.audit_after_excursion.get(equipment):
                for began, ended in _long_excursions(snapshot, source, subject):
                    after = [each for each in done[subject, "accuracy_audit"] if each.date >= ended]
                    occasion = f"after the excursion that began {moment(began)}"
                    yield _duty(subject, "accuracy_audit", occasion, citation, ended, ended, after)


def _duty(
    subject: str, check: str, occasion: str, citation: str, start: date, end: date, met_by: Sequence[Inspection]
) -> Duty:
    failed = bool(met_by) and all(each.result == "fail" for each in met_by)
    return Duty(
        (check, subject, occasion),
        "audit" if check in _AUDITS else "inspection",
        f"{title(check)} of {subject}, {occasion}",
        citation,
        due=end,
        opens=start,
        done_on=met_by[0].date if met_by else None,
        note="It failed, and no pass is on record since." if failed else None,
        inspection={"subject": subject, "check": check},
    )


def _long_excursions(snapshot: Snapshot, source: Source, tag: str) -> Iterator[tuple[str, date]]:
    """When each began, and the day that it ended. The end of a month does not interrupt one."""
    found = (each for month in snapshot.months_of(source.id) for each in month.findings.deviations)
    own = (each for each in found if each.kind == "operating_limit" and each.subject == tag)
    runs: list[tuple[datetime, datetime]] = []
    for start, end in sorted((datetime.fromisoformat(each.start), datetime.fromisoformat(each.end)) for each in own):
        if runs and start <= runs[-1][1]:
            start, end = runs[-1][0], max(end, runs.pop()[1])
        runs.append((start, end))
    return ((start.isoformat(), end.date()) for start, end in runs if end - start >= _LONG_EXCURSION)
