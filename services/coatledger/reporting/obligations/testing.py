"""Performance tests, their retests, and the notices that go before them."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from coatledger.contracts.grouping import grouped
from coatledger.contracts.plant import Control, Source
from coatledger.contracts.report_tables import Inspection
from coatledger.law.report_files import reports_of
from coatledger.law.reports import Deadline, Reports
from coatledger.reporting.obligations.duty import DueTask, controls_of, years_on
from coatledger.reporting.snapshot import Snapshot


def tests(snapshot: Snapshot, source: Source) -> Iterator[DueTask]:
    rule = reports_of(source.rule)
    for control, first, last in controls_of(snapshot, source):
        if not rule.law.uses_balance(control):
            tested = sorted(test.date for test in control.tests)
            every = (_initial_test(rule, source, control, first), *_retests(rule, control))
            tasks = [task for task in every if task.due <= last]
            planned = sorted(task.due for task in tasks if not task.done_on)[:1]
            yield from tasks
            yield from (_notice(rule.due.test_notice, control, day, tested) for day in (*tested, *planned))
    yield from catalyst_retests(snapshot, source)
    if rule.retests.emission_factors:
        yield from _factor_retests(source, rule.law.testing.emission_factor_years, rule.retests.emission_factors)


def _initial_test(rule: Reports, source: Source, control: Control, relied_on_from: date) -> DueTask:
    at_once = source.status == "existing" and rule.due.existing_source_tests_at_once
    return DueTask(
        ("test", control.id),
        "test",
        f"Initial performance test of {control.id}",
        rule.due.initial_test.citation,
        due=relied_on_from if at_once else rule.due.initial_test.after(relied_on_from),
        done_on=min((test.date for test in control.tests), default=None),
        lasting=True,
    )


def catalyst_retests(snapshot: Snapshot, source: Source) -> Iterator[DueTask]:
    """The rules give no time for the test that follows a fault in the catalyst, so it is due when that is found."""
    retests = reports_of(source.rule).retests
    if not retests.after_catalyst_fault:
        return
    note = "It is not needed if the new catalyst is as good as the old: record a completion that says so."
    failures = [each for each in snapshot.records(Inspection) if each.result == "fail"]
    for control, first, last in controls_of(snapshot, source):
        of_bed = {"catalyst_activity", "catalyst_inspection", *(["visual_inspection"] * control.inspection_plan)}
        days = {each.date for each in failures if each.subject == control.id and each.check in of_bed}
        for day in sorted(day for day in days if first <= day <= last):
            yield DueTask(
                ("catalyst-retest", control.id, day),
                "test",
                f"Retest {control.id}, whose catalyst failed a check on {day}",
                retests.after_catalyst_fault,
                due=day,
                opens=day,
                done_on=min(
                    (test.date for test in control.tests if test.destruction and test.date > day), default=None
                ),
                note=note if retests.like_catalyst_needs_none else None,
                control=control.id,
                lasting=True,
            )


def _is_exempt(rule: Reports, control: Control) -> bool:
    monitored = control.inspection_plan or any("concentration" in sensor.measures for sensor in control.sensors)
    return rule.retests.exempts_monitored and monitored


def _following(tested: Iterable[date]) -> Iterator[tuple[date, date | None]]:
    days = sorted(tested)
    return zip(days, (*days[1:], None), strict=False)


def _retests(rule: Reports, control: Control) -> Iterator[DueTask]:
    """A test of one half alone does not renew the other."""
    years, first = rule.law.testing.retest_years, rule.law.testing.first_retest
    is_exempt = _is_exempt(rule, control)
    if not years or (is_exempt and not rule.retests.exempts_device_only):
        return
    halves = {"control device": [test.date for test in control.tests if test.destruction and not is_exempt]}
    if rule.law.testing.retests_capture:
        halves["capture system"] = [test.date for test in control.tests if test.capture]
    pairs: dict[tuple[date, date | None], list[str]] = {}
    for half, days in halves.items():
        for pair in _following(days):
            pairs.setdefault(pair, []).append(half)
    for (previous, following), names in pairs.items():
        yield DueTask(
            ("retest", control.id, previous, names[0]),
            "test",
            f"Retest the {' and '.join(names)} of {control.id}",
            rule.law.citations["retest"].removeprefix("40 CFR "),
            due=first.due if first and previous < first.introduced else years_on(previous, years),
            done_on=following,
            note=f"Last tested on {previous}.",
            lasting=True,
        )


def _notice(deadline: Deadline, control: Control, day: date, tested: Sequence[date]) -> DueTask:
    """It is known by the test before, so that it keeps its id when a planned test takes place."""
    previous = max((each for each in tested if each < day or day not in tested), default="first")
    note = f"For the test of {day}." if day in tested else f"For a test on {day}, the last day allowed."
    due = day - timedelta(days=deadline.days)
    title = f"Notify the agency of the performance test of {control.id}"
    return DueTask(("test-notice", control.id, previous), "notification", title, deadline.citation, due, note=note)


def _factor_retests(source: Source, years: int, citation: str) -> Iterator[DueTask]:
    for material, factors in grouped(source.emission_factors, lambda each: each.material).items():
        for previous, following in _following(each.date for each in factors):
            title, due = f"Retest the emission factor of {material}", years_on(previous, years)
            yield DueTask(("factor", material, previous), "test", title, citation, due, done_on=following, lasting=True)
