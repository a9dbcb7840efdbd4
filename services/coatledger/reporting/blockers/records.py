"""Records and decisions that a report needs beside its verdicts."""

from collections.abc import Iterator, Sequence

from coatledger.contracts.reasons import reason
from coatledger.contracts.report_figures import Figures
from coatledger.contracts.report_tables import ATTESTED, Attestation, Attested, Malfunction
from coatledger.contracts.reports import Blocker
from coatledger.reporting.figures.doubts import failures_without_outage, first_day_without_plan, has_work_practices
from coatledger.reporting.scope import PERIODIC, ReportPeriod, ReportScope, month_of
from coatledger.reporting.wording import listed, moment, month_name, words


def missing_plan(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    if scope.kind in ("semiannual", "compliance-status") and (day := first_day_without_plan(scope, figures)):
        why = reason("report_no_plan", scope.source.id, day=day)
        yield Blocker.of("no_plan", why, table="plans", row={"source": scope.source.id})


def missing_outages(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    for each in failures_without_outage(figures):
        yield Blocker.of("no_outage", reason("report_no_outage", each.subject, check=words(each.check), day=each.date))


def missing_test(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    if scope.kind == "performance-test" and not figures.tests:
        days = sorted({str(test.date) for control in scope.plant.controls for test in control.tests})
        code = "report_no_test_that_day" if days else "report_no_tests"
        yield Blocker.of("no_test", reason(code, scope.source.id, day=scope.start, days=listed(days)))


def missing_departure(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    if scope.kind == "ssm-immediate" and not any(each.followed_plan is False for each in figures.malfunctions):
        yield Blocker.of("malfunction", reason("report_no_departure", day=scope.start), table="malfunctions")


def unexplained_malfunctions(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    for each in figures.malfunctions if scope.kind in ("semiannual", "ssm", "ssm-immediate") else ():
        if unsaid := _unsaid(scope, each):
            named = {"event": each.event, "when": moment(each.start), "unsaid": listed(unsaid)}
            why = reason("report_malfunction_unexplained", each.subject, **named)
            row = {"subject": each.subject, "start": each.start}
            yield Blocker.of("malfunction", why, table="malfunctions", row=row)


def _unsaid(scope: ReportScope, event: Malfunction) -> list[str]:
    amended_on = scope.rule.amended_on(scope.source)
    had_plan = amended_on is not None and event.start[:10] < str(amended_on)
    lacking = {
        "what was done": event.event == "malfunction" and not event.actions,
        "whether the plan was followed": had_plan and event.followed_plan is None,
        "why the plan was not followed": had_plan and event.followed_plan is False and not event.why_not,
    }
    return [what for what, lacks in lacking.items() if lacks]


def undecided_checks(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    report = {"source": scope.source.id, "report": scope.kind, "period": scope.name.period}
    for each in (each for each in figures.checks if each.outcome is None):
        code = "report_check_failed" if each.finding == "failed" else "report_check_missed"
        why = reason(code, each.subject, title=each.title, check=each.check, day=each.date, **report)
        row = {"subject": each.subject, "check": each.check, "finding": each.finding, "date": str(each.date)}
        yield Blocker.of("no_decision", why, month=month_of(each.date), table="check_decisions", row=row)


def missing_waste_amounts(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    citation = next((item.citation for item in scope.form.items if item.topic == "waste"), None)
    if scope.kind == "compliance-status" and citation:
        lacking = {line.id: line for each in figures.calculations for line in each.waste if line.amount is None}
        for line in lacking.values():
            named = {"id": line.id, "month_name": month_name(line.month), "citation": citation}
            why = reason("report_no_waste_amount", line.operation, **named)
            yield Blocker.of("no_waste_amount", why, month=line.month, table="waste", row={"id": line.id})


def unattested(
    scope: ReportPeriod, given: Sequence[Attestation], statement: Attested, condition: str | None = None
) -> Iterator[Blocker]:
    if not any((each.statement, each.condition) == (statement, condition) for each in given):
        claim = ATTESTED[statement].format(condition=condition)
        why = reason("report_no_attestation", condition or scope.name.source, statement=statement, claim=claim)
        row = {"source": scope.name.source, "period": scope.name.period, "statement": statement}
        row |= {"condition": condition} if condition else {}
        yield Blocker.of("no_attestation", why, table="attestations", row=row)


def missing_attestations(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    for statement in _attestations_needed(scope, figures):
        yield from unattested(scope, figures.attestations, statement)


def _attestations_needed(scope: ReportScope, figures: Figures) -> Iterator[Attested]:
    """An empty table shows only that nothing was recorded. To report that nothing happened, someone must say so."""
    if scope.kind in (*PERIODIC, "compliance-status"):
        yield "records_complete"
    if scope.kind in ("semiannual", "compliance-status") and has_work_practices(scope, figures):
        yield "work_practices_followed"
    with_equipment = bool(figures.controls) or scope.rule.summary_form
    if scope.kind == "ssm" or (scope.kind == "semiannual" and with_equipment):
        yield "malfunctions_recorded"
    if scope.kind == "semiannual" and (with_equipment or has_work_practices(scope, figures)):
        yield "changes_recorded"
