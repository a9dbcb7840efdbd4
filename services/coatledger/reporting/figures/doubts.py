"""Records that are no deviation in themselves, but beside which nobody could state that there was none."""

from collections.abc import Iterator, Sequence
from datetime import date

from coatledger.contracts.report_figures import Figures
from coatledger.contracts.report_tables import Inspection
from coatledger.contracts.times import first_day
from coatledger.reporting.figures.hours import AUDITS
from coatledger.reporting.scope import ReportScope
from coatledger.reporting.snapshot import JudgedMonth


def untested_controls(months: Sequence[JudgedMonth]) -> tuple[str, ...]:
    """A control that ran before its first test had no operating limits, so nothing shows that it met them."""
    found: list[str] = []
    for month in months:
        tested = {each.control for each in month.workings.controls if each.tests}
        for why in (notice.why for notice in month.findings.notices):
            # Once a control has a test, a gap in its emission monitor's data is downtime.
            if why.code == "control_untested" or (
                why.code == "control_without_monitor_data" and why.subject not in tested
            ):
                found.append(why.subject)
    return tuple(dict.fromkeys(found))


def is_unrepaired(failure: Inspection, inspections: Sequence[Inspection], start: date) -> bool:
    """A monitor that fails an audit is out of control until it passes one: 63.8(c)(7)."""
    audits = (each for each in inspections if each.subject == failure.subject and each.check in AUDITS)
    passed = any(each.result == "pass" and failure.date <= each.date <= start for each in audits)
    return failure.check in AUDITS and failure.result == "fail" and failure.date < start and not passed


def failures_without_outage(figures: Figures) -> Iterator[Inspection]:
    """Until its time out of control is recorded, a failed monitor's readings count as valid."""
    for control in (control for control in figures.controls if control.active_hours != "0"):
        tags = {monitor.tag for monitor in control.monitors}
        for failure in (each for each in figures.inspections if each.result == "fail" and each.check in AUDITS):
            own = (
                each for each in control.outages if (each.subject, each.state) == (failure.subject, "out_of_control")
            )
            if failure.subject in tags and all(each.end[:10] < str(failure.date) for each in own):
                yield failure


def has_work_practices(scope: ReportScope, figures: Figures) -> bool:
    of_options = any(scope.rule.has_work_practices(use.option) for use in figures.options)
    return of_options or scope.rule.work_practices == "always"


def first_day_without_plan(scope: ReportScope, figures: Figures) -> date | None:
    """The first day that needed a work practice plan, if it has neither a plan nor a lapse on record."""
    unused = {(gap.group, gap.month) for gap in figures.gaps if gap.why != "initial_period"}
    needed = [
        max(use.start, first_day(month))
        for use in figures.options
        if scope.rule.has_work_practices(use.option)
        for month in scope.months
        if str(use.start)[:7] <= month <= str(use.end)[:7] and (use.group, month) not in unused
    ]
    # With no month of use on record yet, a plan by the end will do.
    day = min(needed, default=figures.end)
    planned = any(plan.kind == "work_practice" and plan.effective <= day for plan in figures.plans)
    admitted = any(each.start[:10] <= str(day) <= each.end[:10] for each in figures.deviations_of("work_practice"))
    return None if planned or admitted or not has_work_practices(scope, figures) else day
