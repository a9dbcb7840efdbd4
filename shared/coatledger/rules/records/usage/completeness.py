"""Signs that a month's usage is not all there."""

from collections.abc import Iterator
from itertools import chain

from coatledger.contracts.measured import Count, DeclaredTotal, Held, Inventory
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import Window
from coatledger.contracts.units import UNITS, from_base, to_base
from coatledger.rules.arithmetic.exact import short, total
from coatledger.rules.arithmetic.spans import ALWAYS, Spans
from coatledger.rules.records.usage.counts import UncountedTime, counted_ms
from coatledger.rules.records.usage.flows import Flow
from coatledger.rules.records.usage.ledger import UsageMonth
from coatledger.rules.records.usage.uses import recorded_time


def _held(ledger: UsageMonth) -> Iterator[UncountedTime]:
    held = ledger.records.during(Held, ledger.calendar.query(ledger.window))
    resolved = set(ledger.dated.rows.ids.tolist()) if held else set()
    for row in (entry.record for entry in held):
        if row.id not in resolved:
            why = reason("row_held", row.id, why=row.why.rstrip("."))
            yield UncountedTime(row.operation, ledger.calendar.window_of(row.start, row.end), why)


def _shortfalls(ledger: UsageMonth) -> Iterator[UncountedTime]:
    """A sender's total speaks of its own rows, so it is set against those of its dimension, each at its own date."""
    month, totals = Spans.of(ledger.window), ledger.records.during(DeclaredTotal, ledger.window)
    as_dated = ledger.dated.as_dated() if totals else {}
    for declared in (entry.record for entry in totals):
        if declared.month != ledger.month:
            continue
        recorded = total(
            Flow(uses, ledger.running(stream.operation)).amount(month) * UNITS[stream.unit].factor
            for stream, uses in as_dated.items()
            if stream.material == declared.material
            and declared.operation in (None, stream.operation)
            and UNITS[stream.unit].dimension == UNITS[declared.unit].dimension
        )
        if recorded < to_base(declared.quantity, declared.unit):
            why = reason(
                "usage_short_of_total",
                declared.material,
                declared=declared.quantity,
                unit=declared.unit,
                month=declared.month,
                recorded=short(from_base(recorded, declared.unit)),
            )
            yield UncountedTime(declared.operation, ledger.window, why)


def _orphans(ledger: UsageMonth) -> Iterator[UncountedTime]:
    """Usage on an operation that a later plant definition dropped."""
    known = ledger.records.plant.record.operation_names
    for stream, uses in ledger.uses.items():
        if stream.operation not in known:
            why = reason("operation_dropped", stream.operation)
            for window in recorded_time([uses]):
                yield UncountedTime(None, window, why)


def unopened(ledger: UsageMonth) -> Iterator[tuple[str, Count]]:
    """Counts and meters that start within the month, with no record of their material before that."""
    for name, first in ledger.openings:
        if ledger.window.start_ms < (first_ms := counted_ms(first, ledger.calendar)) <= ledger.window.end_ms:
            month = Window(ledger.window.start_ms, first_ms)
            recorded = (
                uses for stream, uses in ledger.uses_on(first.operation).items() if stream.material == first.material
            )
            if not recorded_time(recorded).within(month):
                yield name, first


def _used_before_the_first_count(ledger: UsageMonth) -> Iterator[UncountedTime]:
    for name, first in unopened(ledger):
        if isinstance(first, Inventory) and first.received > first.on_hand:
            why = reason("count_before_missing", name, time=first.time, table=first.table)
            yield UncountedTime(first.operation, ledger.window, why)


def gaps(ledger: UsageMonth) -> list[UncountedTime]:
    """A gap on an operation that a later plant definition dropped may belong to any."""
    known = ledger.records.plant.record.operation_names
    found = (ledger.count_gaps, _used_before_the_first_count(ledger), _held(ledger), _shortfalls(ledger))
    return [gap if gap.operation in known else gap._replace(operation=None) for gap in chain(*found, _orphans(ledger))]


def displaced_usage(ledger: UsageMonth, operation: str, window: Window) -> Iterator[Reason]:
    """Says what was left out because a more direct measure covers it."""
    for stream, flow in ledger.flows(operation).items():
        displaced = ledger.displaced(stream, stream.material)
        if displaced and displaced is not ALWAYS and (amount := flow.amount(displaced.within(window))):
            yield reason(
                "usage_displaced", stream.material, amount=short(amount), unit=stream.unit, operation=operation
            )
