"""Carries the latest pace on to the end of a month, as hypothetical usage and running time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from coatledger.compliance.lookahead.pace import Pace, last_use_ms, latest_paces
from coatledger.compliance.lookahead.recovery import keeping_recovery
from coatledger.compliance.lookahead.supposing import WhatIfRecords, local_time, spanning, supposed_usage
from coatledger.compliance.lookahead.targets import Outlook, current_month, sources_counted
from coatledger.contracts.lookahead import MAX_MONTHS_AHEAD
from coatledger.contracts.measured import Count, Inventory, MeterReading
from coatledger.contracts.record import Record
from coatledger.contracts.times import Window, months_from
from coatledger.contracts.usage import Running, Usage
from coatledger.rules.arithmetic.spans import FOREVER, Spans
from coatledger.rules.records.controls.readings import BLOCK_MS
from coatledger.rules.records.source_records import SourceMonth, SourceRecords
from coatledger.rules.records.stored import Records
from coatledger.rules.records.usage.flows import Directness
from coatledger.rules.records.usage.ledger import UsageMonth


@dataclass(frozen=True)
class Projection:
    records: Records
    unprojected: str
    """Why nothing is projected for an operation that has no entry in `bases`."""
    bases: dict[str, set[Window]] = field(default_factory=dict)
    """For each operation with projected usage, the times whose pace it keeps."""
    recoveries: dict[str, str] = field(default_factory=dict)
    inferred: frozenset[str] = frozenset()
    """The operations whose pace rests on hours that were only inferred from usage records."""

    def reaches(self, outlook: Outlook) -> bool:
        recovers = any(control_month.control.id in self.recoveries for _, control_month in outlook.control_months)
        return recovers or any(name in self.bases for name in outlook.operations)

    def assumptions(self, outlook: Outlook) -> Iterator[str]:
        zone, by_basis = outlook.plant.zone, defaultdict(list)
        for name in outlook.operations:
            for basis in self.bases.get(name, ()):
                by_basis[basis].append(name)
        for (start_ms, end_ms), names in sorted(by_basis.items()):
            yield (
                f"Usage on {', '.join(names)} is projected from {local_time(end_ms, zone)} to the end of"
                f" {outlook.month.days.last}: each material, and the hours of operation, at the average rate since"
                f" {local_time(start_ms, zone)}, weekends and idle days included."
            )
        if idle := [name for name in outlook.operations if name not in self.bases]:
            yield f"No usage is projected for {', '.join(idle)}: {self.unprojected}."
        controls = {control_month.control.id: control_month for _, control_month in outlook.control_months}
        yield from (self.recoveries[name] for name in controls if name in self.recoveries)
        tested = [name for name, control_month in controls.items() if not control_month.by_balance]
        if tested and self.records.through_ms < outlook.month.window.end_ms:
            yield (
                f"From {local_time(self.records.through_ms, zone)} on, {', '.join(tested)} earns its tested credit:"
                " no deviation and no gap in monitoring is projected. Outages that are already recorded do count."
            )
        if by_basis:
            yield (
                "A row that names the whole month is taken as its full total. A material that was not used in the"
                " time averaged is not projected, and neither is waste."
            )
        yield from outlook.period_assumptions()


def _watched_until_ms(months: Sequence[SourceMonth], now_ms: int) -> int:
    """Readings are judged for as long as anything is known to have run, and to the end of that block."""
    operating = Spans.union(
        month.ledger.operating(tuple(month.book.plant.operation_names)).within(month.window) for month in months
    )
    return min(now_ms, (operating.hull.end_ms if operating else months[0].window.start_ms) + BLOCK_MS)


def _usage(month: SourceMonth, paces: Sequence[Pace]) -> Iterator[tuple[Pace, Usage]]:
    for pace in paces:
        same = (each for each in month.ledger.uses if each[:2] == pace.stream[:2] and each.directness > Directness.ROWS)
        start_ms = max(pace.basis.end_ms, *(last_use_ms(month, each) for each in (pace.stream, *same)))
        if (length_ms := month.window.end_ms - start_ms) > 0:
            yield pace, supposed_usage(pace.stream, Window(start_ms, month.window.end_ms), pace.per_ms * length_ms)


def _ledger_of(source_records: SourceRecords, basis: Window) -> UsageMonth:
    return source_records.month(current_month(source_records.calendar, basis.start_ms)).ledger


def _running(month: SourceMonth, operation: str, basis: Window, watched_until_ms: int) -> Iterator[Running]:
    """The same share of each day. It overlaps no real usage, whose spread over time it would change."""
    source_records, calendar = month.book, month.book.calendar
    ran = _ledger_of(source_records, basis).operating((operation,)).within(basis)
    share = Fraction(ran.duration_ms, basis.end_ms - basis.start_ms)
    real_ends = (last_use_ms(month, stream) for stream in month.ledger.uses if stream.operation == operation)
    start_ms = max(month.window.start_ms, basis.end_ms, watched_until_ms, *real_ends)
    while start_ms < month.window.end_ms:
        day = calendar.day_at(start_ms)
        end_ms = calendar.window(day, day).end_ms
        if length_ms := int((end_ms - start_ms) * share):
            yield spanning(Running, Window(start_ms, start_ms + length_ms), subject=operation, state="running")
        start_ms = end_ms


def _final_counts(source_records: SourceRecords, paces: Sequence[Pace]) -> Iterator[Count]:
    """Marks the count that a projection starts from as the last, since the projection stands in for later ones."""
    for pace in (pace for pace in paces if pace.stream.directness != Directness.ROWS):
        model: type[Count] = MeterReading if pace.stream.directness == Directness.METER else Inventory
        since = source_records.records.during(model, Window(pace.basis.end_ms - 1, FOREVER.end_ms))
        counts = [each.record for each in since if (each.record.operation, each.record.material) == pace.stream[:2]]
        if all(count.window(source_records.plant.zone).end_ms == pace.basis.end_ms for count in counts):
            yield from (count.model_copy(update={"last": True}) for count in counts)


def project(records: Records, source: str, name: str) -> Projection:
    source_records, now_ms = sources_counted(source, records)[0], records.through_ms
    if source_records.month(name).window.end_ms <= now_ms:
        return Projection(records, f"{name} is over, so its records are taken as they stand")
    if not (paces := latest_paces(source_records, name, now_ms)):
        return Projection(records, f"the plant has no usage in the last {MAX_MONTHS_AHEAD} months to take a pace from")
    names = months_from(current_month(source_records.calendar, min(pace.basis.start_ms for pace in paces)), name)
    months = [source_records.month(each) for each in names]
    watched_until_ms = _watched_until_ms(months, now_ms)
    counts = list(_final_counts(source_records, paces))
    added: list[Record] = [*counts]
    bases: dict[str, set[Window]] = defaultdict(set)
    unfinished = []
    for month in months:
        usage = list(_usage(month, paces))
        for pace, row in usage:
            added.append(row)
            bases[pace.stream.operation].add(pace.basis)
        for operation in sorted({row.operation for _, row in usage}):
            added += _running(month, operation, max(bases[operation]), watched_until_ms)
        if usage or month.window.end_ms > now_ms:
            unfinished.append(month.name)
    supposed = WhatIfRecords(records, added, counts, through_ms=watched_until_ms)
    kept = keeping_recovery(source, records, supposed, unfinished, 2 * MAX_MONTHS_AHEAD)
    why = "its records already reach the end of the month, or it has had no usage lately"
    inferred = frozenset(
        name
        for name in bases
        for basis in bases[name]
        if _ledger_of(source_records, basis).inferred(name).within(basis)
    )
    return Projection(kept.records, why, dict(bases), kept.assumptions, inferred)
