"""Notifications and reports that a source must send."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from coatledger.contracts.plant import Source
from coatledger.contracts.report_tables import ReportDate
from coatledger.contracts.reports import Kind, ReportName
from coatledger.contracts.times import add_months, first_day
from coatledger.law.report_files import reports_of
from coatledger.law.reports import Deadline, Form
from coatledger.reporting.obligations.duty import (
    ONE_DAY,
    DueTask,
    controls_of,
    last_day_in_force,
    parts_of_years,
    years_on,
)
from coatledger.reporting.scope import (
    INITIAL,
    OF_ONE_EVENT,
    Span,
    days_of,
    initial_period,
    malfunctions_of,
    month_of,
    operations_of,
    part_of_year,
    six_months_to,
)
from coatledger.reporting.snapshot import Snapshot


def filings(snapshot: Snapshot, source: Source, through: date) -> Iterator[DueTask]:
    """Periodic reports are listed for the periods that start by `through`."""
    every = (
        *_notifications(snapshot, source),
        *_periodic(snapshot, source, through),
        *_test_reports(snapshot, source),
        *_malfunction_reports(snapshot, source),
    )
    return (task for task in every if task.due >= snapshot.plant.records_begin)


def _report(
    snapshot: Snapshot, source: Source, kind: Kind, period: str, end: date, deadline: Deadline, note: str | None = None
) -> DueTask:
    name = snapshot.report_name(source.id, kind, period)
    return report_task(snapshot, name, reports_of(source.rule).forms[kind], end, deadline, note)


def report_task(
    snapshot: Snapshot, name: ReportName, form: Form, end: date, deadline: Deadline, note: str | None
) -> DueTask:
    kind, period = name.kind, name.period
    title = form.short_title or form.title
    signed = snapshot.certified[name][0].signature if name in snapshot.certified else None
    return DueTask(
        (kind, period),
        "notification" if kind == "compliance-status" else "report",
        title if period == INITIAL else f"{title}, {period}",
        deadline.citation,
        due=deadline.after(end),
        opens=end if kind in OF_ONE_EVENT else end + ONE_DAY,
        done_on=date.fromisoformat(signed.certified_at[:10]) if signed else None,
        note=f"Certified by {signed.name}." if signed else note,
        report=name,
    )


def _notifications(snapshot: Snapshot, source: Source) -> Iterator[DueTask]:
    deadlines = reports_of(source.rule).due
    notice, status, (start, end) = deadlines.initial_notice, deadlines.compliance_status, initial_period(source)
    if source.status != "existing":
        note = "Counted from the compliance date, which stands in for the day of startup."
        due = notice.after(start)
        yield DueTask(
            ("initial-notification",), "notification", "Initial notification", notice.citation, due, note=note
        )
    task = _report(snapshot, source, "compliance-status", INITIAL, end, status)
    yield replace(task, due=status.after(start)) if deadlines.status_counts_from_compliance_date else task


def _half_year_deadline(snapshot: Snapshot, source: Source, end: date) -> tuple[Deadline, str | None]:
    deadlines = reports_of(source.rule).due
    at_most, citation = deadlines.permit_days_at_most, deadlines.periodic_report.citation
    for stated in sorted((each.due for each in snapshot.records_of(source.id, ReportDate)), reverse=True):
        its_end = part_of_year(stated, 6)[1] - ONE_DAY
        if its_end.month == end.month and its_end <= end:
            days = (years_on(stated, end.year - its_end.year) - end).days
            if at_most and days > at_most:
                note = f"The permit's date is later, but the rule allows it at most {at_most} days."
                return Deadline(days=at_most, citation=citation), note
            return Deadline(days=days, citation=citation), "The permit's date."
    return deadlines.periodic_report, None


def _periodic(snapshot: Snapshot, source: Source, through: date) -> Iterator[DueTask]:
    rule = reports_of(source.rule)
    follows = rule.due.first_report_follows_initial_period
    subject_from = initial_period(source)[1] + ONE_DAY if follows else source.compliance_date
    first, last = max(subject_from, snapshot.plant.records_begin), min(through, last_day_in_force(source))
    for name, start, end in _half_years(snapshot, source, first, last):
        deadline, note = _half_year_deadline(snapshot, source, end)
        deadline = deadline if note or start > subject_from else rule.due.first_periodic_report or deadline
        yield _report(snapshot, source, "semiannual", name, end, deadline, note)
    if "quarterly" in rule.forms:
        deadline = Deadline(days=rule.due.periodic_report.days, citation=rule.forms["quarterly"].citation)
        for (name, _, end), why in sorted(_quarters(snapshot, source, last).items()):
            yield _report(snapshot, source, "quarterly", name, end, deadline, why)


def _half_years(snapshot: Snapshot, source: Source, first: date, last: date) -> Iterator[Span]:
    """A permit's due dates put a source on calendar half years, even where its rule counts from its compliance date."""
    has_dates = bool(snapshot.records_of(source.id, ReportDate))
    opening = source.compliance_date.month if reports_of(source.rule).due.half_years_from_compliance_date else 1
    while first <= last:
        half = six_months_to(add_months(month_of(first), 5 - (first.month - (1 if has_dates else opening)) % 6))
        yield half
        first = half[2] + ONE_DAY


def _quarters(snapshot: Snapshot, source: Source, through: date) -> dict[Span, str]:
    """Those that need a report of their own, and why."""
    rule, months = reports_of(source.rule), snapshot.months_of(source.id)
    failed = [period for month in months for period in month.findings.periods if period.status == "deviation"]
    if (further := rule.due.quarters_after_control_excess) is None:
        return {
            part_of_year(first_day(each.month), 3): "A month of this quarter was over the limit." for each in failed
        }
    excesses = {each.month for each in failed if rule.law.options[each.option].controlled}
    for month in months:
        excesses |= {month.name for each in month.findings.deviations if each.kind in ("operating_limit", "bypass")}
    why = "Reports are quarterly after excess emissions from a control, and stay so until the agency agrees otherwise."
    spans = ((first_day(month), min(through, first_day(add_months(month, 3 * further)))) for month in excesses)
    return {quarter: why for first, last in spans for quarter in parts_of_years(first, last, 3)}


def _test_reports(snapshot: Snapshot, source: Source) -> Iterator[DueTask]:
    deadlines, controls = reports_of(source.rule).due, controls_of(snapshot, source)
    for day in sorted({test.date for control, _, last in controls for test in control.tests if test.date <= last}):
        yield _report(snapshot, source, "performance-test", str(day), day, deadlines.test_report)
    if deadline := deadlines.transfer_test_report:
        for name in sorted(operations_of(source)):
            tests = snapshot.plant.operation(name).transfer_efficiencies
            for day in sorted({each.date for each in tests if each.date}):
                title = f"Send the report of the transfer efficiency test of {name} on {day}"
                due = deadline.after(day)
                yield DueTask(("transfer-test", name, day), "report", title, deadline.citation, due, opens=day)


def _malfunction_reports(snapshot: Snapshot, source: Source) -> Iterator[DueTask]:
    rule = reports_of(source.rule)
    periodic, call, letter = rule.due.ssm_report, rule.due.ssm_call, rule.due.ssm_letter
    if not ("ssm" in rule.forms and periodic and call and letter and any(controls_of(snapshot, source))):
        return
    ended = rule.amended_on(source) or date.min
    events = [
        (each, *days)
        for each in malfunctions_of(snapshot, source)
        if source.compliance_date <= (days := days_of(each, snapshot))[0] < ended
    ]
    for name, _, end in sorted({part_of_year(start, 6) for _, start, _ in events}):
        yield _report(snapshot, source, "ssm", name, end, periodic)
    departures = {start: end for each, start, end in reversed(events) if each.followed_plan is False}
    for start, end in departures.items():
        title = f"Call the agency about the departure from the SSM plan on {start}"
        yield DueTask(("ssm-call", start), "notification", title, call.citation, call.after(start), opens=start)
        yield _report(snapshot, source, "ssm-immediate", str(start), end, letter)
