"""Finds a month's deviations, each with an estimate of the excess emissions."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.contracts.conduct import Lapse
from coatledger.contracts.derivation import Step
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, optional_text, total
from coatledger.rules.arithmetic.figures import evidence_of
from coatledger.rules.arithmetic.spans import Spans, overlap, overlaps
from coatledger.rules.findings.verdicts import Trial, Verdict
from coatledger.rules.methods.amounts import POLLUTANT_KG, limited_kg
from coatledger.rules.methods.credit import used_in
from coatledger.rules.methods.tracing import line_step
from coatledger.rules.records.breaches import Breach
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.source_records import SourceMonth, SourceRecords
from coatledger.rules.records.usage.lines import Line, if_known


def _is_reported_by_material(verdict: Verdict) -> bool:
    """Where a limit or an exemption rests on the whole year, a coating may fail only after the month of its use."""
    case, offenders = verdict.trial.case, verdict.trial.outcome.offenders
    if case.group.alternative or case.book.source.small_use_coatings:
        return any(line.month == verdict.period.month for each in offenders for line in each.lines)
    return bool(offenders)


def limit_breaches(verdict: Verdict) -> Iterator[Breach]:
    trial, case = verdict.trial, verdict.trial.case
    if verdict.period.status != "deviation" or _is_reported_by_material(verdict):
        return
    value, limit, per_unit = trial.outcome.result.value, trial.limit, trial.outcome.kg_per_unit
    operations = case.operations
    operating = Spans.union(month.ledger.operating(operations).within(window) for month, window in case.recorded_parts)
    breach = Breach(
        "emission_limit", case.group.id, case.window, operating, limit.citation, operations, group=case.group.id
    )
    breach = replace(breach, value=trial.value, limit=limit.shown, unit=limit.unit, pollutant=case.option.limited)
    if per_unit is not None and not limit.is_met(value):
        method = "The distance from the value to the limit, times the period's denominator."
        method = "The mass beyond the limit." if case.option.compound else method
        breach = replace(breach, excess_kg=abs(value - limit.value) * per_unit, excess_method=method)
    yield breach


def material_breaches(trial: Trial, month: SourceMonth) -> Iterator[Breach]:
    """Each is reported in the month of use, however long the compliance period."""
    case, held_kg = trial.case, partial(limited_kg, trial.case.option)
    name = case.option.limited.removeprefix("organic ")
    for offender in trial.outcome.offenders:
        lines = [line for line in offender.lines if line.month == month.name]
        if time := Spans.union(line.used_time for line in lines):
            held, allowed = ([if_known(amount, line) for line in lines] for amount in (held_kg, offender.allowed_kg))
            excess_kg = max(total(filter(None, held)) - total(filter(None, allowed)), ZERO)
            yield Breach(
                "material",
                offender.name or lines[0].material,
                time.hull,
                time,
                offender.limit.citation,
                tuple(dict.fromkeys(line.operation for line in lines)),
                offender.value,
                offender.limit.shown,
                offender.limit.unit,
                group=case.group.id,
                pollutant=case.option.limited,
                excess_kg=None if None in (*held, *allowed) else excess_kg,
                excess_method=f"The {name} in the material used, less what the limit allows in that quantity.",
                detail=partial(case.steps, lines, held_kg, "kg"),
            )


def _served(book: SourceRecords, watch: ControlMonth) -> list[Line]:
    lines = (line for operation in watch.control.serves for line in watch.ledger.lines(operation))
    return [line for line in lines if line.kind is None or line.kind in book.controlled_kinds]


def _control_steps(book: SourceRecords, watch: ControlMonth, breach: Breach) -> Iterator[Step]:
    yield from breach.detail()
    if outages := watch.outages_in(breach.subject, breach.window):
        yield Step(symbol="periods", label=f"Recorded periods of {breach.subject}", evidence=evidence_of(outages))
    running = (each for name in watch.control.serves for each in watch.ledger.running_entries(name, breach.operating))
    inferred = any(watch.ledger.inferred(name) & breach.operating for name in watch.control.serves)
    choices = (Choice.INFERRED_OPERATION,) if inferred else ()
    yield Step(symbol="active", label="Operating time", choices=choices, evidence=evidence_of(running))
    parts = [part for line in _served(book, watch) if not (part := line.during(breach.operating)).is_empty]
    amount, loses = POLLUTANT_KG[book.data.pollutant], breach.kind in book.losses
    yield Step(
        symbol="used",
        label=f"{book.data.pollutant} used in this time, which {'earned no' if loses else 'kept its'} credit",
        value=optional_text(used_in(parts, breach.operating, amount)),
        unit="kg",
        inputs=tuple(line_step(book, part, amount, "kg") for part in parts),
    )


def control_breaches(book: SourceRecords, watch: ControlMonth) -> Iterator[Breach]:
    amount, eras = POLLUTANT_KG[book.data.pollutant], watch.tested_eras
    lines = _served(book, watch) if watch.breaches else []
    lacking = Spans.union(line.used_time for line in lines if if_known(amount, line) is None)
    for breach in watch.breaches:
        excess_kg: Fraction | None = None
        if not lacking & breach.operating:
            excess_kg = max(
                total(used_in(lines, breach.operating & time, amount) * test.overall for time, test in eras), ZERO
            )
        causes = (entry.record.cause for entry in watch.outages_in(breach.subject, breach.window))
        yield replace(
            breach,
            cause="; ".join(dict.fromkeys(filter(None, causes))) or None,
            excess_kg=excess_kg,
            excess_method="The mass used in this time, times the tested efficiency, as if the control removed nothing.",
            detail=partial(_control_steps, book, watch, breach),
        )


def lapse_breaches(book: SourceRecords, month: SourceMonth) -> Iterator[Breach]:
    citation = book.data.citations.get("work_practice", "the plant's work practice plan")
    for entry in book.records.during(Lapse, book.calendar.query(month.window)):
        row = entry.record
        for group in (group for group in book.source.groups if group.id == row.group):
            window = overlap(book.calendar.window_of(row.start, row.end), month.window, book.in_force(group))
            if overlaps(window):
                step = Step(symbol="lapse", label=row.description, evidence=evidence_of((entry,)))
                yield Breach(
                    "work_practice",
                    group.id,
                    window,
                    month.ledger.operating(group.operations).within(window),
                    citation,
                    group.operations,
                    group=group.id,
                    cause=row.description,
                    category=row.category,
                    corrective_action=row.corrective_action,
                    detail=partial(iter, (step,)),
                )
