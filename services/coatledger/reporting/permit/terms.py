"""Each term of a permit in a period: what the records show of it, and what they lack."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from coatledger.contracts.condition_records import ConditionLapse
from coatledger.contracts.conditions import WHOLE_PERMIT, PermitCondition
from coatledger.contracts.findings import Period
from coatledger.contracts.permit import Cap, ContentLimit
from coatledger.contracts.reasons import reason
from coatledger.contracts.report_figures import Compliance, Figures, Gap, GapCause, ReportedCondition, ReportedDeviation
from coatledger.contracts.report_tables import Attestation, Attested, Idle
from coatledger.contracts.reports import Blocker
from coatledger.contracts.times import first_day
from coatledger.reporting.blockers.checklist import source_blockers
from coatledger.reporting.blockers.records import unattested
from coatledger.reporting.blockers.verdicts import gap_blockers
from coatledger.reporting.obligations.completions import obligation
from coatledger.reporting.obligations.duty import DueTask, last_day_in_force
from coatledger.reporting.permit.scope import PermitScope
from coatledger.reporting.permit.tasks import checks_of, condition_tasks
from coatledger.reporting.permit.term_wording import method_of, requirement_of
from coatledger.reporting.scope import ReportScope, last_day_of, months_between
from coatledger.reporting.snapshot import Snapshot
from coatledger.reporting.wording import listed, words

Days = tuple[date, date]
FederalHalf = tuple[ReportScope, Figures]
_SUMMED_OVER_MONTHS = ("rolling_12_months", "calendar_year")


@dataclass(frozen=True)
class Term:
    reported: ReportedCondition
    blockers: tuple[Blocker, ...] = ()
    gaps: tuple[Gap, ...] = ()


def compliance(deviated: bool, shown: bool) -> Compliance:
    """Only records show continuous compliance. Silence does not."""
    return "intermittent" if deviated else "continuous" if shown else "undetermined"


def federal_term(scope: PermitScope, halves: Sequence[FederalHalf]) -> Term:
    """It rests on the source's own semiannual reports, and is continuous only if each states no deviations."""
    source, every = halves[0][0].source, [figures for _, figures in halves]
    is_blocked = any(any(source_blockers(*half)) for half in halves)
    is_whole = not is_blocked and all(each.is_whole for each in every)
    is_stated = all("no_deviations" in each.statements for each in every)
    count = sum(each.deviation_count for each in every)
    note = None
    if is_whole and not (count or is_stated):
        note = (
            "A control ran without a test in force or without valid monitoring, so compliance is not shown throughout."
        )
    elif any(gap.why == "initial_period" for each in every for gap in each.gaps):
        note = "The initial compliance period had not ended, so some months have no verdict yet."
    options = dict.fromkeys(words(use.option) for each in every for use in each.options)
    reported = ReportedCondition(
        id=source.id,
        kind="federal_rule",
        text=f"40 CFR part {source.rule.replace('-', ', subpart ')}: {halves[0][0].rule.heading}.",
        method=f"The rule's calculations and monitoring, as in its semiannual report. Options: {listed(options)}.",
        start=halves[0][0].start,
        end=min(scope.end, last_day_in_force(source)),
        status=compliance(bool(count) or (is_whole and not is_stated), is_whole),
        deviation_count=count,
        deviation_ids=tuple(deviation.id for each in every for deviation in each.deviations),
        note=note,
    )
    return Term(reported)


@dataclass(frozen=True)
class Evidence:
    """What the records hold of the permit's own terms in one period."""

    snapshot: Snapshot
    scope: PermitScope
    periods: Sequence[Period]
    deviations: Sequence[ReportedDeviation]
    attestations: Sequence[Attestation]
    has_open_doubts: bool

    def unattested(self, statement: Attested, condition: str | None = None) -> Iterator[Blocker]:
        return unattested(self.scope, self.attestations, statement, condition)

    def calculated(self, limit: Cap | ContentLimit, days: Days) -> Term:
        own = (each for each in self.periods if each.group == limit.id)
        periods = [each for each in own if each.start <= days[1] and days[0] <= each.end]
        causes = {month: self._gap(limit, month, periods) for month in months_between(*days)}
        gaps = tuple(Gap(group=limit.id, month=month, why=why) for month, why in causes.items() if why)
        statuses = {each.status for each in periods}
        is_whole = all(gap.why == "idle" for gap in gaps) and "incomplete" not in statuses
        is_vouched_for = not (self.has_open_doubts or any(self.unattested("records_complete")))
        ids = _ids((each for each in self.deviations if each.source != WHOLE_PERMIT), limit.id, days)
        reported = ReportedCondition(
            id=limit.id,
            number=limit.condition,
            kind="cap" if isinstance(limit, Cap) else "limit",
            text=requirement_of(limit),
            method=method_of(limit),
            start=days[0],
            end=days[1],
            status=compliance(bool(ids) or "deviation" in statuses, is_whole and is_vouched_for),
            deviation_count=len(ids),
            deviation_ids=ids,
        )
        return Term(reported, gaps=gaps)

    def _gap(self, limit: Cap | ContentLimit, month: str, periods: Sequence[Period]) -> GapCause | None:
        if self.scope.last_day_of(month) >= self.snapshot.today:
            return "not_over"
        own = [each for each in periods if each.month == month]
        judged, reasons = [each for each in own if each.status != "no_usage"], [w for each in own for w in each.why]
        if not own and first_day(month) < self.scope.plant.records_begin:
            return "before_records"
        if any(why.code == "ran_without_usage" and why.parameters["month"] == month for why in reasons):
            return "ran_without_usage"
        is_empty = any(why.code == "months_without_usage" and month in why.parameters["months"] for why in reasons)
        if judged and not is_empty:
            return None
        idle = (each for each in self.snapshot.records_of(WHOLE_PERMIT, Idle) if each.month == month)
        if not any(each.group in (None, limit.id) for each in idle):
            return "no_usage"
        return "no_verdict" if limit.period in _SUMMED_OVER_MONTHS and not own else "idle"

    def condition(self, condition: PermitCondition, days: Days) -> Term:
        tasks = [each for each in condition_tasks(self.snapshot, condition, *days) if each.due < self.snapshot.today]
        missed = [each for each in tasks if not self._was_done(each)]
        blockers = (
            *self._before_records(condition, days),
            *self._unadmitted(condition, days, missed),
            *self.unattested("condition_met", condition.id),
        )
        ids = _ids((each for each in self.deviations if each.source == WHOLE_PERMIT), condition.id, days)
        reported = ReportedCondition(
            id=condition.id,
            number=condition.id,
            kind="condition",
            text=condition.text,
            method=condition.method,
            start=days[0],
            end=days[1],
            status=compliance(bool(ids), not (blockers or missed) and self.scope.end < self.snapshot.today),
            deviation_count=len(ids),
            deviation_ids=ids,
            task=condition.every and f"{condition.task}, each {words(condition.every)}",
            tasks_due=len(tasks),
            tasks_done=len(tasks) - len(missed),
        )
        return Term(reported, blockers)

    def _was_done(self, task: DueTask) -> bool:
        done_on = task.done_on or obligation(self.snapshot, WHOLE_PERMIT, task).done_on
        return done_on is not None and done_on <= task.due

    def _before_records(self, condition: PermitCondition, days: Days) -> Iterator[Blocker]:
        """Its task is not followed before the records begin, so nothing shows that it was done."""
        months = months_between(*days) if condition.every else []
        early = (month for month in months if max(first_day(month), days[0]) < self.scope.plant.records_begin)
        return gap_blockers(WHOLE_PERMIT, [Gap(group=condition.id, month=each, why="before_records") for each in early])

    def _unadmitted(self, condition: PermitCondition, days: Days, missed: Sequence[DueTask]) -> Iterator[Blocker]:
        """A task that failed or was missed is a deviation, and the report needs its cause."""
        lapses = [each for each in self.snapshot.records(ConditionLapse) if each.condition == condition.id]

        def is_admitted(day: date) -> bool:
            return any(each.start <= day <= (each.end or each.start) for each in lapses)

        for task in (task for task in missed if not is_admitted(task.due)):
            when = task.due if task.opens == task.due else f"{task.opens} to {task.due}"
            why = reason("report_task_missed", condition.id, task=condition.task, when=when, due=task.due)
            yield Blocker.of("no_check", why, table="condition_checks", row={"condition": condition.id})
        for day in (each.date for each in checks_of(self.snapshot, condition) if each.result == "fail"):
            if days[0] <= day <= days[1] and not is_admitted(day):
                why = reason("report_task_failed", condition.id, task=condition.task or "its check", day=day)
                row = {"condition": condition.id, "start": str(day)}
                yield Blocker.of("no_lapse", why, table="condition_lapses", row=row)


def _ids(deviations: Iterable[ReportedDeviation], subject: str, days: Days) -> tuple[str, ...]:
    own = (each for each in deviations if each.subject == subject)
    return tuple(each.id for each in own if each.start[:10] <= str(days[1]) and days[0] <= last_day_of(each))


def other_terms(scope: PermitScope, deviations: Sequence[ReportedDeviation], terms: Sequence[Term]) -> Iterator[Term]:
    """No deviation drops out for want of a term: a control's, say, or that of a condition since removed."""
    taken = {name for term in terms for name in term.reported.deviation_ids}
    if ids := tuple(each.id for each in deviations if each.id not in taken):
        reported = ReportedCondition(
            id="Other requirements",
            kind="other",
            text="Controls and monitors of operations under no federal rule, and whatever no term above covers.",
            method="The monitors' readings and the plant's records.",
            start=scope.start,
            end=scope.end,
            status="intermittent",
            deviation_count=len(ids),
            deviation_ids=ids,
        )
        yield Term(reported)
