"""A report's figures, from the months that it covers and the records about them."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import attrgetter

from coatledger.contracts.deviation_ids import identified
from coatledger.contracts.grouping import grouped
from coatledger.contracts.report_figures import Figures, OptionUse, ReportedDeviation, ReportedTest, ReportedTransfer
from coatledger.contracts.report_tables import Attestation, Change, Estimate, Inspection, Malfunction, Plan
from coatledger.contracts.settlements import DoubtLine
from coatledger.contracts.units import to_base
from coatledger.contracts.workings import Calculation
from coatledger.ledger.view import overlaps
from coatledger.reporting.figures.checks import equipment_relied_on, reported_checks
from coatledger.reporting.figures.doubts import is_unrepaired, untested_controls
from coatledger.reporting.figures.gaps import gaps
from coatledger.reporting.figures.hours import (
    control_summaries,
    counted_once,
    deviation_totals,
    downtime_counted_once,
    downtime_totals,
)
from coatledger.reporting.figures.own_months import own_months
from coatledger.reporting.figures.statements import statements
from coatledger.reporting.figures.unjudged import unjudged_records
from coatledger.reporting.numbers import hours, percent, text
from coatledger.reporting.scope import ReportPeriod, ReportScope, malfunctions_of
from coatledger.reporting.snapshot import JudgedMonth, Snapshot

_FIRST_TEST_WITHIN_DAYS = 365
_BY_PERIOD = attrgetter("group", "end", "start")
_BY_DEVIATION = attrgetter("kind", "subject", "start")


def gather(snapshot: Snapshot, scope: ReportScope) -> Figures:
    """Only what bears on the period belongs here, since any change in it calls for an amendment."""
    if scope.kind == "performance-test":
        return _of_one_test(snapshot, scope)
    if scope.kind in ("ssm", "ssm-immediate"):
        return _of_malfunctions(snapshot, scope)
    figures = _of_whole_period(snapshot, scope)
    return figures.model_copy(update={"statements": statements(scope, figures)})


def _of_one_test(snapshot: Snapshot, scope: ReportScope) -> Figures:
    tests = (test for test in _tests(scope, snapshot.months_of(scope.source.id)) if test.summary.date == scope.start)
    return Figures(start=scope.start, end=scope.end, tests=tuple(tests))


def _of_malfunctions(snapshot: Snapshot, scope: ReportScope) -> Figures:
    events = _malfunctions(snapshot, scope)
    deviations = reported_deviations(snapshot, own_months(snapshot.months_of(scope.source.id, scope.months)))
    return Figures(
        start=scope.start,
        end=scope.end,
        malfunctions=events,
        deviations=tuple(each for each in deviations if any(scope.coincide(event, each) for event in events)),
        attestations=attestations_of(snapshot, scope),
    )


def _of_whole_period(snapshot: Snapshot, scope: ReportScope) -> Figures:
    judged = snapshot.months_of(scope.source.id, scope.months)
    months = own_months(judged)
    operating = _operating_hours(months)
    calculations = snapshot.calculations(month for month in months if month.findings.periods)
    deviations, events = tuple(reported_deviations(snapshot, months)), _malfunctions(snapshot, scope)
    beyond_limits = (each for each in deviations if each.kind in ("operating_limit", "bypass"))
    controls = tuple(control_summaries(scope, months, snapshot.records(Inspection), operating))
    equipment = equipment_relied_on(snapshot, scope)
    equipment |= {name for each in controls for name in (each.control, *(monitor.tag for monitor in each.monitors))}
    unjudged = unjudged_records(scope, judged, snapshot.records(Malfunction))
    changes = (each for each in snapshot.records_of(scope.source.id, Change) if scope.start <= each.date <= scope.end)
    return Figures(
        start=scope.start,
        end=scope.end,
        options=tuple(_options(scope, calculations)),
        periods=tuple(sorted((each for month in months for each in month.findings.periods), key=_BY_PERIOD)),
        gaps=tuple(gaps(snapshot, scope, calculations)),
        unjudged=tuple(each.text for each in unjudged),
        coded_unjudged=unjudged,
        untested=untested_controls(months),
        operating_hours=text(operating),
        assumed_hours=text(hours(each.workings.assumed_hours or each.workings.operating_hours for each in months)),
        deviating_hours=text(min(operating, counted_once(scope, beyond_limits))),
        downtime_hours=text(min(operating, downtime_counted_once(scope, controls, deviations))),
        deviations=deviations,
        totals=(
            *deviation_totals(scope, deviations, events, operating),
            *downtime_totals(scope, controls, deviations, operating),
        ),
        controls=controls,
        tests=tuple(_tests_in_force(snapshot, scope, months)),
        transfer_efficiencies=tuple(_transfer_efficiencies(scope)),
        malfunctions=events,
        changes=tuple(sorted(changes, key=lambda each: each.date)),
        plans=tuple(each for each in snapshot.records_of(scope.source.id, Plan) if each.effective <= scope.end),
        inspections=tuple(_inspections(snapshot, scope, equipment)),
        checks=tuple(reported_checks(snapshot, scope, equipment)),
        settlements=doubts_in(calculations, lambda doubt: bool(doubt.outcome)),
        open_doubts=doubts_in(calculations, is_open_and_matters),
        attestations=attestations_of(snapshot, scope),
        emissions=tuple(each for month in months for each in month.workings.emissions),
        calculations=tuple(sorted(map(_on_used_operations, calculations), key=_BY_PERIOD)),
    )


def _operating_hours(months: Sequence[JudgedMonth]) -> Fraction:
    return hours(month.workings.operating_hours for month in months)


def _malfunctions(snapshot: Snapshot, scope: ReportScope) -> tuple[Malfunction, ...]:
    events = malfunctions_of(snapshot, scope.source)
    return tuple(each for each in events if overlaps(each.window(scope.plant.zone), scope.window))


def _inspections(snapshot: Snapshot, scope: ReportScope, equipment: set[str]) -> Iterator[Inspection]:
    """A monthly record lists them all. A report lists failures, and earlier ones that were never made good."""
    inspections = snapshot.records(Inspection)
    for each in (each for each in inspections if each.subject in equipment and each.date <= scope.end):
        is_listed = scope.start <= each.date and (scope.kind == "monthly" or each.result == "fail")
        if is_listed or is_unrepaired(each, inspections, scope.start):
            yield each


def is_open_and_matters(doubt: DoubtLine) -> bool:
    return not doubt.outcome and bool(doubt.decides or doubt.further_deviation_hours)


def doubts_in(calculations: Sequence[Calculation], is_wanted: Callable[[DoubtLine], bool]) -> tuple[DoubtLine, ...]:
    """Each once, though several periods may rest on it."""
    return tuple({doubt.name: doubt for each in calculations for doubt in each.doubts if is_wanted(doubt)}.values())


def _on_used_operations(calculation: Calculation) -> Calculation:
    """An operation that the plant adds later is no part of this period."""
    used = {line.operation for line in calculation.materials}
    return calculation.model_copy(update={"operations": tuple(name for name in calculation.operations if name in used)})


def _options(scope: ReportScope, calculations: Sequence[Calculation]) -> Iterator[OptionUse]:
    for group, first, last in scope.groups:
        used = {line.operation for each in calculations if each.group == group.id for line in each.materials}
        operations = tuple(name for name in group.operations if name in used) or group.operations
        yield OptionUse(group=group.id, option=group.option, operations=operations, start=first, end=last)


def reported_deviations(snapshot: Snapshot, months: Sequence[JudgedMonth]) -> Iterator[ReportedDeviation]:
    operating = _operating_hours(months)
    excesses = grouped((each for month in months for each in month.workings.excesses), _BY_DEVIATION)
    estimates = {each.deviation: each for each in snapshot.records(Estimate)}
    for each in identified(deviation for month in months for deviation in month.findings.deviations):
        twins = excesses[_BY_DEVIATION(each)]
        found = twins.pop(0) if twins else None
        excess_kg, method = (found.excess_kg, found.method) if found else (None, None)
        if stated := estimates.get(each.id):
            excess_kg, method = text(to_base(stated.mass, stated.unit)), f"The plant's estimate. {stated.method}"
        yield ReportedDeviation(
            **dict(each),
            # An emission limit is judged over its own period, which may be longer than the report's.
            percent=None if each.kind == "emission_limit" else percent(hours([each.hours]), operating),
            equipment=found.equipment if found else (),
            pollutant=found.pollutant if found else None,
            excess_kg=excess_kg,
            method=method,
            estimated_by_plant=stated is not None,
        )


def _tests(scope: ReportScope, months: Sequence[JudgedMonth]) -> Iterator[ReportedTest]:
    for control in scope.plant.controls:
        own = (each for month in months for each in month.workings.controls if each.control == control.id)
        summaries = {test.date: test for each in own for test in each.tests}
        for day, summary in sorted(summaries.items()):
            data = next((test for test in control.tests if test.date == day), None)
            yield ReportedTest(control=control.id, type=control.type, summary=summary, data=data)


def _tests_in_force(snapshot: Snapshot, scope: ReportScope, months: Sequence[JudgedMonth]) -> Iterator[ReportedTest]:
    found = list(_tests(scope, months))
    yield from found
    if scope.kind == "compliance-status":
        # A new source has months in which to test, so its first test can follow its initial period.
        tested = {test.control for test in found}
        for test in _tests(scope, snapshot.months_of(scope.source.id)):
            if test.control not in tested and (test.summary.date - scope.start).days <= _FIRST_TEST_WITHIN_DAYS:
                tested.add(test.control)
                yield test


def _transfer_efficiencies(scope: ReportScope) -> Iterator[ReportedTransfer]:
    if scope.kind != "compliance-status" and all(item.topic != "transfer" for item in scope.form.items):
        return
    for name in dict.fromkeys(name for group in scope.source.groups for name in group.operations):
        for each in scope.rule.law.stated_transfer(scope.plant.operation(name)):
            if each.date is None or each.date <= scope.end:
                yield ReportedTransfer(operation=name, **dict(each))


def attestations_of(snapshot: Snapshot, scope: ReportPeriod) -> tuple[Attestation, ...]:
    """The first of each statement that was both dated and recorded once the period had reached its last day."""
    first: dict[str, Attestation] = {}
    for each in sorted(snapshot.records_of(scope.name.source, Attestation), key=attrgetter("date", "statement")):
        if each.period == scope.name.period and min(each.date, snapshot.recorded_on(each)) >= scope.end:
            first.setdefault(each.claim, each)
    return tuple(first.values())
