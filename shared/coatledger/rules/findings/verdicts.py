"""From an option's outcome to a period's status, with its basis and its reasons."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from coatledger.contracts.findings import Period, Status
from coatledger.contracts.plant import Group
from coatledger.contracts.reasons import Reason, reason
from coatledger.law.rule import Loss
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import optional_text, short, text
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.findings.doubts import control_doubts, raised_doubts, usage_doubts
from coatledger.rules.findings.weighing import Judgement, Weighing, weigh
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.record_flaws import material_doubts, with_record_flaws
from coatledger.rules.periods import Days
from coatledger.rules.records.source_records import SourceRecords, SupposedSourceRecords
from coatledger.rules.subparts import judge


@dataclass(frozen=True)
class Trial:
    """A group's period, judged under one assumption about which time earns credit."""

    case: GroupPeriod
    outcome: Outcome

    @classmethod
    def of(cls, book: SourceRecords, group: Group, days: Days, losses: frozenset[Loss] | None = None) -> "Trial":
        case = GroupPeriod(book, group, days, book.losses if losses is None else losses)
        outcome = with_record_flaws(case, judge(case))
        if outcome.result.known and outcome.result.value < 0 and outcome.result.unit == "kg":
            outcome = outcome.adding(gaps=[reason("mass_negative", group.id)])
        return cls(case, outcome)

    @cached_property
    def gaps(self) -> tuple[Reason, ...]:
        return self.outcome.all_gaps

    @property
    def limit(self) -> Limit:
        return self.outcome.limit or self.case.limit

    @property
    def value(self) -> Fraction | None:
        result = self.outcome.result
        return result.value if result.known and self.outcome.has_value and not self.gaps else None

    @property
    def passes(self) -> bool:
        return self.outcome.passes(self.case)

    @cached_property
    def credited(self) -> "Trial | None":
        """With credit for unmonitored time, where the rule leaves that open."""
        is_open = self.case.book.data.monitoring.unmonitored_credit_is_open and self.has_time("monitoring")
        return self.under(self.case.losses - {"monitoring"}) if is_open and not self.gaps else None

    def under(self, losses: frozenset[Loss]) -> "Trial":
        return Trial.of(self.case.book, self.case.group, self.case.days, losses)

    def has_time(self, loss: Loss) -> bool:
        return any(watch.times[loss].within(self.case.window) for watch in self.case.control_months)


@dataclass(frozen=True)
class Verdict:
    period: Period
    trial: Trial
    figure: Figure
    notices: tuple[Reason, ...]
    weighing: Weighing


def _excuse_notices(trial: Trial) -> Iterator[Reason]:
    book, group = trial.case.book, trial.case.group.id

    def without(loss: Loss) -> dict[str, object] | None:
        if not trial.has_time(loss) or (strict := trial.under(trial.case.losses | {loss})).passes:
            return None
        return {"end": trial.case.days.last, "value": short(strict.outcome.result.value), "unit": trial.limit.unit}

    if missed := without("excused"):
        yield reason("complies_by_excuse", group, **missed)
    if book.losses != book.data.monitoring.losses and (missed := without("monitoring")):
        yield reason("complies_by_unmonitored_credit", group, **missed)


def _status(trial: Trial) -> tuple[Status, str, tuple[Reason, ...]]:
    case, outcome, credited, citation = trial.case, trial.outcome, trial.credited, trial.limit.citation
    if trial.gaps:
        return "incomplete", f"The period cannot be judged until what is missing is supplied ({citation}).", ()
    if not (case.carried or outcome.offenders or any(line.size for line in case.lines())):
        return "no_usage", f"No usage is recorded for the period, so there is nothing to judge ({citation}).", ()
    if credited and case.book.plant.credit_without_data is None and credited.passes != trial.passes:
        without, with_it = (short(each.outcome.result.value) for each in (trial, credited))
        why = reason("unmonitored_credit_decides", case.group.id, value=without, value_with_credit=with_it)
        return "incomplete", f"The verdict turns on whether unmonitored time earns credit ({citation}).", (why,)
    result, policy = outcome.result, case.book.plant.permit.rounding
    basis = outcome.ruling[1] if outcome.ruling else trial.limit.sentence(result.label, result.value, policy)
    return "compliant" if trial.passes else "deviation", basis, ()


def _limit_doubts(trial: Trial, status: Status, value: Fraction | None) -> Iterator[Reason]:
    case, limit, own = trial.case, trial.limit, trial.case.rule_limit
    value = None if trial.outcome.ruling else value
    if value is not None:
        yield from limit.other_verdicts(value, case.book.plant.permit.rounding)
    if not limit.confirmed:
        yield reason("limit_unconfirmed", case.group.id, citation=limit.citation)
    by_permit = status == "compliant" and case.group.permit_limit and not own.confirmed
    if by_permit and value is not None and not case.meets(own, value):
        yield reason("meets_only_permit", case.group.id, limit=own.shown)


def _period_choices(case: GroupPeriod) -> Iterator[Choice]:
    yield Choice.LOCAL_MONTHS
    if case.days.first == case.book.source.compliance_date:
        yield Choice.INITIAL_PERIOD
    if case.carried:
        yield Choice.CARRIED_IN


def _judged(trial: Trial) -> tuple[Judgement, str, tuple[Reason, ...]]:
    """The answer before any doubt is weighed, its basis, and what is said beside it."""
    status, basis, doubts = _status(trial)
    failing = (watch.lost(("operating_limit", "bypass")) & watch.active for watch in trial.case.control_months)
    failing_ms = sum(time.within(trial.case.window).duration_ms for time in failing)
    value = None if status == "no_usage" else trial.value
    return Judgement(status, value, trial.limit, failing_ms), basis, (*trial.outcome.all_doubts, *doubts)


def verdict(book: SourceRecords, group: Group, days: Days) -> Verdict:
    trial = Trial.of(book, group, days)
    answer, basis, doubts = _judged(trial)
    case, limit, policy, value = trial.case, trial.limit, book.plant.permit.rounding, answer.value
    weighing = weigh(
        raised_doubts(case),
        book.hearing,
        answer,
        lambda doubts: _judged(Trial.of(SupposedSourceRecords(book, doubts), group, days))[0],
    )
    status, basis = weighing.ruling(basis)
    notices = tuple(_excuse_notices(trial)) if status == "compliant" else ()
    reasons = [*trial.gaps, *weighing.reasons, *doubts, *material_doubts(case.lines()), *usage_doubts(case)]
    reasons += (*control_doubts(case), *notices, *_limit_doubts(trial, status, value))
    coded = {each.text: each for each in reasons}
    has_limit = value is not None or not (book.option(group).calculated_limit or group.alternative)
    period = Period(
        plant=book.plant.plant,
        source=book.source.id,
        group=group.id,
        start=days.first,
        end=days.last,
        status=status,
        value=optional_text(value),
        limit=limit.shown if has_limit else None,
        unit=limit.unit,
        value_with_credit=optional_text(trial.credited.value) if trial.credited and value is not None else None,
        basis=basis,
        reasons=tuple(coded),
        coded_reasons=tuple(coded.values()),
        month=book.calendar.month_of(days.last),
        rule=book.source.rule,
        option=group.option,
        value_us=None if value is None else text(limit.in_us_units(value)),
        limit_us=(limit.printed_us or text(limit.in_us_units(limit.value))) if has_limit else None,
        unit_us=limit.us_unit,
    )
    result = trial.outcome.result
    figure = replace(
        result,
        inputs=(*result.inputs, *((limit.figure(policy),) if has_limit else ())),
        choices=(*result.choices, *_period_choices(case)),
        notes=(*result.notes, basis, *period.reasons),
        entries=(*result.entries, book.records.plant),
        whole=value is not None,
    )
    return Verdict(period, trial, weighing.shown_in(figure), notices, weighing)
