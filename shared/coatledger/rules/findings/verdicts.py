"""From an option's outcome to a period's status, with its basis and its reasons."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from coatledger.contracts.findings import Period, Status
from coatledger.contracts.plant import Group
from coatledger.contracts.reasons import Reason, reason
from coatledger.law.rule import Loss
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import optional_text, short, text
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.findings.doubts import control_doubts, material_doubts, raised_doubts, usage_doubts
from coatledger.rules.findings.weighing import Judgement, Weighing, weigh
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.record_flaws import with_record_flaws
from coatledger.rules.periods import Days
from coatledger.rules.records.source_records import SourceRecords, SupposedSourceRecords
from coatledger.rules.subparts import judge


@dataclass(frozen=True)
class Trial:
    """A group's period, judged under one assumption about which time earns credit."""

    case: GroupPeriod
    outcome: Outcome

    @classmethod
    def of(cls, book: SourceRecords, group: Group, days: Days, losses: frozenset[Loss]) -> "Trial":
        case = GroupPeriod(book, group, days, losses)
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
    def complies(self) -> bool:
        ruling = self.outcome.ruling
        return ruling[0] if ruling else self.case.meets(self.limit, self.outcome.result.value)

    @property
    def basis(self) -> str:
        ruling, result = self.outcome.ruling, self.outcome.result
        return (
            ruling[1]
            if ruling
            else self.limit.sentence(result.label, result.value, self.case.book.plant.permit.rounding)
        )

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
        if not trial.has_time(loss) or (strict := trial.under(trial.case.losses | {loss})).complies:
            return None
        return {"end": trial.case.days.last, "value": short(strict.outcome.result.value), "unit": trial.limit.unit}

    if missed := without("excused"):
        yield reason("complies_by_excuse", group, **missed)
    if book.losses != book.data.monitoring.losses and (missed := without("monitoring")):
        yield reason("complies_by_unmonitored_credit", group, **missed)


def _status(trial: Trial, credited: Trial | None) -> tuple[Status, str, tuple[Reason, ...]]:
    case, citation = trial.case, trial.limit.citation
    if trial.gaps:
        return "incomplete", f"The period cannot be judged until what is missing is supplied ({citation}).", ()
    if not (case.carried or trial.outcome.offenders or any(line.size for line in case.lines())):
        return "no_usage", f"No usage is recorded for the period, so there is nothing to judge ({citation}).", ()
    if credited and credited.complies != trial.complies:
        without, with_it = (short(each.outcome.result.value) for each in (trial, credited))
        why = reason("unmonitored_credit_decides", case.group.id, value=without, value_with_credit=with_it)
        return "incomplete", f"The verdict turns on whether unmonitored time earns credit ({citation}).", (why,)
    return "compliant" if trial.complies else "deviation", trial.basis, ()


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


class _Judged(NamedTuple):
    trial: Trial
    credited: Trial | None
    """With credit for unmonitored time, where the rule leaves that open."""
    answer: Judgement
    basis: str
    doubts: tuple[Reason, ...]


def _judged(book: SourceRecords, group: Group, days: Days) -> _Judged:
    trial, credited = Trial.of(book, group, days, book.losses), None
    if book.data.monitoring.unmonitored_credit_is_open and trial.has_time("monitoring") and not trial.gaps:
        credited = trial.under(book.losses - {"monitoring"})
    status, basis, doubts = _status(trial, credited if book.plant.credit_without_data is None else None)
    failing = (watch.lost(("operating_limit", "bypass")) & watch.active for watch in trial.case.control_months)
    failing_ms = sum(time.within(trial.case.window).duration_ms for time in failing)
    value = None if status == "no_usage" else trial.value
    return _Judged(
        trial, credited, Judgement(status, value, trial.limit, failing_ms), basis, (*trial.outcome.all_doubts, *doubts)
    )


def verdict(book: SourceRecords, group: Group, days: Days) -> Verdict:
    trial, credited, answer, basis, doubts = _judged(book, group, days)
    case, limit, policy, value = trial.case, trial.limit, book.plant.permit.rounding, answer.value
    weighing = weigh(
        raised_doubts(case),
        book.hearing,
        answer,
        lambda doubts: _judged(SupposedSourceRecords(book, doubts), group, days).answer,
    )
    status, basis = weighing.ruling(basis)
    notices = tuple(_excuse_notices(trial)) if status == "compliant" else ()
    reasons = [*trial.gaps, *weighing.reasons, *doubts, *material_doubts(case), *usage_doubts(case)]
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
        value_with_credit=optional_text(credited.value) if credited and value is not None else None,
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
