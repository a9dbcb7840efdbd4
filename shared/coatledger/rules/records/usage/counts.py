"""Usage by difference: between two inventory counts, or two readings of a cumulative meter."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

from coatledger.contracts.grouping import grouped
from coatledger.contracts.measured import Count, Inventory, MeterReading
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.units import UNITS, from_base, to_base
from coatledger.rules.arithmetic.spans import FOREVER, overlaps, widened
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.stored import Entry, Records
from coatledger.rules.records.usage.flows import Directness, Stream, TimedUse

LONGEST_BETWEEN_COUNTS_MS = 400 * DAY_MS
C = TypeVar("C", bound=Count)


class UncountedTime(NamedTuple):
    """Usage that is known to be missing or in doubt. With no operation, it may belong to any."""

    operation: str | None
    window: Window
    reason: Reason


def counted_ms(count: Count, calendar: SourceCalendar) -> int:
    """A count that names a month was taken at the end of that month of this calendar."""
    return calendar.window_of(count.time, count.time).end_ms


def inventory_difference(opening: Fraction, now: Inventory) -> Fraction:
    return opening + Fraction(now.received) - Fraction(now.on_hand)


def meter_rise(opening: Fraction, now: MeterReading) -> Fraction:
    return Fraction(now.reset_at or 0) + Fraction(now.reading) - opening


@dataclass
class UsageByDifference:
    window: Window
    calendar: SourceCalendar
    uses: list[tuple[Stream, TimedUse]] = field(default_factory=list)
    gaps: list[UncountedTime] = field(default_factory=list)
    openings: list[tuple[str, Count]] = field(default_factory=list)
    """The first row of each series, with its name."""

    def _instant_ms(self, entry: Entry[C]) -> int:
        return counted_ms(entry.record, self.calendar)

    def add(
        self,
        name: str,
        series: list[Entry[C]],
        directness: Directness,
        level: Callable[[C], Fraction],
        difference: Callable[[Fraction, C], Fraction],
    ) -> None:
        series = sorted(series, key=self._instant_ms)
        self.openings.append((name, series[0].record))
        for before, now in pairwise(series):
            old, new = before.record, now.record
            window = Window(self._instant_ms(before), self._instant_ms(now))
            if window.start_ms == window.end_ms:
                self._gap(new, widened(window, 1), reason("count_twice", name, time=new.time, table=new.table))
            elif old.last or not overlaps(window, self.window):
                continue
            elif UNITS[old.unit].dimension != UNITS[new.unit].dimension:
                self._gap(new, window, reason("count_changes_dimension", name, time=new.time, table=new.table))
            elif (used := difference(from_base(to_base(level(old), old.unit), new.unit), new)) < 0:
                self._gap(new, window, reason("count_negative", name, time=new.time, table=new.table))
            else:
                stream = Stream(new.operation, new.material, new.unit, directness)
                self.uses.append((stream, TimedUse(window, used, (before, now))))
        if not (final := series[-1].record).last:
            why = reason("count_stops", name, time=final.time, table=final.table)
            self._gap(final, Window(self._instant_ms(series[-1]), FOREVER.end_ms), why)

    def _gap(self, count: Count, window: Window, why: Reason) -> None:
        self.gaps.append(UncountedTime(count.operation, window, why))


def _series(
    records: Records, model: type[C], window: Window, name: Callable[[C], str]
) -> Iterable[tuple[str, list[Entry[C]]]]:
    entries = records.during(model, widened(window, LONGEST_BETWEEN_COUNTS_MS))
    return grouped(entries, lambda entry: name(entry.record)).items()


def differences(records: Records, calendar: SourceCalendar, window: Window) -> UsageByDifference:
    found = UsageByDifference(window, calendar)
    for name, counts in _series(
        records, Inventory, window, lambda row: f"The inventory of {row.material} at {row.operation}"
    ):
        found.add(name, counts, Directness.INVENTORY, lambda row: Fraction(row.on_hand), inventory_difference)
    for name, readings in _series(records, MeterReading, window, lambda row: f"Meter {row.meter}"):
        found.add(name, readings, Directness.METER, lambda row: Fraction(row.reading), meter_rise)
    return found
