"""R_w: the HAP in waste sent, or set aside, for a treatment, storage and disposal facility."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import prod

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.units import from_base
from coatledger.contracts.usage import Waste
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.credit import removal
from coatledger.rules.methods.group_period import GroupPeriod, MonthPart, known_total
from coatledger.rules.methods.outcome import WasteShare, Workings
from coatledger.rules.methods.usage import counted
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.lines import hap_kg, if_known
from coatledger.rules.records.usage.wastes import allowed_waste


def _share_of_month(period: GroupPeriod, part: MonthPart, operation: str) -> Fraction:
    """Waste is recorded by the month. Part of a month takes it in proportion to the HAP used, or else the time."""
    month, own = part.month, period.windows_of(operation, part.window)
    if own == [month.window]:
        return ONE
    inside, whole = (
        known_total(hap_kg, (line for each in windows for line in month.ledger.lines(operation, each)))
        for windows in (own, [month.window])
    )
    if whole > 0:
        return min(max(inside / whole, ZERO), ONE)
    return Fraction(Spans.of(*own).duration_ms, Spans.of(month.window).duration_ms)


def _shipments(
    period: GroupPeriod, parts: Sequence[MonthPart], operations: Sequence[str]
) -> list[tuple[Entry[Waste], Fraction]]:
    return [
        (entry, _share_of_month(period, part, operation))
        for part in (() if period.option.waste == "ignored" else parts)
        for operation in operations
        for entry in allowed_waste(part.month.ledger, operation)
    ]


def waste_shares(period: GroupPeriod, parts: Sequence[MonthPart]) -> tuple[WasteShare, ...]:
    shipments = _shipments(period, parts, period.operations)
    return tuple(WasteShare(entry.record, entry.record.hap_kg * share) for entry, share in shipments)


def waste(period: GroupPeriod, parts: Sequence[MonthPart], operations: Sequence[str]) -> Figure:
    shipments, unit = _shipments(period, parts, operations), period.mass_unit
    choices = {
        Choice.WASTE_BY_SHARE: any(share != 1 for _, share in shipments),
        Choice.WASTE_AMOUNT: any(entry.record.hap_mass is None for entry, _ in shipments),
    }
    figure = Figure(
        "R_w",
        "Organic HAP in waste",
        from_base(total(entry.record.hap_kg * share for entry, share in shipments), unit),
        unit,
        choices=tuple(choice for choice, applies in choices.items() if applies),
        entries=tuple(entry for entry, _ in shipments),
    )
    return period.named("waste", figure)


def waste_doubts(period: GroupPeriod, parts: Sequence[MonthPart]) -> Iterator[Reason]:
    begin, shares = period.book.plant.records_begin, waste_shares(period, parts)
    for month, _ in parts:
        if month.days.first < begin <= month.days.last and any(each.row.month == month.name for each in shares):
            yield reason("waste_before_records", period.group.id, begin=begin, month=month.name)


def double_credit_doubts(period: GroupPeriod, parts: Sequence[MonthPart], workings: Workings) -> Iterator[Reason]:
    """Where an equation does not set waste against a reduction, one mass of HAP can be taken off by both."""
    wastes = [each for each in workings.wastes if each.efficiency is None and each.mass_kg]
    for operation in (name for name in period.operations if any(each.row.operation == name for each in wastes)):
        lines = period.lines(parts, (operation,))
        used = from_base(known_total(hap_kg, lines), period.mass_unit)
        left = total(
            (if_known(partial(counted, period), line) or ZERO) * (1 - prod(removal(period, line, workings)))
            for line in lines
        )
        if left < waste(period, parts, (operation,)).value <= used:
            yield reason("waste_credited_twice", operation, month=parts[-1].month.name)
